"""A bug of ours halts its unit alone, at the record or period that meets it. The bugs are planted."""

import sys

import pytest

from monitor.engine.base_tracker import BaseTracker
from monitor.errors import UserError
from monitor.records.decoding import Decoder
from monitor.settings.loading import load_service
from monitor.stream.memory.log import MemoryLog
from monitor.stream.reset import skip
from tests.support import deployment
from tests.support.deployment import eventually
from tests.support.feeds import cycles, observations, part, replayed, replayed_as_panel

TABLE = cycles(series=8)
RECORDS, POISON = observations(TABLE), ("s00", b'{"poison": 1}')
PLANTED = """
from monitor.engine import Engine

accept = Engine.accept
def choke(engine, batch, *rest):
    if engine.name == "m" and b"poison" in b"".join(batch.record(n).payload for n in range(len(batch))):
        raise ZeroDivisionError("planted")
    accept(engine, batch, *rest)
Engine.accept = choke
import monitor.__main__
"""


def choke(monkeypatch, times=1000):
    decode, left = Decoder.decode, [times]

    def planted(decoder, batch):
        if left[0] and POISON[1] in (batch.record(place).payload for place in range(len(batch))):
            left[0] -= 1
            raise IndexError("planted\nline")
        return decode(decoder, batch)

    monkeypatch.setattr(Decoder, "decode", planted)


def test_a_record_halts_its_unit_alone_after_all_before_it_is_committed_and_can_be_skipped(local, monkeypatch):
    local.configure(input={"partitioned_by": "panel", "fields": {"panel": "panel"}})
    local.create(2)
    records = observations(TABLE, "a")
    before, other, whole = (
        replayed_as_panel(*each) for each in [(part(TABLE, 0, 46), "a"), (TABLE, "b"), (TABLE, "a")]
    )
    choke(monkeypatch)
    local.send([*records[:371], POISON, *records[371:]], partition=1)
    daemon = local.start()
    eventually(lambda: daemon.metric("regime_units", state="halted") == [1])
    local.send(observations(TABLE, "b"), partition=0)
    local.assert_publishes(before + other)
    status, text = daemon.get("/-/ready")
    assert status == 503
    assert f"3 times at offset 371 of {local.topic}[1], with IndexError: planted\\nline" in text
    assert "reset CONFIG m --skip 1:371" in text
    assert daemon.get("/-/healthy") == (200, "ok\nm/1 has halted\n")
    daemon.stop()
    arguments = load_service(local.config), MemoryLog(local.broker), local.clock, "m"
    for wrong, words in ((1, 372), "that is 371"), ((0, 5), "it has read all"), ((7, 0), "has no state"):
        with pytest.raises(UserError, match=words):
            skip(*arguments, *wrong)
    skip(*arguments, 1, 371)
    daemon = local.start()
    local.assert_publishes(whole + other)
    eventually(lambda: daemon.monitor()["records"] == {"applied": 2 * len(records), "rejected": 1})


@pytest.mark.parametrize("fault", ["raises", "cannot be encoded"])
def test_a_period_halts_its_unit_after_the_alert_before_it_is_published(local, monkeypatch, fault):
    before, finish = replayed(part(TABLE, 0, 46)), BaseTracker.finish

    def planted(tracker):
        events = finish(tracker)
        if tracker.periods == 47:
            events[-1]["observed"] = 1 / 0 if fault == "raises" else float("nan")
        return events

    monkeypatch.setattr(BaseTracker, "finish", planted)
    local.create(2)
    local.send(RECORDS)
    message = local.start().refusal()
    assert "times in the period 1953-11-01 of 'm', after offset" in message
    assert "--skip" not in message
    local.assert_publishes(before)
    assert local.lines("alerts")


def test_a_failure_that_passes_costs_nothing(local, monkeypatch):
    expected = replayed(TABLE)
    choke(monkeypatch, times=2)
    local.create()
    local.send([*RECORDS[:371], POISON, *RECORDS[371:]])
    daemon = local.start()
    local.assert_publishes(expected)
    eventually(lambda: daemon.monitor()["records"] == {"applied": len(RECORDS), "rejected": 1})


def test_a_state_that_cannot_be_restored_halts(local, monkeypatch):
    monkeypatch.setattr("monitor.engine.Engine.load", lambda *_: {}["planted"])
    local.create()
    assert "3 times while restoring its state, with KeyError" in local.start().refusal()


@pytest.mark.parametrize("error", ["UnavailableError", "AssertionError"])
def test_nothing_that_comes_from_the_client_counts(local, monkeypatch, error):
    client = {"__name__": "kafka.planted"}
    exec(f"from monitor.stream.log import *\ndef fail(): raise {error}()", client)
    ask, left = MemoryLog.ask, [4]

    def planted(log, request, action):
        if request == "commit" and left[0]:
            left[0] -= 1
            client["fail"]()
        return ask(log, request, action)

    monkeypatch.setattr(MemoryLog, "ask", planted)
    local.create()
    local.send(RECORDS)
    local.start()
    local.assert_publishes(replayed(TABLE))


def test_on_kafka_a_halt_names_the_offset_and_the_command_that_it_gives_gets_past(deploy, monkeypatch):
    site = deploy(forked=False)
    monkeypatch.setattr(deployment, "COMMAND", [sys.executable, "-c", PLANTED])
    site.create()
    site.send([*RECORDS[:371], POISON, *RECORDS[371:]])
    daemon = site.start()
    assert (daemon.process.wait(90), "--skip 0:371" in daemon.log) == (2, True)
    site.assert_publishes(replayed(part(TABLE, 0, 46)))
    assert site.cli("reset", "m", "--skip", "0:371").returncode == 0
    site.start()
    site.assert_publishes(replayed(TABLE))
