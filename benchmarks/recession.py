"""The recession preset beside its variants and the jumpmodels package, which docs/results.md sums up.

    pip install jumpmodels && python -m benchmarks.recession DATA

No probability has seen a later period. To save time, every variant is refitted once a year.
"""

import argparse
import math
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from jumpmodels.jump import JumpModel
from scipy.special import expit, logit, ndtr

from benchmarks.accuracy import EARLIER, FIRST, LAST, Row, scores, show
from benchmarks.recession_presets import EURO_INVERTED, in_recession
from kernels.jit import Floats
from monitor.detectors.breadth.chains import breadth
from monitor.detectors.breadth.detector import BreadthDetector
from monitor.detectors.breadth.settings import Breadth
from monitor.files import read_table
from monitor.settings.loading import load_monitor

WARMUP, EVERY = 96, 12
Variant = Callable[[Floats], Floats]  # from changes (periods, series) to each period's probability of recession


class Panel(NamedTuple):
    changes: Floats
    months: list[str]
    recession: dict[str, float]


def _read(file: Path, labels: Path, include: tuple[str, ...] | None = None, invert: tuple[str, ...] = ()) -> Panel:
    table = read_table(str(file))
    levels = pd.DataFrame(table.values, [time[:7] for time in table.times], table.series)
    levels = levels[[name for name in include or levels if name in levels]]
    levels[list(invert)] *= -1
    return Panel(levels.diff().to_numpy(), list(levels.index), in_recession(labels, list(levels.index)))


def _simulated(seed: int) -> Panel:
    """40 series with a common shock, of which some follow the cycle closely and some hardly at all."""
    rng, down = np.random.default_rng(seed), [False]
    for draw in rng.random(399):
        down.append(draw < (0.9 if down[-1] else 0.025))
    cycle = np.where(down, -0.6, 0.4)[:, None] + 0.3 * rng.normal(size=(400, 1))
    changes = cycle * rng.uniform(0, 1.5, 40) + rng.standard_t(5, (400, 40))
    return Panel(changes, [str(t) for t in range(400)], {str(t): float(each) for t, each in enumerate(down)})


def _counts(changes: Floats, weights: Floats | float = 1.0, soft: bool = False) -> Floats:
    """The detector's evidence, in which each series has a weight; `soft` lets a small move count partly both ways."""
    usual = pd.DataFrame(np.abs(changes)).ewm(alpha=1 / 60).mean().to_numpy()
    with np.errstate(all="ignore"):
        rose = ndtr(2 * changes / usual) if soft else (np.sign(changes) + 1) / 2
    before = np.vstack([changes[:1] * math.nan, changes[:-1]])
    twice = [(changes < 0) & (before < 0), (changes > 0) & (before > 0)]
    parts = [1 - rose, rose, *twice, np.isfinite(changes + before) & ~twice[0] & ~twice[1]]
    rows = np.column_stack([np.nansum(part * weights, axis=1) for part in parts])
    rows[rows[:, :2].sum(axis=1) < 3, :2] = rows[rows[:, 2:].sum(axis=1) < 3, 2:] = math.nan
    return rows


def _agreement(changes: Floats, power: float) -> Floats:
    """Each series' correlation, before this period, of its sign with the panel's mean sign; scaled to a mean of 1."""
    signs = pd.DataFrame(np.sign(changes))
    past = signs.expanding(24).corr(signs.mean(axis=1)).shift().clip(lower=0.02) ** power
    return np.asarray(past.div(past.mean(axis=1), axis=0).fillna(1.0))


def _filtered(rows: Floats, pool: float) -> Floats:
    detector, model = BreadthDetector(Breadth(kind="breadth", pool=pool)), None
    probabilities = np.full(len(rows), math.nan)
    for fitted in range(WARMUP, len(rows) + 1, EVERY):
        model = detector.fit(rows[:fitted], model)
        carry = model.filter(rows[: fitted - 1], None).carry
        for t in range(fitted - 1, min(fitted - 1 + EVERY, len(rows))):
            belief = model.filter(rows[t : t + 1], carry)
            probabilities[t], carry = belief.filtered[0], belief.carry
    return probabilities


def pooled(changes: Floats, pool: float = 0.5, power: float = 0, soft: bool = False) -> Floats:
    return _filtered(_counts(changes, _agreement(changes, power) if power else 1.0, soft), pool)


def log_pooled(changes: Floats) -> Floats:
    halves = pooled(changes, 0.0), pooled(changes, 1 - 1e-12)
    return np.asarray(expit(logit(np.clip(halves, 1e-6, 1 - 1e-6)).mean(axis=0)))


def jumps(changes: Floats, penalty: float, states: int = 2) -> Floats:
    """The continuous jump model (Aydinhan, Kolm, Mulvey and Shu, 2024) on breadth and its recent means."""
    x = pd.Series(breadth(_counts(changes)[:, :2])[:, 0]).ffill().fillna(0)
    features = np.column_stack([x, x.ewm(halflife=1).mean(), x.ewm(halflife=3).mean()])
    probabilities = np.full(len(x), math.nan)
    for fitted in range(WARMUP, len(x) + 1, EVERY):
        scaled = (features - features[:fitted].mean(axis=0)) / features[:fitted].std(axis=0)
        model = JumpModel(states, penalty, cont=True, grid_size=0.1, n_init=1).fit(scaled[:fitted], sort_by=None)
        online = model.predict_proba_online(scaled[: fitted - 1 + EVERY])
        probabilities[fitted - 1 : len(online)] = online[fitted - 1 :, np.nanargmin(model.centers_[:, 0])]
    return probabilities


VARIANTS: dict[str, Variant] = {
    "The preset": pooled,
    "Breadth alone": partial(pooled, pool=0.0),
    "A quarter on patterns": partial(pooled, pool=0.25),
    "Logarithmic pool": log_pooled,
    "Weights by past agreement": partial(pooled, power=1),
    "The same, squared": partial(pooled, power=2),
    "Small moves count partly": partial(pooled, soft=True),
    "The same, with weights": partial(pooled, soft=True, power=1),
    "Jump model, 2 states, penalty 3": partial(jumps, penalty=3),
    "Jump model, 2 states, penalty 30": partial(jumps, penalty=30),
    "Jump model, 3 states, penalty 3": partial(jumps, penalty=3, states=3),
    "Its mean with the preset": lambda changes: (jumps(changes, 3, 3) + pooled(changes)) / 2,
}


def _scored(panel: Panel, found: Floats, first: str = "", last: str = "~") -> tuple[float, float]:
    signal = {key: x for key, x in zip(panel.months, found.tolist(), strict=True) if first <= key <= last and x == x}
    return scores(signal, panel.recession)


def table(data: Path) -> Iterator[Row]:
    nber, cepr, fred = data / "USREC.csv", data / "euro/recessions.csv", load_monitor("fred-md")[1].input
    national, states = _read(data / "fred-md.csv", nber, fred.include, fred.invert), _read(data / "us_states.csv", nber)
    euro = _read(data / "euro/indicators.csv", cepr, invert=EURO_INVERTED), _read(data / "euro/production.csv", cepr)
    simulated = [_simulated(seed) for seed in range(4)]
    yield "Variant", "Simulated", "FRED-MD, 1972 to 1987", "FRED-MD", "States", "Euro indicators", "Euro production"
    for name, variant in VARIANTS.items():
        found = variant(national.changes)
        cells = [
            tuple(np.mean([_scored(panel, variant(panel.changes)) for panel in simulated], axis=0)),
            _scored(national, found, *EARLIER),
            _scored(national, found, FIRST, LAST),
            _scored(states, variant(states.changes), FIRST, LAST),
            *(_scored(panel, variant(panel.changes)) for panel in euro),
        ]
        yield name, *(f"{auroc:.3f} / {brier:.3f}" for auroc, brier in cells)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("data", type=Path)
    show("AUROC / Brier", table(parser.parse_args().data))


if __name__ == "__main__":
    main()
