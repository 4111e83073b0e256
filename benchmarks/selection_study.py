"""Otranto and Scaffidi Domianello's simulations, repeated: see docs/results.md and docs/studies.md.

Run as `python -m benchmarks.selection_study indices`, for their Tables 6 to 9, or with `recommendation`.
"""

import argparse
from collections.abc import Iterator
from concurrent.futures import Executor, ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.accuracy import Row, show
from kernels.jit import Floats
from monitor.detectors.shared.autoregression.likelihood import Shape
from monitor.detectors.shared.autoregression.search import Effort
from monitor.detectors.shared.counting.clusters import INDICES, choices, partitions
from monitor.detectors.shared.counting.recommendation import complete, recommend
from monitor.research.simulate import SwitchingSeries

TABLE_1 = SwitchingSeries.table_1
NAMES = [index.upper() for index in INDICES]
OTHERS = {  # name: its keys, and the right answer
    "Gaussian noise": ({"gap": 1e-9}, 1),
    "Laplace noise": ({"gap": 1e-9, "ged": 1}, 1),
    "AR(1) noise": ({"gap": 1e-9, "ar": 0.7}, 1),
    "MS2-6, Laplace": (TABLE_1["ms2-6"] | {"ged": 1}, 2),
    "MS3AR-6, Laplace": (TABLE_1["ms3ar-6"] | {"ged": 1}, 3),
    "MS2AR-6, asymmetric": (TABLE_1["ms2ar-6"] | {"asymmetry": 0.3}, 2),
    "MS3AR-6, asymmetric": (TABLE_1["ms3ar-6"] | {"asymmetry": 0.3}, 3),
}


def _draw(keys: dict[str, float], periods: int, seed: int) -> Floats:
    return SwitchingSeries.model_validate(keys | {"periods": periods}).draw(np.random.default_rng(seed))[0]


def _index_rates(runs: int, name: str, periods: int) -> Floats:
    keys = TABLE_1[name.lower()]
    chosen = [list(choices(partitions(complete(_draw(keys, periods, seed)))).values()) for seed in range(runs)]
    return np.asarray(100 * (np.array(chosen) == keys["regimes"]).mean(axis=0))


def indices(pool: Executor, runs: int) -> None:
    paper = pd.read_csv(Path(__file__).with_name("selection_paper.csv"), comment="#", index_col=[0, 1])
    ours = np.array(list(pool.map(partial(_index_rates, runs), *zip(*paper.index, strict=True))))
    gaps = np.abs(ours - paper.to_numpy())
    cells = [
        [f"{a:.1f} ({b:.1f})" for a, b in zip(*pair, strict=True)] for pair in zip(ours, paper.to_numpy(), strict=True)
    ]
    rows = [[*key, *row] for key, row in zip(paper.index, cells, strict=True)]
    show("Percent right, with the paper's in brackets", [["Process", "T", *NAMES], *rows])
    far = [
        [*row[:2], *(c if g > 10 else "" for c, g in zip(row[2:], gap, strict=True))]
        for row, gap in zip(rows, gaps, strict=True)
    ]
    show("The cells that differ by more than 10 points", [["Process", "T", *NAMES], *(r for r in far if any(r[2:]))])
    print(f"\nOf {gaps.size} cells, {(gaps <= 2).sum()} are within 2 points and {(gaps <= 10).sum()} within 10.")


def _answers(keys: dict[str, float], seed: int) -> list[int]:
    verdict = recommend(_draw(keys, 500, seed), Shape(2), Effort(), least=4)  # as `select` does
    return [verdict.regimes, *choices(verdict.partitions).values()]


def recommendation(pool: Executor, runs: int) -> Iterator[Row]:
    def rates(keys: dict[str, float], truth: float, count: int) -> Floats:
        return np.asarray(100 * (np.array(list(pool.map(partial(_answers, keys), range(count)))) == truth).mean(axis=0))

    yield "Process", "Recommendation", *NAMES
    table = {name.upper(): rates(keys, keys["regimes"], runs) for name, keys in TABLE_1.items()}
    yield "All 36", *(f"{rate:.1f}" for rate in np.mean(list(table.values()), axis=0))
    yield from ((name, *(f"{rate:.0f}" for rate in row)) for name, row in table.items() if row[0] < 90)
    for name, (keys, truth) in OTHERS.items():
        yield name, *(f"{rate:.0f}" for rate in rates(keys, truth, 100 if name == "Gaussian noise" else runs))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("study", choices=["indices", "recommendation"])
    parser.add_argument("--runs", type=int, help="for each cell: by default 1,000 for indices, and otherwise 20")
    arguments = parser.parse_args()
    with ProcessPoolExecutor() as pool:
        if arguments.study == "indices":
            indices(pool, arguments.runs or 1000)
        else:
            show("Percent right at T = 500", recommendation(pool, arguments.runs or 20))


if __name__ == "__main__":
    main()
