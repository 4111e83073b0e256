"""Every use of kafka-python's private parts. Read it beside their source before allowing a new version of theirs."""

import io
import ssl
import struct
import time
from collections.abc import Callable, Iterable, Iterator
from functools import cached_property, partial
from typing import Any, Protocol

from kafka import TopicPartition, errors
from kafka.future import Future
from kafka.net.compat import KafkaNetClient
from kafka.producer.future import FutureRecordMetadata
from kafka.producer.producer_batch import ProducerBatch
from kafka.record.default_records import DefaultRecordBatchBuilder
from kafka.record.legacy_records import LegacyRecordBatch
from kafka.record.memory_records import MemoryRecordsBuilder

from monitor.environment import BATCH_BYTES
from monitor.records.compression import KAFKA_CODECS, TooLargeError, unpack
from monitor.stream.kafka.throttle import Throttle
from monitor.stream.log import CorruptBatchError, Message

_END_TRANSACTION = 26  # the request's number
_RECEIVE_BYTES = 2**18
_COORDINATOR_PAUSE_SECONDS = 0.1  # before a producer asks again which broker that is
_SIZE = struct.Struct(">i")
_ENTRY = struct.Struct(">qi4xb")  # how every message format starts: offset, length of the rest, and the format

# Connections


def network(throttle: Throttle, **config: Any) -> Any:
    """A client's `kafka_client`."""
    made = KafkaNetClient(**config)
    made.cluster.config["allow_auto_create_topics"] = False  # kafka-python 3.0 drops the client's option
    build, connect = made._manager._build_transport, made._manager._connect

    def connect_patiently(node: Any, connection: Any, **options: Any) -> Any:
        _Patience(connection, throttle)
        _Frames(connection)
        return connect(node, connection, **options)

    async def build_transport(*arguments: Any, **options: Any) -> Any:
        transport = await build(*arguments, **options)
        transport._sock_recv = partial(_receive, transport._sock)
        return transport

    made._manager._build_transport, made._manager._connect = build_transport, connect_patiently
    made.await_ready = partial(_await_ready, made.await_ready)
    return made


def has_transactions(network: Any) -> bool:
    """True too while it has yet to ask."""
    known = network._manager.broker_version_data
    return known is None or _END_TRANSACTION in known.api_versions


def has_topic_defaults(admin: Any) -> bool:
    """Whether the broker will choose a new topic's partitions and replicas."""
    return bool(admin._manager.broker_version >= (2, 4))


def _await_ready(attempt: Callable[..., bool], node: Any, timeout_ms: float) -> bool:
    """False where kafka-python raises, upon which its producer drops the request and the commit waits in vain."""
    try:
        return attempt(node, timeout_ms)
    except (errors.KafkaConnectionError, errors.UnknownBrokerIdError):
        time.sleep(_COORDINATOR_PAUSE_SECONDS)
        return False


class _Patience:
    """Makes a throttled connection hold its requests, and stop their clocks, for as long as the broker asked.

    kafka-python pauses it instead: requests then fail with NodeNotReadyError, and the producer's thread spins.
    """

    def __init__(self, connection: Any, throttle: Throttle) -> None:
        self._connection, self._throttle = connection, throttle
        self._send, self._time_out = connection.send_request, connection._request_timed_out
        connection._maybe_throttle, connection.send_request = self._note, self._send_or_hold
        connection._request_timed_out = self._time_out_or_wait

    def _note(self, response: Any) -> None:
        connection = self._connection
        if seconds := getattr(response, "throttle_time_ms", 0) / 1000:
            if connection.broker_version and connection.broker_version >= (2, 0):  # older ones delay the answer
                connection._throttle_time = max(connection._throttle_time, time.monotonic() + seconds)
                connection.net.call_at(connection._throttle_time, self._release)
            self._throttle.note(type(response).__name__.removesuffix("Response"), seconds, connection._throttle_time)

    def _send_or_hold(self, request: Any, request_timeout_ms: float | None = None) -> Any:
        connection = self._connection
        if connection.closed or connection._throttle_time <= time.monotonic():
            return self._send(request, request_timeout_ms)
        future, timeout_at = Future(), connection._timeout_at(connection._throttle_time, request_timeout_ms)
        connection._request_buffer.append((request, future, timeout_at))
        return future

    def _release(self) -> None:
        connection = self._connection
        signed_in = connection.connected and not connection._reauth.is_reauthenticating  # or else it sends them later
        if signed_in and connection._throttle_time <= time.monotonic():
            connection.send_buffered()

    def _time_out_or_wait(self, future: Any, sent_at: float, timeout_at: float) -> None:
        """A broker does not read from a throttled connection, not even a request that was on its way."""
        due = self._connection._timeout_at(self._connection._throttle_time)
        if self._connection._throttle_time > sent_at and due > timeout_at:
            self._connection.net.call_at(due, lambda: self._time_out_or_wait(future, sent_at, due))
        else:
            self._time_out(future, sent_at, timeout_at)


class _Frames:
    """Gathers a connection's answers with one copy. kafka-python's own buffer makes six of every fetched byte."""

    def __init__(self, connection: Any) -> None:
        self._connection, self._open = connection, connection.connection_made
        connection.connection_made = self._take_over

    def _take_over(self, transport: Any) -> None:
        self._open(transport)
        self._pieces: list[memoryview] = []
        self._missing, self._in_body = _SIZE.size, False  # of the size that leads an answer, or of the answer
        self._connection.parser.receive_bytes = self._answers

    def _answers(self, data: bytes) -> list[Any]:
        parser, rest, answers = self._connection.parser, memoryview(data), []
        while len(rest) >= self._missing:
            whole, rest = b"".join([*self._pieces, rest[: self._missing]]), rest[self._missing :]
            self._pieces, self._in_body = [], not self._in_body
            if self._in_body:
                (self._missing,) = _SIZE.unpack(whole)
                parser._validate_frame_size(self._missing)
            else:
                self._missing = _SIZE.size
                answers.append(parser._process_response(io.BytesIO(whole)))
        if rest:
            self._pieces.append(rest)
            self._missing -= len(rest)
        return answers


def _receive(socket: Any) -> tuple[bytes, Exception | None]:
    """All that has arrived. kafka-python reads 4 kB at a time, and has to win the GIL back after each."""
    pieces = []
    try:
        while piece := socket.recv(_RECEIVE_BYTES):
            pieces.append(piece)
    except (BlockingIOError, InterruptedError, ssl.SSLWantReadError, ssl.SSLWantWriteError):
        return b"".join(pieces), None
    except Exception as error:
        return b"", errors.KafkaConnectionError(error)
    return b"", errors.KafkaConnectionError("socket disconnected")


# Groups


def attend_group(consumer: Any, rejoin: bool, seconds: float) -> bool:
    """Join if the group asks, and see the join through. False if that takes too long.

    KafkaConsumer.poll will not do: if its time-out falls inside a join, kafka-python 3.0 drops the
    assignment, and can then stay out of the group for good.
    """
    if rejoin:
        consumer._coordinator.request_rejoin()
    return bool(consumer._coordinator.poll(timeout_ms=seconds * 1000))


# Reading


class Fetched(Protocol):
    next_offset: int
    leader_epoch: int


Cut = Callable[[bytes, int, int, Iterable[tuple[int, int]]], Fetched]


class _WholeFetch:
    """Stands in for Fetcher.PartitionRecords."""

    def __init__(self, cut: Cut, offset: int, place: Any, records: Any, **options: Any) -> None:
        aborted = [(each.first_offset, each.producer_id) for each in options["aborted_transactions"] or ()]
        self._cut = partial(cut, records._buffer, place.partition, offset, aborted)
        self._on_drain, self._unread = options["on_drain"], True
        self.topic_partition, self.next_fetch_offset, self.leader_epoch = place, offset, -1
        self.bytes_read = records.size_in_bytes()

    def __bool__(self) -> bool:
        return self._unread

    def take(self, _: int) -> list[Fetched]:
        self.drain()
        if not self.bytes_read:
            return []
        fetched = self._cut()
        self.next_fetch_offset, self.leader_epoch = fetched.next_offset, fetched.leader_epoch
        return [fetched]

    def drain(self) -> None:
        self._unread = False
        self._on_drain(self)


def poll_whole_fetches(consumer: Any, cut: Cut) -> None:
    """Have `poll` give, for a partition, one `cut(data, partition, offset, aborted)` in place of its records.

    kafka-python still finds leaders, fetches ahead, and notices a log that was cut back.
    """
    consumer._fetcher.PartitionRecords = partial(_WholeFetch, cut)
    consumer._fetcher._net.run = partial(_run_without_cycle, consumer._fetcher._net.run)


def _run_without_cycle(run: Callable[..., Any], *arguments: Any) -> Any:
    """Each wait that times out would tie its callers' frames, and the fetches in them, into a reference cycle.

    The collector counts objects and not bytes, so hundreds of megabytes could gather before it came.
    """
    try:
        return run(*arguments)
    except errors.KafkaTimeoutError as error:
        raise type(error)(*error.args) from error.with_traceback(None)


class _Legacy(LegacyRecordBatch):  # type: ignore[misc]
    """Unpacked within the limit that other batches have."""

    def _decompress(self, key_offset: int) -> memoryview:
        if self.magic == 0 and self.compression_type == self.CODEC_LZ4:  # its frame is awry, and grows 255-fold at most
            return memoryview(super()._decompress(key_offset))
        _, packed = self._read_key_value(key_offset)
        return memoryview(unpack(KAFKA_CODECS[self.compression_type], packed, BATCH_BYTES.value))


def in_format_2(data: bytes) -> bytes:
    """A fetch with its messages of formats 0 and 1, which Kafka wrote before 0.11, rewritten as batches."""
    entries, at = [], 0
    while len(data) - at >= _ENTRY.size:
        offset, length, magic = _ENTRY.unpack_from(data, at)
        if length <= 0 or at + 12 + length > len(data):
            break
        entry, at = data[at : at + 12 + length], at + 12 + length
        try:
            entries.append(_rewritten(_Legacy(entry, magic)) if magic in (0, 1) else entry)
        except TooLargeError:
            raise CorruptBatchError(f"the message at offset {offset} unpacks to over {BATCH_BYTES}") from None
        except Exception as error:  # their parser asserts, and each codec has errors of its own
            raise CorruptBatchError(f"the message at offset {offset} cannot be read: {error!r}") from None
    return b"".join(entries) + data[at:]


def _rewritten(old: Any) -> bytes:
    sound, records = old.validate_crc(), list(old)
    if not (sound and all(record.validate_crc() for record in records)):
        raise ValueError("it fails its crc check")
    first, builder = records[0].offset, DefaultRecordBatchBuilder(2, 0, False, -1, -1, -1, 2**31)
    for record in records:
        timestamp = -1 if record.timestamp is None else record.timestamp
        builder.append(record.offset - first, timestamp, record.key, record.value, [])
    return struct.pack(">qii", first, builder.size() - 12, -1) + bytes(builder.build()[16:])


# Writing


def partitioner(producer: Any, topic: str) -> Callable[[bytes], int]:
    """The partition that `producer.send` would choose for a key."""
    producer._wait_on_metadata(topic, producer.config["max_block_ms"])
    return lambda key: int(producer._partition(topic, None, key, None, key, None))


class Sending:
    """One record batch on its way. It has a future for each record only if kafka-python has to split it.

    The batch refers to this, and not this to the batch: a cycle would keep all that was sent until the collector came.
    """

    def __init__(self, batch: Any, first: Any) -> None:
        self._records, self._outcome, self._futures = batch.records, batch.produce_future, [first]

    def __len__(self) -> int:
        return int(self._records.next_offset())

    def __getitem__(self, record: int) -> Any:
        return self._all_futures[record]

    @cached_property
    def _all_futures(self) -> list[Any]:
        self._futures += [FutureRecordMetadata(self._outcome, n, None, None, -1, -1, -1) for n in range(1, len(self))]
        return self._futures

    def wait(self) -> None:
        for future in self._futures:  # a split lengthens the list before the first is done
            future.get()

    def first_offset(self) -> int:
        return int(self._futures[0].get().offset)


def _batched(producer: Any, place: Any, messages: Iterable[Message]) -> Iterator[Any]:
    timestamp, batch = int(time.time() * 1000), None
    for key, value in messages:
        if batch is None or batch.records.append(timestamp, key, value) is None:
            producer._ensure_valid_record_size(producer._estimate_size_in_bytes(key, value, []))
            records = MemoryRecordsBuilder(2, producer.config["compression_attrs"], producer.config["batch_size"])
            batch = ProducerBatch(place, records)
            batch._record_futures = Sending(batch, batch.try_append(timestamp, key, value, []))
            yield batch


def enqueue(producer: Any, topic: str, partition: int, messages: Iterable[Message]) -> list[Sending]:
    """`producer.send` for many records, at a fraction of its cost. Its sender still numbers and retries the batches."""
    place = TopicPartition(topic, partition)
    accumulator, transactions = producer._accumulator, producer._transaction_manager
    if producer._closed or partition not in producer._wait_on_metadata(topic, producer.config["max_block_ms"]):
        raise errors.IllegalStateError(f"this producer cannot write to partition {partition} of {topic}")
    batches = list(_batched(producer, place, messages))
    sendings = [batch._record_futures for batch in batches]
    if transactions and transactions.is_transactional():
        transactions.maybe_add_partition_to_transaction(place)
    with accumulator._tp_lock(place):
        for batch in batches:
            accumulator._incomplete.add(batch)
            accumulator._batches[place].append(batch)
    return sendings


def flush(producer: Any, sendings: Iterable[Sending]) -> None:
    """Send these now, and raise unless the broker takes them all. `producer.flush` fails if a batch has to be split."""
    producer._accumulator.begin_flush()
    try:
        producer._sender.wakeup()
        for sending in sendings:
            sending.wait()
    finally:
        producer._accumulator._flushes_in_progress.decrement()


def transaction_error(producer: Any) -> BaseException | None:
    """Why the producer refuses to go on. What it raises then has the cause only as text."""
    transactions = producer._transaction_manager
    return transactions._last_error if transactions else None
