"""What shows only in a real process: exit codes, pipes and signals."""

import json
import re
import signal
import subprocess
from pathlib import Path
from urllib.request import ProxyHandler, build_opener

import pytest

from tests.support.commands import COMMAND, cli

DEMO = ["demo", "--listen", "127.0.0.1:0"]


def start(*arguments):
    return subprocess.Popen([*COMMAND, *arguments], stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)


def test_an_error_exits_2_without_a_traceback():
    result = cli("replay", "-", stdin="")
    assert (result.returncode, result.stdout, result.stderr.count("\n")) == (2, "", 1)


def test_a_full_disk_is_one_message():
    with Path("/dev/full").open("w") as full:
        result = subprocess.run([*COMMAND, "simulate", "dgp1"], stdout=full, stderr=subprocess.PIPE, text=True)
    assert (result.returncode, result.stderr) == (1, "error: cannot write the output: No space left on device\n")


def test_simulate_pipes_into_replay():
    result = cli("replay", "-", "--preset", "business-cycle", stdin=cli("simulate", "dgp1").stdout)
    assert result.returncode == 0
    assert {json.loads(line)["type"] for line in result.stdout.splitlines()} == {"model", "update", "alert"}


@pytest.mark.parametrize(
    "arguments",
    [["simulate", "dgp2"], ["replay", "long.csv", "--set", "refit.every=never"], [*DEMO, "--interval", "0"]],
    ids=lambda arguments: arguments[0],
)
def test_a_reader_that_leaves_early_ends_the_command_quietly(run, tmp_path, arguments):
    (tmp_path / "long.csv").write_text(run("simulate", "dgp1", "--periods", 1500).out)  # more than a pipe holds
    with start(*arguments) as process:
        assert process.stdout.readline()
        process.stdout.close()
        assert [line for line in process.stderr if not line.startswith("note: ")] == []


@pytest.mark.parametrize("seed", [0, 1])
def test_the_demo_says_that_it_is_simulated_and_alerts_promptly_in_its_one_recession(seed):
    result = cli(*DEMO, "--periods", "60", "--interval", "0", "--seed", seed)
    lines = result.stdout.splitlines()
    assert (result.returncode, result.stderr) == (0, "")
    assert "simulated" in lines[0]
    assert sum(bool(re.match(r"\d{4}-\d\d ", line)) for line in lines) == 60
    (alert,) = (place for place, line in enumerate(lines) if line.startswith("ALERT firing: demo-economy entered"))
    assert lines[alert - 1].split()[-2:] == ["recession", "recession"]
    assert lines[alert - 3].endswith("slowdown")  # so it is at most a month late


def test_the_demos_market_pages_for_the_halt_and_the_crash_and_not_for_the_wrong_print_or_the_open():
    result = cli(*DEMO, "--market", "--periods", "100", "--interval", "0")
    lines = result.stdout.splitlines()
    assert (result.returncode, result.stderr) == (0, "")
    shock, stress = (place for place, line in enumerate(lines) if line.startswith("ALERT firing"))
    assert "share-07 fell 30%" in lines[shock]
    assert lines[stress - 1].endswith("a crash of 4%")
    wrong = next(place for place, line in enumerate(lines) if line.endswith("a wrong print"))
    assert lines[wrong + 1].startswith("SET ASIDE: share-03")
    assert any(line.endswith("calm        the opening gap") for line in lines)


def test_the_demo_serves_its_alert_as_a_metric_and_stops_on_ctrl_c():
    with start(*DEMO, "--interval", "0.02") as process:
        try:
            url = next(line for line in process.stdout if "Metrics: " in line).split()[-1]
            next(line for line in process.stdout if line.startswith("ALERT firing"))
            with build_opener(ProxyHandler({})).open(url) as response:
                assert re.search(r"^regime_alerts_total\{.*\} [1-9]", response.read().decode(), re.MULTILINE)
        finally:
            process.send_signal(signal.SIGINT)
        assert (process.communicate()[1], process.returncode) == ("", 0)
