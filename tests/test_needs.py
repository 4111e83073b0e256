import os
import subprocess
import sys

from tests.support.commands import ROOT

TESTS = """
import pytest
from tests.support.needs import installed
from tools.broker import Broker

def test_plain(): installed("sh")
def test_kafka(): Broker()
def test_program(): installed("no-such-program")
def test_data(): pytest.skip("the data is elsewhere")
"""


def ran(folder, *flags):
    (folder / "test_some.py").write_text(TESTS)
    command = [sys.executable, "-m", "pytest", "-q", "-p", "tests.support.needs", f"--rootdir={folder}", folder, *flags]
    environment = os.environ | {"PYTEST_ADDOPTS": ""}
    return subprocess.run(command, cwd=ROOT, env=environment, capture_output=True, text=True).stdout.splitlines()


def test_a_quick_run_skips_what_needs_more_and_ends_by_saying_why(tmp_path):
    *_, java, program, data, where, total = ran(tmp_path, "--quick")
    assert java == "1 skipped, because a quick run leaves out what needs Java"
    assert program.endswith("needs no-such-program, which is not installed")
    assert (data, where.strip()) == ("1 skipped, because the data is elsewhere", "1 in test_some.py")
    assert total.startswith("1 passed, 3 skipped")


def test_in_a_whole_run_a_missing_program_is_a_failure(tmp_path):
    assert ran(tmp_path, "-k", "program")[-1].startswith("1 failed")
