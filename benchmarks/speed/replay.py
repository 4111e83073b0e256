"""`replay` as a whole process, by the clock on the wall: beside pandas reading the file, and beside the first release.

That release is taken from the repository's history.
"""

import filecmp
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from benchmarks.speed import market
from benchmarks.speed.harness import Row, growth, race, require, turns
from tests.support.commands import COMMAND, ROOT
from tests.support.feeds import write_csv

_RELEASED = "bff795e"
_LONG, _WIDE, _TINY = (20_000, 500), (5000, 5000), (200, 50)  # periods and series


def _seconds(command: list[str], tree: Path, output: Path) -> float:
    with output.open("wb") as events:
        began, environment = time.perf_counter(), os.environ | {"PYTHONPATH": str(tree)}
        subprocess.run(command, cwd=tree, env=environment, stdout=events, stderr=subprocess.DEVNULL, check=True)
        return time.perf_counter() - began


def _replaying(folder: Path, shape: tuple[int, int]) -> tuple[list[str], str]:
    """The command, and its file."""
    path = str(write_csv(market.prices(*shape), folder / f"{shape[0]}.csv"))
    return [*COMMAND, "replay", path, "--preset", "business-cycle"], path


def _beside_pandas(folder: Path) -> Row:
    command, path = _replaying(folder, _LONG)
    ours = [*command, "--set", "refit={every: 200, window: 1000}"]
    theirs = [sys.executable, "-c", "import sys, pandas; pandas.read_csv(sys.argv[1])", path]
    seconds = turns(*(partial(_seconds, side, ROOT, folder / "events") for side in (ours, theirs)), repeats=5)
    work = f"`replay` of {_LONG[0]:,} periods by {_LONG[1]} series, refitting every 200 on the last 1,000"
    return growth(work, "a process that only runs `pandas.read_csv`", seconds[0], seconds[1], most=5)


def _beside_the_release(folder: Path, warm_up: list[str]) -> Row:
    work = f"`replay` of {_WIDE[0]:,} periods by {_WIDE[1]:,} series, with `business-cycle` as shipped"
    archive = subprocess.run(["git", "archive", _RELEASED], cwd=ROOT, capture_output=True, check=False)
    if archive.returncode:
        return Row(work, _RELEASED, "", "", "not measured: this copy lacks that commit", "5×", None)
    (released := folder / _RELEASED).mkdir()
    subprocess.run(["tar", "x"], cwd=released, input=archive.stdout, check=True)
    _seconds(warm_up, released, folder / "events")
    command, ours, theirs = _replaying(folder, _WIDE)[0], folder / "ours", folder / "theirs"
    seconds = turns(partial(_seconds, command, ROOT, ours), partial(_seconds, command, released, theirs), repeats=2)
    require(filecmp.cmp(ours, theirs, shallow=False), "the events of a replay")
    return race(work, _RELEASED, seconds[0], seconds[1], 5)


def measure() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as name:
        warm_up = _replaying(folder := Path(name), _TINY)[0]  # which compiles the kernels
        _seconds(warm_up, ROOT, folder / "events")
        yield _beside_pandas(folder)
        yield _beside_the_release(folder, warm_up)
