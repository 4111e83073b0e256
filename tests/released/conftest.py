"""The engine of the released commit, taken from the repository's history, in a process of its own."""

import json
import os
import subprocess
import sys
import zlib
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory

import pytest

from tests.released import driver
from tests.support.commands import ROOT

RELEASED = "bff795e"
# Its wrong results, mended in its source so that everything else can be compared exactly.
CORRECTIONS = [
    # After a missing value, it forgot the one before, and lost the move across the gap.
    ("monitor/panel/transforms.py", "    memory[0] = x\n", "    memory[0] = np.where(np.isnan(x), memory[0], x)\n"),
    (
        "kernels/sections.py",
        "= raw[i], values[i]",
        "= (memory[LAST_RAW, i] if raw[i] != raw[i] else raw[i]), values[i]",
    ),
    # It took an observation with an empty `values` for a row, and dropped its value without a word.
    ("monitor/panel/decoding.py", "(not isinstance(row, dict) and", "(not (isinstance(row, dict) and row) and"),
]


def _unpack(folder):
    archive = subprocess.run(["git", "archive", RELEASED], cwd=ROOT, capture_output=True, check=False)
    if archive.returncode:
        pytest.skip(f"this copy of the repository lacks the released commit, {RELEASED}")
    with TemporaryDirectory(dir=folder.parent) as scratch:
        (tree := Path(scratch, "tree")).mkdir()
        subprocess.run(["tar", "x"], cwd=tree, input=archive.stdout, check=True)
        for name, wrong, right in CORRECTIONS:
            source = (tree / name).read_text()
            assert source.count(wrong) == 1
            (tree / name).write_text(source.replace(wrong, right))
        with suppress(OSError):  # another worker may have finished first
            tree.rename(folder)


@pytest.fixture(scope="session")
def released(pytestconfig):
    """Calls a function of the driver there, by name, and gives its results as a list."""
    # Kept between runs, and its compiled kernels with it.
    folder = pytestconfig.cache.mkdir("released") / f"{RELEASED}-{zlib.crc32(repr(CORRECTIONS).encode()):08x}"
    if not folder.exists():
        _unpack(folder)
    command, environment = [sys.executable, "-P", driver.__file__], os.environ | {"PYTHONPATH": str(folder)}
    with subprocess.Popen(
        command, env=environment, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
    ) as process:

        def call(function, argument):
            print(json.dumps([function, argument]), file=process.stdin, flush=True)
            return json.loads(process.stdout.readline())

        yield call
