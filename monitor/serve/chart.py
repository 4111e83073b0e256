"""A panel's recent probabilities as stacked steps, one column a period."""

from typing import NamedTuple

from monitor.events import encode
from monitor.pages import colours
from monitor.serve.figures import percent
from monitor.serve.listing import Entry


class Band(NamedTuple):
    regime: str
    colour: str
    watched: bool  # by an alert rule, or by the eye where there is none
    path: str  # from its top down to the axis, in a box 100 high


class Chart(NamedTuple):
    bands: dict[str, Band]  # from the bottom up
    periods: list[str]
    threshold: float | None  # of the first rule, whose regime is at the bottom
    readings: str  # JSON, for the pointer: the regimes, then each period with its probabilities


def _steps(tops: list[float]) -> str:
    heights = [round(100 - 100 * top) for top in tops]
    moves = (f"H{x}V{y}" for x, y in enumerate(heights) if not x or y != heights[x - 1])
    return f"M0 100{''.join(moves)}H{len(tops)}V100Z"


def chart(entry: Entry) -> Chart | None:
    update = entry.status.update
    if update is None:
        return None
    regimes, label = list(update["probabilities"]), entry.settings.input.calendar().label
    rules = [rule for rule in entry.settings.alerts if rule.regime in regimes]
    watched, palette = [rule.regime for rule in rules] or regimes, colours(regimes)
    points = [point for point in entry.status.recent if len(point[1]) == len(regimes)]
    tops, bands = [0.0] * len(points), {}
    for regime in dict.fromkeys(watched + regimes):
        place = regimes.index(regime)
        tops = [top + probabilities[place] for top, (_, probabilities) in zip(tops, points, strict=True)]
        bands[regime] = Band(regime, palette[regime], regime in watched, _steps(tops))
    rows = [[label(start), *map(percent, probabilities)] for start, probabilities in points]
    return Chart(bands, [row[0] for row in rows], rules[0].above if rules else None, encode([regimes, *rows]))
