"""The engine of the released commit, taken from the repository's history, in a process of its own."""

import json
import os
import subprocess
import sys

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


@pytest.fixture(scope="session")
def released(tmp_path_factory):
    """Calls a function of the driver there, by name, and gives its results as a list."""
    archive = subprocess.run(["git", "archive", RELEASED], cwd=ROOT, capture_output=True, check=False)
    if archive.returncode:
        pytest.skip(f"this copy of the repository lacks the released commit, {RELEASED}")
    subprocess.run(["tar", "x"], cwd=(folder := tmp_path_factory.mktemp("released")), input=archive.stdout, check=True)
    for name, wrong, right in CORRECTIONS:
        source = (folder / name).read_text()
        assert source.count(wrong) == 1
        (folder / name).write_text(source.replace(wrong, right))
    command, environment = [sys.executable, "-P", driver.__file__], os.environ | {"PYTHONPATH": str(folder)}
    with subprocess.Popen(
        command, env=environment, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
    ) as process:

        def call(function, argument):
            print(json.dumps([function, argument]), file=process.stdin, flush=True)
            return json.loads(process.stdout.readline())

        yield call
