"""The command as a user runs it, and the real data."""

import subprocess
import sys
from pathlib import Path

import pytest

from tests.support.needs import need

ROOT = Path(__file__).parents[2]
COMMAND = [sys.executable, "-m", "monitor"]


def cli(*arguments, stdin=None):
    return subprocess.run([*COMMAND, *map(str, arguments)], input=stdin, capture_output=True, text=True, check=False)


def shared(name):
    need("the data in ../shared")
    path = ROOT.parent / "shared" / "data" / name
    if not path.exists():
        pytest.skip("the published data in ../shared/data is not part of the repository")
    return path
