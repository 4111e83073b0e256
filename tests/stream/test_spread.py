"""`input.spread`: the replay's events, whatever becomes of the first stages and their digests."""

import json
import signal
import threading
from collections import Counter
from contextlib import ExitStack, contextmanager

import pytest

from monitor.errors import UserError
from monitor.records.batch import Record
from monitor.serve.board import Board
from monitor.settings.loading import load_service
from monitor.stream.log import CutBackError, LogError
from monitor.stream.memory.log import MemoryLog, Network
from monitor.stream.recovery import InputLostError
from monitor.stream.spread.stage import open_stage
from monitor.stream.units import Unit
from tests.support.audit import KINDS, Account, Feed, differences, undisturbed
from tests.support.deployment import eventually

TICKS = 20


class Market:
    """A feed of ticks on a bench, and first stages that the test turns."""

    def __init__(self, bench, partitions=2, series=8):
        self.bench, self.feed = bench, Feed(1, partitions, 1, series, 12, 0.05, TICKS)
        self.records, self.ends = [], Counter()
        bench.create(partitions)
        self.configure()

    def configure(self, **keys):
        self.bench.configure(input=self.feed.input() | {"cadence": "ticks"} | keys)

    def send(self, periods):
        for _ in range(periods):
            self.append(self.feed.next_period())

    def append(self, sent):
        for key, payload, partition in sent:
            self.bench.send([(key, payload)], partition=partition)
            self.records.append(Record(payload, partition, self.ends[partition], key))
            self.ends[partition] += 1

    @contextmanager
    def stages(self, network=None):
        bench, service = self.bench, load_service(self.bench.config)
        with ExitStack() as stack:
            log = MemoryLog(bench.broker, network)
            place = log, bench.clock, Board(service.monitors).add("m", "spread"), threading.Event()
            units = [Unit("m", partition, True) for partition in range(self.feed.partitions)]
            yield [stack.enter_context(open_stage(service, unit, *place)) for unit in units]

    def digest(self):
        with self.stages() as stages:
            for stage in stages:
                self.bench.turn(stage, 1)

    def drain(self, seconds=2):
        """Returns how many records the engine read itself."""
        with self.bench.session() as session:
            self.bench.turn(session, seconds)
            session.commit()
        return self.bench.board.unspread

    def assert_as_replayed(self):
        bench = self.bench
        wanted = undisturbed("m", load_service(bench.config).monitors["m"], self.records)
        offsets = {place[2]: offset for place, (offset, _) in bench.broker.offsets.items() if offset}
        found = Account({kind: bench.lines(kind) for kind in KINDS}, bench.board.totals, offsets)
        assert all(wanted.lines.values())
        assert list(differences(found, wanted)) == []

    def digests(self):
        return self.bench.broker.topic(load_service(self.bench.config).kafka.spread_topic("m"))


@pytest.fixture
def market(bench):
    made = Market(bench)
    made.drain()
    return made


def test_the_engine_reads_a_small_part_of_the_input_and_gives_the_replays_events(market):
    market.send(50)
    market.digest()
    assert market.drain() == 0
    market.assert_as_replayed()
    digested = sum(len(record.payload) for each in market.digests().partitions for record in each.fetch(0)[0])
    assert digested < sum(len(record.payload) for record in market.records) / 3


def test_an_engine_that_is_restarted_in_the_middle_of_any_stretch_counts_each_record_once(market):
    market.send(50)
    market.digest()
    unspread = 0
    while sum(market.bench.board.totals.values()) < len(market.records):
        with market.bench.session() as session:
            for _ in range(23):
                session.step()
            session.commit()
        unspread += market.bench.board.unspread
    market.drain()
    market.assert_as_replayed()
    assert 0 < unspread < len(market.records) / 4


def test_digests_that_come_twice_count_once(market):
    for _ in range(5):
        market.send(10)
        market.digest()  # each new stage begins where the engine is
    assert market.drain() < len(market.records) / 10
    market.assert_as_replayed()


def test_without_first_stages_the_engine_reads_the_input_itself_and_says_so(market, caplog):
    market.send(50)
    assert market.drain(10) == len(market.records)
    market.assert_as_replayed()
    assert "no digests from a first stage" in caplog.text


@pytest.mark.parametrize("mishap", ["expired", "deleted", "damaged", "other settings"])
def test_digests_that_cannot_be_used_lose_nothing(market, mishap):
    market.send(50)
    market.configure(exclude=["s1"] * (mishap == "other settings"))
    name = load_service(market.bench.config).kafka.spread_topic("m")
    with market.stages() as stages:
        market.bench.send([("more", "stray")] * (mishap == "damaged"), name, 0)
        for stage in stages:
            market.bench.turn(stage, 1)
    market.configure()
    if mishap == "expired":
        market.digests().partitions[0].expire(market.digests().partitions[0].end)
    elif mishap == "deleted":
        market.bench.delete(name)
    assert market.drain(10) > 0
    market.assert_as_replayed()


def test_a_spread_topic_that_is_deleted_under_the_engine_is_made_again(market):
    name = load_service(market.bench.config).kafka.spread_topic("m")
    with market.bench.session() as session:
        market.bench.delete(name)
        with pytest.raises(LogError, match=name):
            market.bench.turn(session, 10)
    market.drain()
    assert name in market.bench.broker.topics


def test_each_tick_of_a_producer_that_fell_behind_is_rejected_as_late(market):
    sent = [market.feed.next_period() for _ in range(50)]
    market.append(record for period in sent[:40] for record in period)
    market.append(record for period in sent[40:] for record in period if record.partition == 0)
    market.digest()
    market.drain(5)
    rejected = len(market.bench.lines("rejects"))
    late = [record for period in sent[40:43] for record in period if record.partition == 1 and record.key != b"bad"]
    market.append(late)
    market.digest()
    market.drain()
    rejects = market.bench.events("rejects")[rejected:]
    assert [event["payload"] for event in rejects if event["code"] == "late"] == [
        each.payload.decode() for each in late
    ]


def test_spreading_can_be_switched_on_and_off_and_the_topic_can_grow(market):
    for spread in False, True, False, True:
        market.configure(spread=spread)
        market.bench.broker.topic(market.bench.topic).grow(market.feed.partitions + 1)
        market.feed.partitions += 1
        market.drain()
        market.send(12)
        if spread:
            market.digest()
        assert market.drain(5) == 0
    market.assert_as_replayed()


def test_compaction_that_took_unread_ticks_halts_a_spread_monitor_too(market):
    market.send(20)
    market.digest()
    market.drain()
    market.send(20)
    market.bench.partition().compact()
    market.digest()
    with pytest.raises(InputLostError, match="compaction removed"):
        market.drain()


def test_input_that_is_cut_back_under_a_first_stage_halts_the_engine(market):
    class Truncating(Network):
        armed = False

        def carry(self, request, deliver):
            if request == "read" and self.armed:
                raise CutBackError
            return deliver()

    market.send(3)
    with market.stages(network := Truncating()) as (stage, _):
        network.armed = True
        with pytest.raises(CutBackError):
            stage.step()
    with pytest.raises(InputLostError, match="cut back"):
        market.drain()


def test_input_that_has_become_shorter_than_what_was_digested_halts_the_engine(market):
    class Shortened(Network):
        armed = False

        def carry(self, request, deliver):
            answer = deliver()
            of_input = request == "offsets" and len(answer) == market.feed.partitions
            return dict.fromkeys(answer, 5) if of_input and self.armed else answer

    def run():
        with market.bench.session(network := Shortened()) as session:
            market.bench.turn(session, 2)
            network.armed = True
            market.bench.turn(session, 10)

    market.send(3)
    market.digest()
    with pytest.raises(InputLostError, match="cut back"):
        run()


def test_a_digest_of_many_messages_arrives_whole(market, monkeypatch):
    monkeypatch.setattr("monitor.stream.spread.digests.CHUNK_BYTES", 5000)
    market.send(50)
    market.digest()
    assert market.drain() == 0
    market.assert_as_replayed()
    assert market.digests().partitions[0].end > 10


@pytest.mark.parametrize(
    ("keys", "message"),
    [({"releases": True}, "cannot go with releases"), ({"fields": {"panel": "desk"}}, "partitioned_by: panel")],
)
def test_check_refuses_what_spreading_cannot_go_with(bench, keys, message):
    bench.configure(input={"spread": True} | keys)
    with pytest.raises(UserError, match=message):
        load_service(bench.config)


def test_two_instances_on_four_partitions_through_kills_with_an_idle_and_a_lagging_one(site):
    feed, records = Feed(2, 3, 1, 9, 12, 0.05, TICKS), []
    site.configure(input=feed.input() | {"settle": "0.3s"})
    site.create(4)  # the last stays empty
    assert "absent, and can be created" in site.cli("check", "--connect").stdout.partition(".spread.")[2]

    def send(periods, slow=None):
        """Partition 2's records go through `slow`, if that is given."""
        for _ in range(periods):
            sent = feed.next_period()
            for partition in 2, 1, 0:
                share = [record[:2] for record in sent if record.partition == partition]
                site.send(share, producer=slow if partition == 2 else None, partition=partition)
            records.extend(sent)

    def at_work(*daemons):
        owned = [daemon.running() for daemon in daemons]
        return all(owned) and sum(map(len, owned)) == 5

    def engine(*daemons):
        return next(daemon for daemon in daemons if "all" in daemon.running())

    first, second = site.start("--workers", "1"), site.start("--workers", "1")
    eventually(lambda: at_work(first, second))
    send(35)
    eventually(lambda: engine(first, second).counted() == len(records))
    assert engine(first, second).metric("regime_unspread_records_total")[0] < len(records) / 4

    slow = site.producer(**{"transactional.id": site.name})
    slow.init_transactions()
    slow.begin_transaction()
    send(10, slow)
    eventually(lambda: engine(first, second).monitor()["panels"][0]["periods"] >= 34)
    eventually(lambda: engine(first, second).monitor()["panels"][0]["open_periods"] >= 11)
    (survivor,) = {first, second} - {victim := engine(first, second)}
    assert victim.monitor()["panels"][0]["periods"] == 34  # the lagging partition has not been seen to pass the 35th
    victim.stop(signal.SIGKILL)
    slow.commit_transaction()
    send(10)
    third = site.start("--workers", "1")
    send(10)
    eventually(lambda: at_work(survivor, third))
    (stages_only,) = {survivor, third} - {last := engine(survivor, third)}
    send(5)
    stages_only.stop(signal.SIGKILL)
    send(10)

    stored = [Record(m.value(), m.partition(), m.offset(), m.key()) for m in site.messages("in")]
    wanted = undisturbed("m", load_service(site.config).monitors["m"], stored)
    eventually(lambda: last.monitor()["records"] == wanted.records)
    for kind in KINDS:
        site.awaited(kind, len(wanted.lines[kind]))
    found = wanted._replace(lines={kind: site.lines(kind) for kind in KINDS})
    assert list(differences(found, wanted)) == []
    assert {json.loads(line)["code"] for line in found.lines["rejects"]} >= {"wrong_time", "bad_value"}
