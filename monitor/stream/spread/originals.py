"""Stretches of one input partition that the engine reads itself."""

from contextlib import ExitStack

from monitor.records.batch import Batch
from monitor.stream.clock import Clock
from monitor.stream.log import Log, Reader

_NEAR = 20_000  # records that it is quicker to pass over than to connect again
_FRESH_SECONDS = 60.0  # after which the records at an old position may have expired


class Originals:
    """Each stretch lies after the last. It connects only when it is first asked."""

    def __init__(self, log: Log, clock: Clock, topic: str, partition: int, most: int) -> None:
        self._log, self._topic, self._partition, self._most = log, topic, partition, most
        self._clock, self._used_at = clock, 0.0
        self._connection = ExitStack()
        self._reader: Reader | None = None
        self._rest: Batch | None = None  # of a batch that went beyond a stretch

    def close(self) -> None:
        self._connection.close()
        self._reader = self._rest = None

    def read(self, wanted: range, seconds: float) -> tuple[Batch | None, int, range]:
        """The first records of these, if any came; the offset after them; and a span that compaction has touched."""
        partition, now = self._partition, self._clock.monotonic()
        stale, self._used_at = now > self._used_at + _FRESH_SECONDS, now
        if not self._reader or stale or self._reader.positions[partition] < wanted.start - _NEAR:
            self.close()
            opening = self._log.reader(self._topic, {partition: wanted.start}, self._most)
            self._reader = self._connection.enter_context(opening)
        batch, self._rest = self._rest or self._reader.read([partition], seconds), None
        if batch:
            first, last = batch.offsets.searchsorted([wanted.start, wanted.stop]).tolist()
            self._rest = batch.part(last) or None
            batch = batch.part(first, last) or None
        position = wanted.stop if self._rest else min(max(self._reader.positions[partition], wanted.start), wanted.stop)
        cleaned = self._reader.cleaned.pop(partition, range(0))
        return batch, position, range(max(cleaned.start, wanted.start), cleaned.stop)
