"""Saidane and Lavergne's simulations, repeated: the figures in docs/studies.md.

Run as `python -m benchmarks.factor_study`.
"""

import argparse
import itertools
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import Executor, ProcessPoolExecutor
from functools import partial
from typing import NamedTuple

import numpy as np

from benchmarks.accuracy import Row, show
from kernels.jit import Floats, Ints
from monitor.detectors.factor.detector import FactorDetector, try_shape
from monitor.detectors.factor.estimation.em import Route
from monitor.detectors.factor.estimation.inference import Parameters, decode, project, run_filter
from monitor.detectors.factor.selection import CRITERIA, Shape, choice
from monitor.detectors.factor.settings import Factor
from monitor.research.simulate import SwitchingFactor

RIVALS = {
    "CHFAHMM": Shape(2, 1, "gqarch"),
    "FAHMM1": Shape(2, 1, "constant"),
    "FAHMM2": Shape(2, 2, "constant"),
    "CHFA": Shape(1, 1, "gqarch"),
    **{f"FA{k}": Shape(1, k, "constant") for k in (1, 2, 3)},
}
ESTIMATES = [f"{name}, {regime}" for regime in ("low", "high") for name in ("θ", "X", "Ψ", "γ", "α", "δ")]
METHODS = "Viterbi", "Viterbi, true parameters", "Smoother", "Filter"
SETTINGS: list[tuple[int, Route]] = [(1500, "gpb1"), (2000, "gpb1"), (3000, "gpb1"), (2000, "viterbi")]


class Run(NamedTuple):
    estimates: Floats
    gain: float  # in log-likelihood, over the true parameters
    right: float  # the share of periods that the fitted filter names correctly
    right_at_truth: float
    delays: list[int]  # of each of METHODS, after a fixed switch


def _summary(parameters: Parameters) -> Floats:
    """The first series' parameters, and the factor's, for each regime."""
    firsts = parameters.means[:, :1], parameters.loadings[:, 0], parameters.noise[:, :1], parameters.gqarch[:, 0]
    return np.hstack(firsts).ravel()


def _delay(regimes: Ints, switch: int) -> int:
    """The move from low to high that is nearest the true one, in periods after it."""
    delays = np.flatnonzero(np.diff(regimes) > 0) + 1 - switch
    return int(min(delays, key=abs, default=len(regimes)))


def _run(process: SwitchingFactor, route: Route, seed: int) -> Run:
    (table, names), true = process.simulate(seed), process.parameters()
    model = FactorDetector(Factor(kind="factor", route=route)).fit(table.values, None, table.series)
    fitted, ideal = (run_filter(project(table.values, each), each) for each in (model.parameters, true))
    right = [float(np.mean(path.filtered.argmax(axis=1) == (np.array(names) == "high"))) for path in (fitted, ideal)]
    smoothed, viterbi = model.hindsight(table.values, table.series)
    known = decode(project(table.values, true), true).weights
    paths = viterbi, *(weights.argmax(axis=1) for weights in (known, smoothed, fitted.filtered))
    delays = [_delay(path, process.switch_at or 0) for path in paths]
    return Run(_summary(model.parameters), model.loglik - ideal.loglik.sum(), right[0], right[1], delays)


def _select(periods: int, route: Route, seed: int) -> list[Shape]:
    table, settings = SwitchingFactor(periods=periods).simulate(seed).table, Factor(kind="factor", route=route)
    candidates = [try_shape(settings, table.values, table.series, shape) for shape in RIVALS.values()]
    return [choice(candidates, criterion) for criterion in CRITERIA]


def estimates(columns: list[list[Run]]) -> Iterator[Row]:
    yield "", "True", *(f"{route}, n = {periods}" for periods, route in SETTINGS)
    values = [np.array([run.estimates for run in runs]).T for runs in columns]
    for name, true, *cells in zip(ESTIMATES, _summary(SwitchingFactor().parameters()), *values, strict=True):
        yield name, f"{true:g}", *(f"{cell.mean():.2f} ({cell.std(ddof=1):.2f})" for cell in cells)
    yield "Runs at or above the true likelihood", "", *(sum(run.gain >= 0 for run in runs) for runs in columns)
    yield "Periods named correctly", "", *(f"{np.mean([run.right for run in runs]):.1%}" for runs in columns)
    yield "The same at the true parameters", "", *(f"{np.mean([r.right_at_truth for r in x]):.1%}" for x in columns)


def dating(pool: Executor, seeds: range) -> Iterator[Row]:
    yield "n", "Method", "Earlier", *(f"{delay:+}" for delay in range(-2, 3)), "Later"
    for periods in 600, 800, 1000, 1200, 1500:
        runs = list(pool.map(partial(_run, SwitchingFactor(periods=periods, switch_at=periods // 2), "gpb1"), seeds))
        for place, method in enumerate(METHODS):
            counts = Counter(min(max(run.delays[place], -3), 3) for run in runs)
            yield periods, method, *(counts[delay] for delay in range(-3, 4))


def selection(pool: Executor, seeds: range) -> Iterator[Row]:
    yield "n", "Route", *(criterion.upper() for criterion in CRITERIA)
    settings: list[tuple[int, Route]] = [(1000, "gpb1"), (1000, "viterbi"), (2000, "gpb1")]
    for periods, route in settings:
        counts = map(Counter, zip(*pool.map(partial(_select, periods, route), seeds), strict=True))
        yield periods, route, *(", ".join(f"{n} {c[shape]}" for n, shape in RIVALS.items() if c[shape]) for c in counts)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=100)
    seeds = range(parser.parse_args().runs)
    with ProcessPoolExecutor() as pool:
        jobs = itertools.starmap(lambda n, route: partial(_run, SwitchingFactor(periods=n), route), SETTINGS)
        show("Estimates: mean (standard deviation)", estimates([list(pool.map(job, seeds)) for job in jobs]))
        show("Dating one switch at n/2: runs by delay", dating(pool, seeds))
        show("Runs in which each model is chosen", selection(pool, seeds))


if __name__ == "__main__":
    main()
