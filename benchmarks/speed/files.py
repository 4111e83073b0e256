"""Large CSV files: reading a long one against pandas, and the memory and growth of `replay` on a wide one."""

import subprocess
import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.speed import market
from benchmarks.speed.harness import Row, growth, memory_limit, race, require, timed_turns, turns
from monitor.files import read_table
from tests.support.commands import COMMAND
from tests.support.feeds import write_csv

_SIZE = 5000
# A child's peak memory starts at its parent's, so a small process stands in between.
_METER = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, check=True)
used = resource.getrusage(resource.RUSAGE_CHILDREN)
print(used.ru_utime + used.ru_stime, used.ru_maxrss)
"""


def _replay(path: Path) -> tuple[float, int]:
    """CPU seconds, and peak bytes."""
    command = [*COMMAND, "replay", path, "--preset", "business-cycle", "--set", "refit={every: 20, window: 500}"]
    seconds, kilobytes = subprocess.check_output([sys.executable, "-c", _METER, *command]).split()
    return float(seconds), 1024 * int(kilobytes)


def _pivoted(path: str) -> pd.DataFrame:
    return pd.read_csv(path).pivot(index="time", columns="series", values="value")


def _long_file(folder: str, periods: int) -> str:
    table, path = market.prices(periods, 200), f"{folder}/long-{periods}.csv"
    wide = pd.DataFrame(table.values, pd.Index(table.times, name="time"), pd.Index(table.series, name="series"))
    wide.stack().to_csv(path, header=["value"])
    return path


def _long_rows(folder: str) -> Iterator[Row]:
    path, tenth = _long_file(folder, _SIZE), _long_file(folder, _SIZE // 10)
    read = read_table(path)
    require(np.allclose(read.values, _pivoted(path)[read.series], equal_nan=True), "the values of a long file")
    jobs = partial(read_table, path), partial(_pivoted, path), partial(read_table, tenth)
    ours, theirs, small = timed_turns(*jobs, repeats=3)
    yield race("Reading a long file of a million rows", "`pandas.read_csv` and `pivot`", ours, theirs, 0.25)
    yield growth("A row's time in it", "with a tenth of the rows", ours / 10**6, small / 10**5)


def _wide_rows(folder: str) -> Iterator[Row]:
    shapes = (200, 50), (_SIZE, _SIZE), (_SIZE // 4, _SIZE), (_SIZE, _SIZE // 4)
    paths = [write_csv(market.prices(*shape), Path(folder, f"{n}.csv")) for n, shape in enumerate(shapes)]
    peaks = []

    def seconds(path: Path) -> float:
        used, peak = _replay(path)
        peaks.append(peak)
        return used

    tiny, whole, *quarters = turns(*(partial(seconds, path) for path in paths))
    start = min(tiny)  # imports and kernels, which do not grow
    work = f"`replay` of {_SIZE:,} periods by {_SIZE:,} series ({np.median(whole):.0f} s), peak memory"
    yield memory_limit(work, max(peaks), 1.5e9)
    for name, quarter in zip(("periods", "series"), quarters, strict=True):
        large, small = (whole - start) / _SIZE**2, 4 * (quarter - start) / _SIZE**2
        yield growth("A value's time in it", f"with a quarter of the {name}", large, small)


def measure() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        yield from _long_rows(folder)
        yield from _wide_rows(folder)
