"""Whole daemons on the in-memory log give the events of a replay, and say how they are."""

import json
import os
import re
import subprocess
import sys
import threading
from contextlib import closing

import pytest

from monitor.reload import Reloader
from monitor.serve.board import Board
from monitor.settings.loading import load_service
from monitor.stream.clock import Clock
from monitor.stream.daemon import Daemon
from monitor.stream.log import UnavailableError
from monitor.stream.memory.log import MemoryLog
from monitor.stream.store import Store
from tests.support.deployment import eventually
from tests.support.feeds import CONSENSUS, cycles, observations, of_type, part, replayed, replayed_as_panel, write_csv
from tests.support.markets import REGIMES, SERIES_OPTIONS, STRESS, returns
from tests.support.memory import LocalSite


def test_the_factor_presets_give_the_replay_across_a_kill(local):
    table, presets = returns(), {"m": STRESS, "regimes": REGIMES}
    local.configure({name: local.monitor(**keys) for name, keys in presets.items()})
    local.create(3)
    expected = [line for name, keys in presets.items() for line in replayed(table, name, **keys)]
    local.send(observations(part(table, 0, 181)))  # a refit is under way
    daemon = local.start()
    eventually(lambda: daemon.metric("regime_periods_closed") == [181, 181])
    daemon.kill()
    local.send(observations(part(table, 181)))
    daemon = local.start()
    local.assert_publishes(expected)
    last = json.loads(of_type(expected, "update")[-1])
    eventually(lambda: daemon.metric("regime_factor", monitor="regimes", factor="1") == last["factor"])
    assert daemon.metric("regime_factor_variance", monitor="regimes") == last["variance"]
    assert daemon.metric("regime_factor_volatility", monitor="regimes") == [last["volatility"]]


def test_every_option_of_the_series_detector_gives_the_replay_across_a_kill(local):
    tables = {name: make() for name, (make, _) in SERIES_OPTIONS.items()}
    topics = {name: f"{local.topic}{number}" for number, name in enumerate(tables)}
    local.configure(
        {name: local.monitor(**keys, input={"topic": topics[name]}) for name, (_, keys) in SERIES_OPTIONS.items()}
    )
    for name, topic in topics.items():
        local.create(topic=topic)
        local.send(observations(part(tables[name], 0, 101)), topic)  # a refit is under way
    daemon = local.start()
    eventually(lambda: daemon.metric("regime_periods_closed") == [101] * len(tables))
    daemon.kill()
    for name, topic in topics.items():
        local.send(observations(part(tables[name], 101)), topic)
    daemon = local.start()
    local.assert_publishes(
        [line for name, (_, keys) in SERIES_OPTIONS.items() for line in replayed(tables[name], name, **keys)]
    )
    forecast = eventually(lambda: daemon.metric("regime_forecast_probability", monitor="duration", horizon="4"))
    assert sum(forecast) == pytest.approx(1)


def test_history_warms_the_monitor_and_publishes_nothing(local, tmp_path):
    table = cycles()
    local.configure(history=write_csv(part(table, 0, 60), tmp_path / "past.csv").name)
    local.create(2)
    daemon = local.start()
    eventually(lambda: daemon.metric("regime_probability"))
    assert local.lines("updates") == local.lines("alerts") == []
    local.send(observations(part(table, 60)))
    local.assert_publishes(replayed(table)[len(replayed(part(table, 0, 60))) :])


def test_a_consensus_with_a_history_in_a_form_of_its_own_gives_the_replay_across_a_kill(local, tmp_path):
    table, past = cycles(), tmp_path / "past.csv"
    text = write_csv(part(table, 0, 12), past).read_text()
    past.write_text(re.sub(r"(?m)^(\d{4})-(\d\d)-01", r"01/\2/\1", text))  # twelve months, or twelve days?
    local.configure(**CONSENSUS, history=past.name, input={"file": {"dates": "day-first"}})
    local.create(2)
    local.send(observations(part(table, 12, 46)))  # refits are under way
    daemon = local.start()
    eventually(lambda: daemon.metric("regime_periods_closed") == [46])
    daemon.kill()
    local.send(observations(part(table, 46)))
    local.start()
    local.assert_publishes(expected := replayed(table, **CONSENSUS))
    assert of_type(expected, "alert")


def test_partitions_added_to_the_input_are_read(local):
    table = cycles()
    local.create(1)
    local.send(observations(part(table, 0, 50)))
    local.start()
    local.assert_publishes(replayed(part(table, 0, 50)))
    with local.broker.lock:
        local.broker.topic(local.topic).grow(3)
    local.send(observations(part(table, 50)))
    local.assert_publishes(replayed(table))


def test_bad_records_are_rejected_one_by_one_and_the_rest_is_unharmed(local):
    bad = {
        "tombstone": None,
        "not_utf8": b'{"series": "\xff"}',
        "not_json": b"1,2,3",
        "too_deep": b"[" * 100_000,
        "too_large": b" " * 300_000,
        "bad_shape": b"7",
        "missing_field": b'{"series": "s00", "value": 1}',
        "bad_time": b'{"series": "s00", "time": "soon", "value": 1}',
        "bad_value": b'{"series": "s00", "time": "1953-01", "value": Infinity}',
        "late": b'{"series": "s00", "time": "1950-01", "value": 1}',
        "wrong_time": b'{"series": "s00", "time": "1999-01", "value": 1}',
    }
    table = cycles()
    good = observations(table)
    local.configure(input={"limits": {"record_bytes": 200_000}})
    local.create()
    local.send([*good[:810], *(("s00", payload) for payload in bad.values()), *good[810:]])
    daemon = local.start()
    local.assert_publishes(replayed(table))
    rejects = local.awaited("rejects", len(bad))
    assert [(r["code"], r["source"]["offset"]) for r in rejects] == [(code, 810 + n) for n, code in enumerate(bad)]
    assert max(len(reject["payload"] or "") for reject in rejects) == 1024
    eventually(lambda: daemon.metric("regime_records_total", outcome="applied") == [len(good)])
    assert daemon.metric("regime_records_total", outcome="rejected") == [len(bad)]


def test_a_flood_of_rejects_is_published_in_full(local):
    local.create()
    row = json.dumps({"time": "2024-01", "values": {f"s{number}": "x" for number in range(100)}})
    local.send([("row", row)] * 200)
    daemon = local.start()
    eventually(lambda: daemon.counted() == 200)
    assert len({reject["id"] for reject in local.awaited("rejects", 200 * 100)}) == 200 * 100


def test_idle_closes_the_last_period_only_and_never_one_of_a_backlog(local):
    table = cycles(periods=300)
    table.values[-1, :3] = float("nan")
    local.configure(input={"idle": "1ms", "cadence": "ticks", "period": "month"})
    local.create(4)
    local.send([message for message in observations(table) if b"null" not in message[1]])
    local.start()
    expected = replayed(table, input={"period": "month"})
    local.assert_publishes(expected)
    assert json.loads(of_type(expected, "update")[-1])["observed"] == 17
    assert local.lines("rejects") == []


def test_a_spare_instance_stands_by_and_takes_over_the_whole_topic(local, caplog):
    caplog.set_level("INFO", "monitor")
    table = cycles()
    local.create(3)
    owner = local.start()
    local.send(observations(part(table, 0, 50)))
    local.assert_publishes(replayed(part(table, 0, 50)))
    spare = local.start()
    eventually(lambda: spare.get("/-/ready")[0] == 200)
    assert spare.metric("regime_probability") == []
    eventually(lambda: owner.running() == {"all"})
    assert "handing over" not in caplog.text
    owner.kill()
    local.send(observations(part(table, 50)))
    local.assert_publishes(replayed(table))


def test_a_panel_that_spans_partitions_it_should_not_is_reported(local):
    local.configure(input={"fields": {"panel": "panel"}, "partitioned_by": "panel"})
    local.create(2)
    for partition in range(2):
        local.send(observations(cycles(periods=3), "desk"), partition=partition)
    daemon = local.start()
    eventually(lambda: "'desk' is in several partitions" in daemon.get("/-/ready")[1])


def test_a_session_that_the_broker_refuses_is_named(local):
    local.kafka["session_timeout"] = "1s"
    local.configure()
    assert "kafka.session_timeout" in local.start().refusal()


def test_two_deployments_on_one_topic_leave_each_other_alone(local, tmp_path, caplog):
    table = cycles()
    local.create(2)
    with closing(LocalSite(tmp_path, local.broker)) as other:
        other.configure(input={"topic": local.topic})
        local.start()
        other.start()
        local.send(observations(table))
        local.assert_publishes(replayed(table))
        other.assert_publishes(replayed(table))
        assert "will try again" not in caplog.text


def test_panels_are_handed_to_a_new_instance_and_back(local):
    local.configure(input={"partitioned_by": "panel", "fields": {"panel": "panel"}})
    local.create(2)
    tables = {f"p{number}": cycles(number) for number in range(2)}

    def feed(start, stop):
        for number, (panel, table) in enumerate(tables.items()):
            local.send(observations(part(table, start, stop), panel), partition=number)

    first = local.start()
    feed(0, 40)
    eventually(lambda: first.counted() == 2 * 40 * 20)
    second = local.start()
    feed(40, 60)
    eventually(lambda: sorted([*first.running(), *second.running()]) == ["0", "1"] and second.running())
    second.stop()
    feed(60, None)
    local.assert_publishes([line for panel, table in tables.items() for line in replayed_as_panel(table, panel)])


def test_through_an_outage_the_daemon_is_healthy_and_not_ready_and_then_carries_on(local):
    table = cycles()
    local.create(2)
    local.send(observations(part(table, 0, 50)))
    daemon = local.start()
    eventually(daemon.counted)
    daemon.network.down = True
    eventually(lambda: daemon.metric("regime_units", state="interrupted") == [1])
    eventually(lambda: daemon.metric("regime_kafka_up") == [0])
    assert (daemon.get("/-/healthy")[0], daemon.get("/-/ready")[0]) == (200, 503)
    local.send(observations(part(table, 50)))
    daemon.network.down = False
    local.assert_publishes(replayed(table))
    eventually(lambda: daemon.get("/-/ready")[0] == 200)


def test_a_unit_that_restores_and_then_fails_every_time_never_seems_to_run(local, monkeypatch):
    commit, states = Store.commit, []

    def too_slow(store, events, state, topic, offsets, note):
        states.append(local.instances and local.instances[0].monitor()["units"][0]["state"])
        if (events or any(offsets.values())) and len(states) < 12:  # also in the warm-up, which has no events
            raise UnavailableError("no answer")
        return commit(store, events, state, topic, offsets, note)

    monkeypatch.setattr(Store, "commit", too_slow)
    local.create()
    daemon = local.start()
    eventually(daemon.running)
    monkeypatch.setattr("monitor.stream.retry._LONGEST_PAUSE", 0.5)
    local.send(observations(table := cycles()))
    local.assert_publishes(replayed(table))
    assert set(states[states.index("interrupted") : 12]) == {"interrupted"}
    eventually(daemon.running)


def test_start_up_does_not_give_way_to_other_processes(bench, monkeypatch):
    service, niceness = load_service(bench.config), []
    monkeypatch.setattr("monitor.stream.daemon.compile_kernels", lambda _: niceness.append(os.nice(0)))
    daemon = Daemon(service, MemoryLog(bench.broker), Clock(), Board(service.monitors), Reloader(lambda: service))
    daemon.compile(threading.Event())
    assert niceness == [os.nice(0)]


IMPORTS = """
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import monitor.cli, monitor.serve.server, monitor.stream.daemon, monitor.stream.kafka.log
from monitor.cli.check import load_checked
from monitor.engine.kernels import compile_kernels
from monitor.engine.refits import fit_now
from monitor.serve.board import Board
from monitor.stream import clock, log, session, topics, units
from monitor.stream.memory import broker, log as memory

service, time = load_checked(Path(sys.argv[1])), clock.Clock()
compile_kernels(service.monitors.values())
kafka = memory.MemoryLog(broker.MemoryBroker(time))
with kafka.cluster() as cluster:
    topics.prepare_outputs(cluster, service.kafka)
    cluster.create(log.NewTopic(service.monitors["m"].input.topic))
board = Board(service.monitors).add("m", "all")
with session.open_session(service, units.Unit("m"), kafka, time, board, fit_now, ThreadPoolExecutor(1)):
    print(*(name for name in ("monitor.files", "monitor.backtest", "pandas") if name in sys.modules))
"""


def test_the_daemon_imports_the_reading_of_files_only_for_a_history(local, tmp_path):
    def imported(**keys):
        local.configure(**keys)
        return subprocess.check_output([sys.executable, "-c", IMPORTS, local.config], text=True).split()

    assert imported() == []
    assert "monitor.files" in imported(history=write_csv(cycles(periods=10), tmp_path / "past.csv").name)
