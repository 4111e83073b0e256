"""An input topic as a spread monitor's engine reads it: through digests where they serve, and else directly."""

import logging
import math
from collections import deque
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import closing, contextmanager
from dataclasses import dataclass, field

from monitor.records.batch import Batch
from monitor.serve.board import UnitBoard
from monitor.settings.service import Service
from monitor.state.manifest import Manifest, numbered
from monitor.stream.clock import Clock
from monitor.stream.log import Cluster, CutBackError, Log, LogError, OffsetOutOfRangeError, Reader
from monitor.stream.spread.digests import CUT_BACK, LAST, Codec, Stretch
from monitor.stream.spread.originals import Originals
from monitor.stream.topics import prepare_spread

_log = logging.getLogger(__name__)
_PATIENCE_SECONDS = 3.0  # with a first stage that leaves records undigested
_WARNING_SECONDS = 60.0


@dataclass
class _Lane:
    """One partition."""

    originals: Originals
    checked_at: float  # when a digest last brought news, or the input's end was asked for
    stretches: deque[Stretch] = field(default_factory=deque)
    chunks: list[bytes] = field(default_factory=list)  # of a digest that has not all come
    begun: int = 0  # the offset of the first of those in the spread topic
    digests: deque[tuple[int, int]] = field(default_factory=deque)  # where each ends in the input, and begins there
    end: int = 0  # of the input, as asked for then
    overdue: int = 0  # the input up to here has waited too long for a digest


class SpreadReader(Reader):
    """`allows` says whether the engine can take a thinned batch next."""

    def __init__(
        self,
        service: Service,
        monitor: str,
        log: Log,
        clock: Clock,
        cluster: Cluster,
        digests: Reader,
        offsets: Mapping[int, int],
        allows: Callable[[Batch], bool],
        board: UnitBoard,
    ) -> None:
        settings = service.monitors[monitor]
        self._monitor, self._clock, self._cluster, self._board = monitor, clock, cluster, board
        self._topic, self._codec = str(settings.input.topic), Codec(settings)
        self._digests, self._allows = digests, allows
        self._spread_topic = service.kafka.spread_topic(monitor)
        self._spread_id, self._warned_at = cluster.topic(self._spread_topic).id, -math.inf
        most, now = settings.input.limits.batch(), clock.monotonic()
        self._lanes = {
            partition: _Lane(Originals(log, clock, self._topic, partition, most), now) for partition in offsets
        }
        self.positions, self.ends, self.cleaned = dict(offsets), dict(offsets), {}

    def close(self) -> None:
        for lane in self._lanes.values():
            lane.originals.close()

    def resume_at(self, taken: Mapping[int, int]) -> dict[int, int]:
        """The spread topic's offsets for an engine that has taken the input up to these."""
        offsets = dict(self._digests.positions)
        for partition, lane in self._lanes.items():
            while lane.digests and lane.digests[0][0] <= taken[partition]:
                lane.digests.popleft()
            if lane.digests or lane.chunks:
                offsets[partition] = lane.digests[0][1] if lane.digests else lane.begun
        return offsets

    def read(self, partitions: Collection[int], seconds: float) -> Batch | None:
        """Digests are looked for even while it reads directly, so that a stage that has caught up takes over again."""
        if not any(self._lanes[partition].stretches for partition in partitions):
            overdue = any(self.positions[partition] < self._lanes[partition].overdue for partition in partitions)
            self._fetch(partitions, 0 if overdue else seconds)
            self._watch(partitions)
        for partition in [partition for partition in self._lanes if partition in partitions]:
            if batch := self._next(partition, seconds):
                self._lanes[partition] = self._lanes.pop(partition)  # the partitions take turns
                return batch
        return None

    def _fetch(self, partitions: Collection[int], seconds: float) -> None:
        try:
            batch = self._digests.read(partitions, seconds)
        except OffsetOutOfRangeError:  # which must not pass for a loss of input
            raise LogError(f"{self._spread_topic} has expired, been cut back or been deleted") from None
        if not batch:
            return
        lane = self._lanes[batch.partition]
        for record in map(batch.record, range(len(batch))):
            if record.key == CUT_BACK:
                raise CutBackError(f"{self._topic}[{batch.partition}] was cut back under its first stage")
            lane.begun = lane.begun if lane.chunks else record.offset
            lane.chunks.append(record.payload or b"")
            if record.key == LAST:
                self._queue(batch.partition, self._codec.read(b"".join(lane.chunks), batch.partition))
                lane.chunks = []

    def _queue(self, partition: int, digest: list[Stretch]) -> None:
        lane, known = self._lanes[partition], self.positions[partition]
        known = lane.stretches[-1].offsets.stop if lane.stretches else known
        if news := [stretch for stretch in digest if stretch.offsets.stop > known]:
            lane.stretches += news
            lane.digests.append((news[-1].offsets.stop, lane.begun))
            lane.checked_at, lane.end, lane.overdue = self._clock.monotonic(), 0, 0
            self.ends[partition] = news[-1].offsets.stop

    def _watch(self, partitions: Collection[int]) -> None:
        """What was in the input at the last check, and has had no digest since, is overdue."""
        now = self._clock.monotonic()
        if not (silent := [each for each in partitions if now > self._lanes[each].checked_at + _PATIENCE_SECONDS]):
            return
        if self._cluster.topic(self._spread_topic).replaces(self._spread_id):
            raise LogError(f"the topic {self._spread_topic} was deleted")
        for partition, end in self._cluster.stable_offsets(self._topic, silent).items():
            if end < self.positions[partition]:
                raise OffsetOutOfRangeError(f"{self._topic}[{partition}] ends before what was read of it")
            lane = self._lanes[partition]
            lane.checked_at, lane.end, lane.overdue = now, end, lane.end
            self.ends[partition] = max(self.ends[partition], lane.overdue)
            if lane.overdue > self.positions[partition] and now > self._warned_at + _WARNING_SECONDS:
                fields, self._warned_at = {"monitor": self._monitor, "partition": partition}, now
                _log.warning("no digests from a first stage: reading its partition directly", extra={"fields": fields})

    def _next(self, partition: int, seconds: float) -> Batch | None:
        lane = self._lanes[partition]
        while lane.stretches:
            (offsets, batch), position = lane.stretches[0], self.positions[partition]
            if position < offsets.start:
                return self._read_directly(partition, offsets.start, seconds)
            if position < offsets.stop and batch and not (position == offsets.start and self._allows(batch)):
                return self._read_directly(partition, offsets.stop, seconds)
            lane.stretches.popleft()
            self.positions[partition] = max(position, offsets.stop)
            if batch and position == offsets.start:
                return batch
        if self.positions[partition] < lane.overdue:
            return self._read_directly(partition, lane.overdue, seconds)
        return None

    def _read_directly(self, partition: int, stop: int, seconds: float) -> Batch | None:
        wanted = range(self.positions[partition], stop)
        batch, self.positions[partition], cleaned = self._lanes[partition].originals.read(wanted, seconds)
        self.note_cleaned(partition, cleaned)
        if batch:
            self._board.note_unspread(len(batch))
        return batch


@contextmanager
def open_spread_reader(
    service: Service,
    monitor: str,
    log: Log,
    clock: Clock,
    cluster: Cluster,
    manifest: Manifest,
    allows: Callable[[Batch], bool],
    board: UnitBoard,
) -> Iterator[SpreadReader]:
    """Digests from before the monitor's start or reset are not read, since its input may have been replaced."""
    name, offsets = service.kafka.spread_topic(monitor), numbered(manifest.offsets)
    prepare_spread(cluster, service.kafka, name, manifest.partition_count)
    firsts, ends = (cluster.offsets(name, offsets, first) for first in (True, False))
    saved = ends | numbered(manifest.digests)
    starts = {partition: min(max(saved[partition], firsts[partition]), ends[partition]) for partition in offsets}
    with (
        log.reader(name, starts) as digests,
        closing(SpreadReader(service, monitor, log, clock, cluster, digests, offsets, allows, board)) as reader,
    ):
        yield reader
