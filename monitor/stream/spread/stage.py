"""A first stage: it reads one input partition, and writes digests of it to that partition of the spread topic."""

import math
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from monitor.serve.board import UnitBoard
from monitor.settings.service import Service
from monitor.stream.clock import Clock
from monitor.stream.log import KEEP_ALIVE_SECONDS, Cluster, CutBackError, Log, Message, Reader, TransactionalWriter
from monitor.stream.registry import unframer
from monitor.stream.rollout import saved_manifest
from monitor.stream.source import FETCH_SECONDS, LULL_SECONDS
from monitor.stream.spread.digests import CUT_BACK, Codec
from monitor.stream.spread.gathering import Gathering
from monitor.stream.store import claim
from monitor.stream.units import Unit

_LULL_GAP, _LONGEST_GAP = 0.1, 1.0  # seconds between digests; the longer, the more ticks are superseded
_DIGEST_BYTES, _MOST_GATHERED = 2**22, 2**26
_FIRST_PAUSE, _LONGEST_PAUSE = 0.25, 5.0  # between looks at the state, of which each reads a whole partition


class Stage:
    """Call `step` over and over. What it has gathered when it is left, the next owner reads again."""

    def __init__(
        self, service: Service, unit: Unit, clock: Clock, reader: Reader, writer: TransactionalWriter, board: UnitBoard
    ) -> None:
        self._clock, self._reader, self._writer, self._board = clock, reader, writer, board
        settings, ((self._partition, start),) = service.monitors[unit.monitor], reader.positions.items()
        self._topic, self._codec = service.kafka.spread_topic(unit.monitor), Codec(settings)
        self._gathering = Gathering(unit.monitor, settings, unframer(service, unit.monitor), start)
        self._enough = _DIGEST_BYTES  # bytes of records, which should make a digest of about that many
        self._written_at, self._read_at = clock.monotonic(), -math.inf
        self._taken = start  # the offset up to which the gathering has all records

    def step(self) -> None:
        reader, partition, gathering = self._reader, self._partition, self._gathering
        if self._drained() and (early := self._read_at + FETCH_SECONDS - self._clock.monotonic()) > 0:
            self._clock.sleep(early)
        try:
            batch = reader.read([partition], LULL_SECONDS)
        except CutBackError:  # only whoever fetches can tell
            self._write([(CUT_BACK, b"")])
            raise
        now, cleaned = self._clock.monotonic(), reader.cleaned.get(partition)
        if cleaned:  # the engine must see for itself what compaction has left, to tell whether anything is lost
            self.commit()
            gathering.start = reader.positions[partition]
            if gathering.start >= cleaned.stop:
                del reader.cleaned[partition]
        elif batch:
            gathering.add(batch)
        self._taken, self._read_at = reader.positions[partition], now if batch else self._read_at
        if cleaned or self._due(now, lull=not batch):
            self.commit()
        self._board.pulse(0)  # the engine's lag counts all that it has not had

    def _drained(self) -> bool:
        return self._reader.positions[self._partition] >= self._reader.ends[self._partition]

    def _due(self, now: float, lull: bool) -> bool:
        gathering, waited = self._gathering, now - self._written_at
        if gathering.start == self._taken:
            return waited > KEEP_ALIVE_SECONDS
        if gathering.size >= self._enough or (gathering.urgent and self._drained()):
            return True
        return waited > (_LULL_GAP if lull else _LONGEST_GAP)

    def commit(self) -> None:
        while throttled := self._writer.throttled():
            self._board.pulse(0)
            self._clock.sleep(min(throttled, 1.0))
        gathered = self._gathering.size
        messages = self._codec.write(self._gathering.take(self._taken, self._partition))
        self._write(messages)
        if gathered:
            size = sum(len(value or b"") for _, value in messages)
            self._enough = min(max(_DIGEST_BYTES * gathered // size, _DIGEST_BYTES), _MOST_GATHERED)

    def _write(self, messages: list[Message]) -> None:
        self._writer.begin()
        self._writer.write(self._topic, messages, self._partition)
        self._writer.commit()
        self._written_at = self._clock.monotonic()


def _engine_offset(service: Service, log: Log, clock: Clock, cluster: Cluster, unit: Unit) -> int | None:
    """None until the engine has noted where this partition's digests begin."""
    manifest, partition = saved_manifest(service, log, clock, cluster, unit.monitor), str(unit.partition)
    return manifest.offsets[partition] if manifest and partition in manifest.digests else None


@contextmanager
def open_stage(
    service: Service, unit: Unit, log: Log, clock: Clock, board: UnitBoard, stop: threading.Event
) -> Iterator[Stage | None]:
    """It begins where the engine last committed, and the engine passes over what it gets twice. None after a stop."""
    kafka, topic, partition = service.kafka, str(service.monitors[unit.monitor].input.topic), unit.partition or 0
    with log.cluster() as cluster:
        pause = _FIRST_PAUSE
        while (offset := _engine_offset(service, log, clock, cluster, unit)) is None:
            board.set_state("restoring", "waiting for the panel's engine to start")
            if clock.wait(stop, pause):
                yield None
                return
            pause = min(1.5 * pause, _LONGEST_PAUSE)
        start = max(offset, cluster.offsets(topic, [partition], first=True)[partition])
    with (
        claim(kafka, log, unit.transactional_id(kafka.topic_prefix)) as writer,
        log.reader(topic, {partition: start}) as reader,
    ):
        stage = Stage(service, unit, clock, reader, writer, board)
        stage.commit()
        board.set_state("running")
        yield stage
