"""Which charts a replay gets, and what is in each."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from kernels.jit import Floats
from monitor.offline.report import drawing
from monitor.offline.report.drawing import Scale
from monitor.offline.report.replayed import Replayed
from monitor.offline.scoring.baselines import panel_mean
from monitor.offline.scoring.labels import runs
from monitor.pages import colours

_INK, _SECOND = "#39434f", "#d99a1e"
_SHARES = Scale()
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
    colour: str = _INK


@dataclass(frozen=True)
class Chart:
    title: str
    caption: str
    shapes: list[Shape]
    scale: Scale = _SHARES
    kind: str = "plain"  # or main, stack or hindsight
    threshold: float | None = None
    alerts: list[Box] = field(default_factory=list)


def _boxes(stretches: list[tuple[int, int]], replayed: Replayed, what: str, colour: str = _INK) -> list[Box]:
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


def watched(replayed: Replayed) -> Iterator[Chart]:
    """The probability of each regime that is scored or has an alert rule."""
    rules = {rule.regime: rule.above for rule in reversed(replayed.settings.alerts)}
    wanted = [*([replayed.scores["regime"]] if replayed.scores else []), *reversed(rules)]
    for regime in [name for name in dict.fromkeys(wanted) if name in replayed.probabilities]:
        values, colour = replayed.probabilities[regime], replayed.colours[regime]
        spells = [spell for spell in replayed.spells if spell.alert["regime"] == regime]
        true, false = ([spell[1:] for spell in spells if replayed.is_false(spell) == wrong] for wrong in (False, True))
        yield Chart(
            f"Probability of {regime}",
            f"As it would have been published at the time: each {replayed.periods.unit} uses no later data.",
            [
                Shape("area", None, colour, drawing.area(values, _SHARES)),
                Shape("line", regime, colour, drawing.line(values, _SHARES)),
            ],
            kind="main",
            threshold=rules.get(regime),
            alerts=_boxes(true, replayed, "Alert", colour) + _boxes(false, replayed, "False alarm"),
        )


def regimes(replayed: Replayed) -> Iterator[Chart]:
    def stack(columns: dict[str, Floats]) -> list[Shape]:
        layers = zip(columns, drawing.layers(list(columns.values())), strict=True)
        return [Shape("layer", name, replayed.colours[name], points) for name, points in layers]

    caption = "Every regime's probability, from the data up to each date."
    yield Chart("At the time", caption, stack(replayed.probabilities), kind="stack")
    if smoothed := replayed.last_model.smoothed:
        caption = "The last model's smoothed probabilities. They use later data, so no alert or score rests on them."
        yield Chart("With hindsight", caption, stack(smoothed), kind="hindsight")


def _lines(columns: dict[str, Floats], palette: dict[str, str], scale: Scale = _SHARES) -> list[Shape]:
    return [Shape("line", name, palette[name], drawing.line(values, scale)) for name, values in columns.items()]


def _shares(replayed: Replayed) -> Chart:
    section, shares = replayed.settings.detector, replayed.trace.columns("composition")
    palette = colours(list(shares)[:12])
    if section.kind == "symbols":
        anchored = {
            g: replayed.colours[name] for name, g in zip(section.names(), section.anchor_groups(), strict=True) if g
        }
        palette = anchored or palette
    of = " volatility" if "square" in replayed.settings.transform else " values"
    caption = f"The share of series whose last few{of} follow each pattern. The model sees only the shares."
    shown = {name: shares[name] for name in reversed(palette) if name in shares}
    return Chart(
        "How many series move together", caption.replace("volatility", "squared returns"), _lines(shown, palette)
    )


def evidence(replayed: Replayed) -> Iterator[Chart]:
    """What the detector saw."""
    trace, unit = replayed.trace, replayed.periods.unit
    if trace.columns("composition"):
        yield _shares(replayed)
    if np.isfinite(volatility := trace.column("volatility")).any():
        scale = drawing.scale_for(np.r_[0, volatility])
        caption = f"The root of the variance that the common factors give the average series in the next {unit}."
        yield Chart(
            "Common volatility", caption, _lines({"volatility": volatility}, {"volatility": _INK}, scale), scale
        )
    if replayed.settings.detector.kind == "series":
        name = "value" if np.nanmax(trace.column("observed"), initial=1) == 1 else "mean of the series"
        columns = {name: panel_mean(replayed.table, replayed.settings).reindex(trace.times).to_numpy()}
        scale = drawing.scale_for(columns[name])
        if np.isfinite(level := trace.column("level")).any():
            columns["estimated level"] = level
        caption = "After the transform." if replayed.settings.transform else "As in the file."
        yield Chart("The data", caption, _lines(columns, {name: _INK, "estimated level": _SECOND}, scale), scale)
    for regime in dict.fromkeys(rule.regime for rule in replayed.settings.alerts):
        if members := dict(list(trace.columns("members", regime).items())[:12]):
            caption = f"The probability of {regime} according to each monitor that is pooled."
            yield Chart("The members", caption, _lines(members, colours(list(members))))
