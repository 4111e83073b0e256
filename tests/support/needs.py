"""What some tests need beyond Python, pytest's `--quick`, which leaves them out, and the account of what was skipped.

Whatever uses such a thing asks for it here, so no list of tests is kept.
"""

import shutil
from collections import Counter, defaultdict

import pytest

from tools import broker

_LEFT_OUT = "a quick run leaves out what needs"
_quick = False


def need(what):
    """In a quick run, this ends the calling test as skipped."""
    if _quick:
        pytest.skip(f"{_LEFT_OUT} {what}")


def installed(command):
    """A program from a system package. A quick run uses it if it is there, and the whole suite insists on it."""
    if not shutil.which(command):
        need(f"{command}, which is not installed")
        pytest.fail(f"{command} is not installed: run tools/need-packages")
    return command


def pytest_addoption(parser):
    parser.addoption("--quick", action="store_true", help="skip the tests that need Java, a browser or outside data")


def pytest_configure(config):
    global _quick
    _quick = config.getoption("quick")
    if _quick:
        broker.fetched = lambda *_, **__: need("Java")  # every Java program is fetched before it is run


def pytest_terminal_summary(terminalreporter):
    files = defaultdict(Counter)
    for report in terminalreporter.stats.get("skipped", ()):
        files[report.longrepr[2].removeprefix("Skipped: ")][report.nodeid.partition("::")[0]] += 1
    if files:
        terminalreporter.section("skipped")
    for reason, counts in sorted(files.items()):
        terminalreporter.line(f"{counts.total()} skipped, because {reason}", yellow=True)
        if not reason.startswith(_LEFT_OUT):  # which was asked for, and would fill the screen
            for name, count in sorted(counts.items()):
                terminalreporter.line(f"    {count} in {name}")
