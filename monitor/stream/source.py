"""A unit's input: its records, and what the engine needs to know about the end of the log.

The log's end is sampled now and then. A record below a sample was in the log by the time that answer came; and
once a partition is read up to a sample, everything that was in it when the question was put has been read.

A leader that has been replaced unawares tells an old end, most likely just after a stall. So an end that has gone back
is not believed, and one answer alone never shows that a partition has been quiet for long.
"""

import math
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass

from monitor.engine import AnyEngine
from monitor.records.batch import Batch
from monitor.stream.clock import Clock
from monitor.stream.log import Cluster, Reader
from monitor.times import SECOND

_IDLE_WAIT_SECONDS, _BUSY_WAIT_SECONDS = 0.05, 0.003
FETCH_SECONDS = 0.003  # between fetches of a steady flow, since each costs us and the broker as much as many records
LULL_SECONDS = 0.02  # without records
_BUSY_SECONDS = 0.1  # after the last record
_BACKLOG_SECONDS = 1.0  # for which a record has been known of and not read
_SAMPLE_SECONDS = 0.5
_VOUCHED_SECONDS = 1.0  # after the question before it, that an answer can speak for
_LULL_SAMPLE_SECONDS, _FLOW_SAMPLE_SECONDS = 0.01, 0.05  # in a flow, later records close most periods anyway


@dataclass(slots=True)
class _Sample:
    end: int
    answered: float  # first
    asked: float  # last, with the same answer


class Source:
    def __init__(
        self,
        engine: AnyEngine,
        reader: Reader,
        cluster: Cluster,
        topic: str,
        clock: Clock,
        unframe: Callable[[Batch], Batch],
    ) -> None:
        self._engine, self._reader, self._cluster, self._topic, self._clock = engine, reader, cluster, topic, clock
        self._unframe = unframe
        self._settled = dict(reader.positions)  # the reader's positions when the engine was last idle
        self._samples: dict[int, deque[_Sample]] = {partition: deque() for partition in self._settled}
        self._ends = dict(self._settled)  # as last sampled
        self._sampled_at = self._read_at = self._latest_stamp = -math.inf
        self._vouched = clock.monotonic() + _VOUCHED_SECONDS  # the latest moment that the next answer can speak for
        self._flowing = False  # whether the last read brought records
        self._blocked: set[int] = set()  # partitions whose next records are in an open transaction, it seems
        self.batch: Batch | None = None  # the last that the engine was given
        self.drained = False  # whether the last read left nothing that the reader knows of
        self.catching_up = False  # with a backlog

    @property
    def offsets(self) -> dict[int, int]:
        """The next record of each partition that the engine has not taken, which may be in the middle of a batch."""
        taken = self._engine.offsets
        return {partition: max(offset, taken.get(partition, 0)) for partition, offset in self._settled.items()}

    @property
    def lag(self) -> int:
        return sum(max(self._ends[partition] - offset, 0) for partition, offset in self.offsets.items())

    @property
    def quiet(self) -> bool:
        """Whether records have stopped coming. A slow fetch of a backlog is no lull."""
        waiting = self._flowing or self._unread(self._reader.ends)
        return self._clock.monotonic() > self._read_at + LULL_SECONDS and not waiting

    def supply(self) -> None:
        """Give an idle engine news of the log's end, and unless that makes it busy, wait a little for a batch."""
        self._report()
        if not self._engine.busy and (batch := self._read(self._engine.needed_partitions() or self._preferred())):
            self.batch = batch
            self._engine.accept(self._unframe(batch), self._stamp(batch), batch.omitted)

    def sample(self) -> None:
        """Ask where the log ends: at once if a period may be waiting for the answer, otherwise now and then."""
        asked = self._clock.monotonic()
        urgent = self.drained and self._latest_stamp > self._sampled_at
        soonest = _FLOW_SAMPLE_SECONDS if self._flowing else _LULL_SAMPLE_SECONDS
        if asked < self._sampled_at + (soonest if urgent else _SAMPLE_SECONDS):
            return
        told, vouched = self._cluster.offsets(self._topic, self._samples), min(asked, self._vouched)
        self._sampled_at, self._vouched = asked, asked + _VOUCHED_SECONDS
        for partition, end in told.items():
            if end < self._ends[partition]:
                continue
            self._ends[partition], samples = end, self._samples[partition]
            if samples and samples[-1].end == end:
                samples[-1].asked = vouched
            else:
                samples.append(_Sample(end, self._clock.monotonic(), vouched))

    def _report(self) -> None:
        self._settled = dict(self._reader.positions)
        self.sample()
        read = {}
        for partition, samples in self._samples.items():
            while samples and samples[0].end <= self._settled[partition]:
                read[partition] = samples.popleft().asked
        long_ago = self._clock.monotonic() - _BACKLOG_SECONDS
        unblocked = (samples for partition, samples in self._samples.items() if partition not in self._blocked)
        self.catching_up = any(samples and samples[0].answered < long_ago for samples in unblocked)
        self._engine.read_through(read, int(self._clock.time() * SECOND))

    def _unread(self, ends: dict[int, int]) -> set[int]:
        return {partition for partition, end in ends.items() if end > self._reader.positions[partition]} - self._blocked

    def _preferred(self) -> set[int]:
        """The partitions to read next; none for all. Left alone, some would run far ahead of others."""
        unread = self._unread(self._ends) | self._unread(self._reader.ends)
        # In a backlog, asking for a partition that has nothing would hold up the others.
        return unread & self._engine.wanted_partitions() or (unread if self.catching_up else set())

    def _read(self, chosen: set[int]) -> Batch | None:
        since = self._clock.monotonic() - self._read_at
        if self._flowing and self.drained and not chosen and since < FETCH_SECONDS:
            self._clock.sleep(FETCH_SECONDS - since)
        patience = _BUSY_WAIT_SECONDS if since < _BUSY_SECONDS else _IDLE_WAIT_SECONDS
        batch, now = self._reader.read(chosen or self._samples.keys(), patience), self._clock.monotonic()
        if batch:
            self._read_at = now
            self._blocked.discard(batch.partition)
        elif now > self._read_at + _BUSY_SECONDS:
            self._blocked |= chosen
        self._flowing, self.drained = bool(batch), not (batch and self._unread(self._reader.ends))
        return batch

    def _stamp(self, batch: Batch) -> float:
        """The earliest moment by which all of the batch is known to have been in the log."""
        last = int(batch.offsets[-1])
        stamp = next((each.answered for each in self._samples[batch.partition] if each.end > last), self._read_at)
        self._latest_stamp = max(self._latest_stamp, stamp)
        return stamp
