"""The charts of probabilities, and what all charts are made of."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from kernels.jit import Floats
from monitor.backtest.report import drawing
from monitor.backtest.report.drawing import Scale
from monitor.backtest.report.replayed import Replayed
from monitor.backtest.scoring import Plan
from monitor.backtest.scoring.labels import runs

INK = "currentColor"  # the text's, in the light and in the dark
SHARES = Scale()
_MOST_BOXES = 400  # beyond it, neighbours are drawn as one


class Shape(NamedTuple):
    kind: str  # line, area or layer
    name: str | None  # for the legend
    colour: str
    points: str


class Box(NamedTuple):
    x: float
    width: float
    title: str
    colour: str = INK


@dataclass(frozen=True)
class Chart:
    title: str
    caption: str
    shapes: list[Shape]
    scale: Scale = SHARES
    kind: str = "plain"  # or main, stack or hindsight
    threshold: float | None = None
    alerts: list[Box] = field(default_factory=list)


def _boxes(stretches: list[tuple[int, int]], replayed: Replayed, what: str, colour: str = INK) -> list[Box]:
    periods, size = replayed.periods, len(replayed.trace.times)
    if len(stretches) > _MOST_BOXES:
        covered, step = np.zeros(size, bool), max(size // drawing.WIDTH, 1)
        for first, end in stretches:
            covered[first - first % step : end + -end % step] = True
        stretches = runs(covered)
    return [
        Box(*drawing.box(first, end, size), f"{what}: {periods.name(first)} to {periods.name(end - 1)}", colour)
        for first, end in stretches
    ]


def episodes(replayed: Replayed) -> list[Box]:
    inside = runs(replayed.labels.truth(replayed.periods).inside) if replayed.labels else []
    return _boxes(inside, replayed, "Labelled episode")


def unscored(replayed: Replayed) -> list[tuple[float, float]]:
    """The left edge and width, in percent, of the stretches before and after the scored span."""
    if not (scores := replayed.scores):
        return []
    outside = ~Plan(first=scores["first"], last=scores["last"]).within(replayed.periods)
    return [(100 * first / len(outside), 100 * (end - first) / len(outside)) for first, end in runs(outside)]


def _timing(replayed: Replayed) -> str:
    if replayed.fixed_model:
        return "Filtered with the given model, whose parameters may come from later data."
    if replayed.trace.released:
        start = replayed.periods.name(replayed.history)
        earlier = f" Those before {start} came revised with the first release, and raise no alert."
        at_the_time = f"Each {replayed.periods.unit} uses only the data that were out at the release that closed it."
        return at_the_time + earlier * bool(replayed.history)
    return f"As it would have been published at the time: each {replayed.periods.unit} uses no later data."


def watched(replayed: Replayed) -> Iterator[Chart]:
    rules = {rule.regime: rule.above for rule in reversed(replayed.settings.alerts)}
    for regime in replayed.watched:
        values, colour = replayed.probabilities[regime], replayed.colours[regime]
        spells = [spell for spell in replayed.spells if spell.alert["regime"] == regime]
        true, false = ([spell[1:] for spell in spells if replayed.is_false(spell) == wrong] for wrong in (False, True))
        yield Chart(
            f"Probability of {regime}",
            _timing(replayed),
            [
                Shape("area", None, colour, drawing.area(values, SHARES)),
                Shape("line", regime, colour, drawing.line(values, SHARES)),
            ],
            kind="main",
            threshold=rules.get(regime),
            alerts=_boxes(true, replayed, "Alert", colour) + _boxes(false, replayed, "False alarm"),
        )


def regimes(replayed: Replayed) -> Iterator[Chart]:
    def stack(columns: dict[str, Floats]) -> list[Shape]:
        layers = zip(columns, drawing.layers(list(columns.values())), strict=True)
        return [Shape("layer", name, replayed.colours[name], points) for name, points in layers]

    yield Chart("At the time", _timing(replayed), stack(replayed.probabilities), kind="stack")
    if smoothed := replayed.last_model.smoothed:
        caption = "The last model's smoothed probabilities. They use later data, so no alert or score rests on them."
        yield Chart("With hindsight", caption, stack(smoothed), kind="hindsight")
