"""`replay` of a large CSV file with the symbols detector: its memory, and how its time grows."""

import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.speed import market
from benchmarks.speed.harness import Row, growth, memory_limit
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


def _replay(periods: int, series: int) -> tuple[float, int]:
    """CPU seconds, and peak bytes."""
    with tempfile.TemporaryDirectory() as folder:
        path = write_csv(market.prices(periods, series), Path(folder, "panel.csv"))
        command = [*COMMAND, "replay", path, "--preset", "business-cycle", "--set", "refit={every: 20, window: 500}"]
        seconds, kilobytes = subprocess.check_output([sys.executable, "-c", _METER, *command]).split()
    return float(seconds), 1024 * int(kilobytes)


def measure() -> Iterator[Row]:
    start = min(_replay(200, 50)[0] for _ in range(2))  # imports and kernels, which do not grow
    seconds, memory = _replay(_SIZE, _SIZE)
    yield memory_limit(
        f"`replay` of {_SIZE:,} periods by {_SIZE:,} series ({seconds:.0f} s), peak memory", memory, 1.5e9
    )
    for name, shape in ("periods", (_SIZE // 4, _SIZE)), ("series", (_SIZE, _SIZE // 4)):
        quarter = _replay(*shape)[0] - start
        yield growth(
            "A value's time in it",
            f"with a quarter of the {name}",
            (seconds - start) / _SIZE**2,
            4 * quarter / _SIZE**2,
        )
