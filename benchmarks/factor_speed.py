"""How the factor detector's step grows with the panel, and what a warm refit costs. It gives CPU time on one core.

Run as `python -m benchmarks.factor_speed`.
"""

import time
import tracemalloc
from collections.abc import Iterator

from benchmarks.accuracy import Row, show
from benchmarks.speed.harness import cores, timed_turns
from monitor.backtest.replay import feed
from monitor.detectors.factor.detector import FactorDetector
from monitor.detectors.factor.model import FactorModel
from monitor.detectors.factor.settings import Factor
from monitor.detectors.shared.columns import Columns
from monitor.engine import Engine
from monitor.engine.kernels import compile_kernels
from monitor.research.simulate import SwitchingFactor
from monitor.settings.loading import load_monitor

SETTINGS = Factor(kind="factor")


def _step(size: int) -> Row:
    process = SwitchingFactor(series=size, periods=300)
    table = process.simulate(0).table
    model = FactorModel(SETTINGS, Columns(table.series), process.parameters(), None)
    carry = model.filter(table.values, None, table.series).carry

    def step() -> None:
        model.filter(table.values[-1:], carry, table.series)

    seconds = float(min(timed_turns(step)[0]))
    tracemalloc.start()
    step()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    _, monitor = load_monitor("factor-regimes", overrides=["transform=[]"])
    began = time.process_time()
    list(feed(Engine("m", monitor, model=model), table, monitor))
    whole = (time.process_time() - began) / process.periods
    return f"{size:,}", f"{seconds * 1e6:.0f}", f"{peak / 1e3:.0f}", f"{whole * 1e6:,.0f}"


def refits() -> Iterator[Row]:
    yield "Seed", "First fit, s", "Warm refit, s", "Its iterations"
    detector = FactorDetector(SETTINGS)
    for seed in range(3):
        table = SwitchingFactor(series=500, periods=2250).simulate(seed).table
        began = time.process_time()
        first = detector.fit(table.values[:2000], None, table.series)
        between = time.process_time()
        second = detector.fit(table.values[250:], first, table.series)
        yield seed, f"{between - began:.2f}", f"{time.process_time() - between:.2f}", second.iterations


@cores(1)
def main() -> None:
    compile_kernels([load_monitor("factor-regimes")[1]])
    header = "Series", "Filter step, µs", "Its peak memory, kB", "A period through the whole engine, µs"
    show("Two regimes, one GQARCH factor", [header, *map(_step, (50, 500, 1000, 2000, 5000))])
    show("500 series by 2,000 periods, the window moved on by 250", refits())


if __name__ == "__main__":
    main()
