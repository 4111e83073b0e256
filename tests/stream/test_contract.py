"""Both back ends of the log interface behave alike: kafka-python on a real broker, and the one in memory."""

import gc
import re
import time
import tracemalloc
import uuid
import weakref
from contextlib import ExitStack, contextmanager

import pytest
from confluent_kafka import TopicPartition
from confluent_kafka.admin import AdminClient
from kafka.partitioner.default import murmur2

from monitor.settings.service import Kafka
from monitor.stream.clock import Clock
from monitor.stream.kafka.log import KafkaLog
from monitor.stream.log import (
    FencedError,
    NewTopic,
    OffsetOutOfRangeError,
    RecordTooLargeError,
    SessionTimeoutRefusedError,
    TooFewBrokersError,
    TopicRefusedError,
    TransactionTimeoutRefusedError,
    UnknownTopicError,
)
from monitor.stream.memory.broker import MemoryBroker
from monitor.stream.memory.log import MemoryLog
from tests.support.commands import ROOT
from tests.support.deployment import eventually
from tests.support.quotas import quota


class InMemory:
    """A log, and what an operator or the broker itself can do to it."""

    def __init__(self):
        self._broker = MemoryBroker(Clock())
        self._broker.policy = lambda topic: (
            "segment.bytes is too small" if topic.config.get("segment.bytes") == "1" else None
        )
        self.log, self.delete = MemoryLog(self._broker), self._broker.delete

    def expire(self, topic, before):
        self._broker.topic(topic).partitions[0].expire(before)

    def clean(self, topic):
        self._broker.topic(topic).partitions[0].compact()

    @contextmanager
    def quota(self, rate):
        self._broker.quota = rate
        yield


class Real:
    def __init__(self, broker):
        self.log = KafkaLog(Kafka(bootstrap_servers=[broker.address]))
        self._admin = AdminClient({"bootstrap.servers": broker.address, "log_level": 0})
        self.quota = lambda rate: quota(broker, producer_byte_rate=rate)

    def delete(self, topic):
        self._admin.delete_topics([topic])[topic].result()

    def expire(self, topic, before):
        for done in self._admin.delete_records([TopicPartition(topic, 0, before)]).values():
            done.result()

    def clean(self, topic):
        """A later record closes the segment, and the cleaner takes closed segments as it finds them."""
        with self.log.writer() as writer:
            writer.write(topic, [(b"later", b"")])
            writer.flush()


@pytest.fixture(params=["memory", "kafka"])
def backend(request):
    return InMemory() if request.param == "memory" else Real(request.getfixturevalue("broker"))


@pytest.fixture
def log(backend):
    return backend.log


@pytest.fixture
def cluster(log):
    with log.cluster() as opened:
        yield opened


@pytest.fixture
def name():
    return f"c{uuid.uuid4().hex[:8]}"


@pytest.fixture
def topic(cluster, name):
    cluster.create(NewTopic(name, 2))
    return name


def numbered(start, stop, size=0):
    return [(b"k%d" % number, b"%d" % number + bytes(size)) for number in range(start, stop)]


def send(log, topic, messages, partition=0):
    with log.writer() as writer:
        writer.write(topic, messages, partition)
        writer.flush()


def read_to(reader, end, partition=0):
    records, deadline = [], time.monotonic() + 90
    while reader.positions[partition] < end:
        assert time.monotonic() < deadline
        if batch := reader.read([partition], 0.05):
            assert batch.partition == partition
            records += map(batch.record, range(len(batch)))
    return records


def read(log, topic, end, start=0, partition=0):
    with log.reader(topic, {partition: start}) as reader:
        return [(record.key, record.payload) for record in read_to(reader, end, partition)]


def test_records_come_back_in_order_with_their_offsets_times_and_nulls(log, cluster, topic):
    messages, began = [(b"", b""), (b"gone", None), *numbered(0, 3000, size=1000)], time.time() - 1
    send(log, topic, messages)
    assert cluster.offsets(topic, [0, 1]) == {0: 3002, 1: 0}
    with log.reader(topic, {0: 0}) as reader:
        records = read_to(reader, 3002)
        assert (reader.read([0], 0.01), reader.positions, reader.ends) == (None, {0: 3002}, {0: 3002})
    assert [(record.key, record.payload) for record in records] == messages
    assert [record.offset for record in records] == list(range(3002))
    assert all(began < record.timestamp / 1000 <= time.time() for record in records)


def test_an_append_gives_its_offset_and_a_reader_gets_that_far(log, topic):
    send(log, topic, numbered(0, 3), partition=1)
    with log.transactional_writer(topic) as writer:
        for offset in 3, 5:  # a marker lies between
            writer.begin()
            assert writer.append(topic, (b"key", None), 1) == offset
            writer.commit()
    assert read(log, topic, 5, partition=1)[:4] == [*numbered(0, 3), (b"key", None)]


def test_reading_starts_at_any_offset_in_batches_no_longer_than_asked(log, topic):
    send(log, topic, numbered(0, 10))
    with log.reader(topic, {0: 3}, most=4) as reader:
        for offsets in [3, 4, 5, 6], [7, 8, 9]:
            assert eventually(lambda: reader.read([0], 0.05)).offsets.tolist() == offsets
            assert reader.positions == {0: offsets[-1] + 1}


def test_a_wait_in_vain_keeps_nothing_of_its_caller_for_the_collector(log, topic):
    def wait(reader):
        held = set()
        for _ in range(20):
            assert reader.read([0], 0.02) is None
        return weakref.ref(held)

    send(log, topic, numbered(0, 1))
    with log.reader(topic, {0: 0}) as reader:
        read_to(reader, 1, partition=0)
        gc.disable()
        try:
            assert wait(reader)() is None
        finally:
            gc.enable()


def test_what_was_written_is_freed_without_the_collector(log, topic):
    value = bytes(500_000)
    with log.writer() as writer:
        gc.disable()
        tracemalloc.start()
        try:
            for _ in range(20):
                writer.write(topic, [(b"key", value)], 0)
                writer.flush()
            assert tracemalloc.get_traced_memory()[0] < 10 * len(value)
        finally:
            tracemalloc.stop()
            gc.enable()


def test_only_the_partitions_asked_for_are_read(log, topic):
    for partition in range(2):
        send(log, topic, numbered(0, 5), partition)
    with log.reader(topic, {0: 0, 1: 0}) as reader:
        assert len(read_to(reader, 5, partition=1)) == 5
        assert (reader.read([1], 0.05), reader.positions[0]) == (None, 0)
        assert len(read_to(reader, 5, partition=0)) == 5


def test_keys_go_to_the_partitions_that_kafka_clients_choose(log, cluster, name):
    cluster.create(NewTopic(name, 3))
    messages = [(b"m/" + "é".encode() * number + b"x" * (number % 2), b"") for number in range(30)]
    send(log, name, messages, None)
    for partition, end in cluster.offsets(name, range(3)).items():
        own = [message for message in messages if (murmur2(message[0]) & 0x7FFFFFFF) % 3 == partition]
        assert read(log, name, end, partition=partition) == own


def test_records_and_offsets_commit_together_and_an_open_transaction_hides_what_follows(log, cluster, topic):
    cluster.create(NewTopic(state := f"{topic}.state"))
    send(log, topic, numbered(0, 1))
    with log.transactional_writer(topic) as writer, log.reader(topic, {0: 0}) as reader:
        writer.begin()
        writer.write(topic, numbered(1, 3), 0)
        writer.write(state, [(b"key", b"value")])
        writer.write_offsets(topic, topic, {1: 7}, "a note")
        writer.flush()
        send(log, topic, numbered(3, 4))
        assert len(read_to(reader, 1)) == 1
        assert (reader.read([0], 0.3), reader.positions, cluster.offsets(topic, [0])) == (None, {0: 1}, {0: 4})
        assert (cluster.stable_offsets(topic, [0, 1]), cluster.commit_notes(topic, topic)) == ({0: 1, 1: 0}, {})
        writer.commit()
        assert [record.payload for record in read_to(reader, 5)] == [b"1", b"2", b"3"]
        assert reader.cleaned == {}  # a marker is no gap
    assert read(log, state, 2) == [(b"key", b"value")]
    assert eventually(lambda: cluster.commit_notes(topic, topic)) == {1: "a note"}


@pytest.mark.parametrize("midway", [False, True], ids=["between transactions", "in a transaction"])
def test_a_writer_that_was_replaced_can_commit_nothing(log, cluster, topic, midway):
    def begin(writer, number):
        writer.begin()
        writer.write(topic, numbered(number, number + 1), 0)
        writer.write_offsets(topic, topic, {0: number}, f"note {number}")
        writer.flush()

    def finish(writer):
        if not midway:
            begin(writer, 2)
        writer.commit()

    with log.transactional_writer(topic) as stale:
        begin(stale, 1)
        stale.commit()
        if midway:
            begin(stale, 2)
        with log.transactional_writer(topic) as fresh:
            with pytest.raises(FencedError):
                finish(stale)
            assert eventually(lambda: cluster.commit_notes(topic, topic)) == {0: "note 1"}
            begin(fresh, 3)
            fresh.commit()
    assert read(log, topic, 6 if midway else 4) == [*numbered(1, 2), *numbered(3, 4)]


def test_small_records_fit_a_topic_of_small_messages_and_a_large_one_is_refused(log, cluster, name):
    cluster.create(NewTopic(name, config={"max.message.bytes": "20000"}))
    messages = numbered(0, 500, size=100)
    with log.transactional_writer(name) as writer:
        writer.begin()
        writer.write(name, messages)
        writer.commit()
    assert read(log, name, 501) == messages
    for size in 30_000, 2**21:
        with pytest.raises(RecordTooLargeError):
            send(log, name, numbered(0, 1, size))


def test_a_throttled_writer_says_so_and_its_next_write_waits(backend, log, topic):
    def write():
        sent.append(record := (b"", bytes(100_000)))
        writer.write(topic, [record], 0)
        writer.flush()
        return writer.throttled()

    sent = []
    with log.transactional_writer(topic) as writer, backend.quota(200_000):
        assert writer.throttled() == 0
        writer.begin()
        eventually(write)
        allowed_at = time.monotonic() + writer.throttled()
        write()
        assert time.monotonic() >= allowed_at
        writer.commit()
    assert read(log, topic, len(sent) + 1) == sent


def test_a_transaction_timeout_that_is_too_long_is_refused(log, name):
    with pytest.raises(TransactionTimeoutRefusedError), log.transactional_writer(name, 3600):
        pass


def test_a_topic_made_anew_has_another_id(backend, cluster, topic):
    before = cluster.topic(topic)
    cluster.create(NewTopic(topic, 5))
    assert (cluster.topic(topic), before.partitions) == (before, 2)
    backend.delete(topic)
    eventually(lambda: not cluster.topics([topic]))
    with pytest.raises(UnknownTopicError):
        cluster.topic(topic)
    cluster.create(NewTopic(topic, 2))
    assert cluster.topic(topic).id != before.id


def test_a_topic_grows_and_never_shrinks(cluster, topic):
    for partitions in 5, 5, 4:
        cluster.grow(topic, partitions)
        assert cluster.offsets(topic, range(cluster.topic(topic).partitions)) == dict.fromkeys(range(5), 0)


def test_a_topic_that_is_only_validated_or_is_refused_is_not_created(cluster, name):
    cluster.create(NewTopic(name), validate_only=True)
    with pytest.raises(TooFewBrokersError):
        cluster.create(NewTopic(name, replicas=3))
    with pytest.raises(TopicRefusedError, match=r"segment\.bytes"):
        cluster.create(NewTopic(name, config={"segment.bytes": "1"}))
    assert (cluster.topics([name]), cluster.config(name)) == ({}, {})


@pytest.mark.parametrize("offset", [3, 11], ids=["expired", "past the end"])
def test_an_offset_that_is_not_in_the_log_is_an_error(backend, log, cluster, topic, offset):
    send(log, topic, numbered(0, 10))
    backend.expire(topic, 4)
    assert cluster.offsets(topic, [0], first=True) == {0: 4}
    assert read(log, topic, 10, start=4) == numbered(4, 10)
    with pytest.raises(OffsetOutOfRangeError):
        read(log, topic, 12, start=offset)


def test_compaction_keeps_each_keys_last_committed_value_at_its_offset(backend, log, cluster, name):
    eager = {"segment.ms": "1", "min.cleanable.dirty.ratio": "0", "delete.retention.ms": "0"}
    cluster.create(NewTopic(name, config={"cleanup.policy": "compact", **eager}))
    assert cluster.config(name)["cleanup.policy"] == "compact"
    with log.transactional_writer(name) as writer:
        for messages in [(b"a", b"1"), (b"b", b"1")], [(b"a", b"2"), (b"c", b"2"), (b"b", None)]:
            writer.begin()
            writer.write(name, messages)
            writer.commit()
        writer.begin()
        writer.write(name, [(b"a", b"aborted")])
        writer.flush()
        with log.transactional_writer(name):
            pass

    def cleaned():
        backend.clean(name)
        with log.reader(name, {0: 0}) as reader:
            kept = [(r.offset, r.key, r.payload) for r in read_to(reader, 9) if r.key != b"later"]
        return kept == [(3, b"a", b"2"), (4, b"c", b"2")] and {0, 1, 5} <= set(reader.cleaned[0])

    eventually(cleaned)


class Dealer:
    """A participant that deals out as many partitions as the highest claim."""

    def __init__(self, topic, count):
        self.topics, self.count, self.claimed, self.places = [topic], count, None, None

    def claim(self):
        self.claimed = self.count
        return b"%d" % self.claimed

    def outdated(self):
        return self.claimed != self.count

    def assign(self, topics, claims):
        places = [(self.topics[0], partition) for partition in range(max(map(int, claims.values())))]
        return {member: places[turn :: len(topics)] for turn, member in enumerate(sorted(topics))}

    def assigned(self, places):
        self.places = places

    def revoked(self):
        self.places = None

    lost = revoked


def test_a_group_shares_out_work_as_members_come_change_their_claims_and_go(log, cluster, topic):
    first, second, members = Dealer(topic, 1), Dealer(topic, 1), []

    def shares(*dealers):
        for member in members:
            member.check()
        return sorted([partition for _, partition in dealer.places or ()] for dealer in dealers)

    with ExitStack() as stack:
        members.append(stack.enter_context(log.member(topic, first, 30)))
        eventually(lambda: shares(first) == [[0]])
        first.count = 2
        eventually(lambda: shares(first) == [[0, 1]])
        with log.member(topic, second, 30):
            eventually(lambda: shares(first, second) == [[0], [1]])
            assert cluster.group_members(topic) == 2
        eventually(lambda: shares(first) == [[0, 1]])
    eventually(lambda: cluster.group_members(topic) == 0)


def test_a_session_that_is_too_short_is_refused(log, topic):
    def belong():
        with log.member(topic, Dealer(topic, 1), 1) as member:
            eventually(member.check)

    with pytest.raises(SessionTimeoutRefusedError):
        belong()


def test_only_its_back_end_imports_kafka_python_and_only_one_module_its_private_parts():
    public = {"kafka", "kafka.admin", "kafka.coordinator.assignors.abstract", "kafka.net.sasl.oauth"}
    backend = ROOT / "monitor/stream/kafka"
    for file in set((ROOT / "monitor").rglob("*.py")) - {backend / "internals.py"}:
        imported = set(re.findall(r"(?m)^ *(?:from|import) (kafka\b[\w.]*)", file.read_text()))
        assert imported <= (public if file.parent == backend else set()), file
