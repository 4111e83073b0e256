"""The command as a user runs it, and the real data."""

import runpy
import sys
from pathlib import Path

import pytest

from tests.support.forking import completed
from tests.support.needs import need

ROOT = Path(__file__).parents[2]
COMMAND = [sys.executable, "-m", "monitor"]


def main(*arguments):
    """The command, as the whole work of a process."""
    sys.argv = ["regime-monitor", *map(str, arguments)]
    runpy.run_module("monitor")


def cli(*arguments, stdin=""):
    return completed(main, *arguments, stdin=stdin)


def shared(name):
    need("the data in ../shared")
    path = ROOT.parent / "shared" / "data" / name
    if not path.exists():
        pytest.skip("the published data in ../shared/data is not part of the repository")
    return path
