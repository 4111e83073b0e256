"""The records that a unit was taking when it failed, and a reader that hands them over one at a time."""

from collections.abc import Callable, Collection
from typing import NamedTuple, Self

from monitor.records.batch import Batch
from monitor.stream.log import Reader


class Suspects(NamedTuple):
    partition: int
    offsets: range

    @classmethod
    def of(cls, batch: Batch) -> Self:
        return cls(batch.partition, range(batch.offsets[0], batch.offsets[-1] + 1))

    def among(self, batch: Batch) -> bool:
        within = batch.offsets[0] < self.offsets.stop and batch.offsets[-1] >= self.offsets.start
        return batch.partition == self.partition and bool(within)


class SingleFile(Reader):
    """If there is one suspect left, `before_last` is called just before it is handed over."""

    def __init__(self, reader: Reader, suspects: Suspects, before_last: Callable[[], None]) -> None:
        self._reader, self._suspects, self._before_last = reader, suspects, before_last
        self.positions, self.ends, self.cleaned = dict(reader.positions), reader.ends, reader.cleaned
        self._rest: Batch | None = None

    def read(self, partitions: Collection[int], seconds: float) -> Batch | None:
        batch, self._rest = self._rest or self._reader.read(partitions, seconds), None
        if batch and batch.partition == self._suspects.partition:
            batch = self._first_piece(batch)
        self.positions.update(self._reader.positions)
        if self._rest:
            self.positions[self._rest.partition] = int(self._rest.offsets[0])
        return batch

    def _first_piece(self, batch: Batch) -> Batch:
        offsets = self._suspects.offsets
        if batch.offsets[0] not in offsets:
            size = int(batch.offsets.searchsorted(offsets.start)) or len(batch)
        else:
            size = 1
            if len(offsets) == 1:
                self._before_last()
        if size == len(batch):
            return batch
        self._rest = batch.part(size)
        return batch.part(0, size)
