"""`run --workers`: several processes that look like one."""

import json
import os
import signal
from pathlib import Path

import pytest

from monitor import machine
from monitor.stream.workers.crew import default_size
from tests.support.deployment import eventually
from tests.support.feeds import cycles, observations, part, replayed_as_panel

RULE = {"regime": "recession", "above": 0.8, "clear_below": 0.2}


def alive(pid):
    """One whose parent has died may wait long to be reaped."""
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(") ")[2][0] != "Z"
    except OSError:
        return False


def test_two_workers_share_one_port_and_log_and_one_that_dies_is_replaced(site):
    source = {"partitioned_by": "panel", "fields": {"panel": "panel"}}
    tables = {f"p{number}": cycles(number, periods=80, series=8) for number in range(4)}
    site.configure(input=source)
    site.create(4)

    def feed(start, stop):
        for number, (panel, table) in enumerate(tables.items()):
            site.send(observations(part(table, start, stop), panel), partition=number)

    daemon = site.start("--workers", "2", "--log-format", "json")
    feed(0, 40)
    eventually(lambda: daemon.counted() == 4 * 40 * 8)
    (worker,) = daemon.workers()
    assert daemon.get("/-/ready")[0] == 200
    assert daemon.metric("regime_workers") == [2]
    assert len(daemon.metric("regime_refit_duration_seconds_count")) == 4
    own = int(Path(f"/proc/{daemon.process.pid}/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE")
    assert daemon.metric("process_resident_memory_bytes")[0] > 1.5 * own

    feed(40, 60)
    os.kill(worker, signal.SIGKILL)
    assert "got signal 9" in eventually(lambda: (answer := daemon.get("/-/ready"))[0] == 503 and answer[1])
    feed(60, 80)
    eventually(lambda: daemon.get("/-/ready")[0] == 200 and daemon.counted() == 4 * 80 * 8)
    assert daemon.metric("regime_worker_restarts_total") == [1]
    expected = [line for panel, table in tables.items() for line in replayed_as_panel(table, panel)]
    site.assert_publishes(expected)
    assert all(daemon.metric("regime_transitions_total", panel=panel, regime="recession")[0] for panel in tables)

    site.configure(input=source, alerts=[RULE | {"severity": "new"}])
    daemon.process.send_signal(signal.SIGHUP)
    eventually(lambda: len(daemon.metric("regime_alert_firing", severity="new")) == 4)

    (worker,) = daemon.workers()
    assert daemon.stop() == 0
    assert not alive(worker)
    logged = [json.loads(line) for line in daemon.log.splitlines()]
    assert {line["unit"] for line in logged if line["message"] == "starting afresh"} == set("0123")


def test_a_lone_unit_starts_no_process_and_none_outlives_its_daemon(site):
    other = f"{site.topic}2"
    site.configure({"m": site.monitor(), "other": site.monitor(input={"topic": other})})
    site.create()
    daemon = site.start("--workers", "8")
    eventually(daemon.running)
    assert daemon.workers() == []
    site.create(topic=other)
    eventually(lambda: daemon.running("other"))
    (worker,) = daemon.workers()
    daemon.stop(signal.SIGKILL)
    eventually(lambda: not alive(worker))


@pytest.mark.parametrize(
    ("own", "files", "workers"),
    [
        ("0::/", {}, 64),
        ("0::/", {"cpu.max": "max 100000", "memory.max": "max"}, 64),
        ("0::/", {"cpu.max": "250000 100000"}, 3),
        ("0::/pod/app", {"pod/cpu.max": "400000 100000", "pod/app/cpu.max": "max 100000"}, 4),
        ("0::/", {"memory.max": str(2**30)}, 2),
        ("0::/", {"memory.max": str(2**28)}, 1),
        (
            "3:cpu,cpuacct:/docker/a",
            {"cpu,cpuacct/cpu.cfs_quota_us": "50000", "cpu,cpuacct/cpu.cfs_period_us": "10000"},
            5,
        ),
        ("3:cpu:/", {"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100000"}, 64),
        ("4:memory:/", {"memory/memory.limit_in_bytes": str(3 * 2**30)}, 6),
    ],
)
def test_by_default_there_is_a_worker_for_each_core_within_the_containers_limits(
    tmp_path, monkeypatch, own, files, workers
):
    for name, text in (files | {"own": own}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text + "\n")
    monkeypatch.setattr(machine, "_GROUPS", tmp_path)
    monkeypatch.setattr(machine, "_OWN_GROUPS", tmp_path / "own")
    monkeypatch.setattr(machine, "_cpu_limit", machine._cpu_limit.__wrapped__)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: set(range(64)), raising=False)
    assert default_size() == workers
