"""What the engine is given: a batch of a log's records, rows of a table, or one release from a file."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple, Self

import numpy as np

from kernels.batches import OFFSET
from kernels.epoch import NEVER
from kernels.jit import Bools, Floats, Ints

if TYPE_CHECKING:
    from monitor.records.faults import Fault

PAYLOAD_KEPT = 1024  # bytes of a record that a reject event quotes
FRAME_BYTES = 5  # with which a record names its schema in a registry


class Record(NamedTuple):
    """One message of a log. In a file, a row is a record and its number is the offset."""

    payload: bytes | None
    partition: int = 0
    offset: int = 0
    key: bytes | None = None
    timestamp: int | None = None  # milliseconds

    def quote(self) -> str | None:
        return None if self.payload is None else self.payload[:PAYLOAD_KEPT].decode(errors="replace")


class Omitted(NamedTuple):
    """What thinning has left out of a batch: superseded ticks of one period, and records of no watched series."""

    before: Ints  # for each record that is left, how many were left out since the batch began
    ticks: int = 0  # those of them that differ from the value that superseded them
    period: int = NEVER  # the start of the ticks' period; NEVER if there are none
    watermark: int = NEVER  # the last time before the batch's end at which a period ends, or the grace of one does
    values: int = 0  # in the records that are left

    def records_before(self, end: int) -> int:
        """Left out among the first `end` that are left."""
        return int(self.before.item(end - 1)) if end else 0

    def ticks_before(self, end: int) -> int:
        """In proportion, so that a restart in the middle of the batch neither loses nor repeats their count."""
        return self.ticks * self.records_before(end) // max(self.records_before(len(self.before)), 1)


@dataclass(frozen=True, slots=True)
class Batch:
    """Successive records of one partition, left where they lie in the bytes that were fetched."""

    data: bytes
    index: Ints  # (records, 6), with the columns that kernels/batches.py names
    partition: int = 0
    unreadable: Mapping[int, "Fault"] = field(default_factory=dict)  # by place: records that their schemas refused
    omitted: Omitted | None = None

    @classmethod
    def of(cls, *records: Record) -> Self:
        pieces, index, size = [], [], 0
        for record in records:
            index += [record.offset, -1 if record.timestamp is None else record.timestamp]
            for piece in record.key, record.payload:
                index += [size, -1 if piece is None else (size := size + len(piece))]
                pieces.append(piece or b"")
        return cls(b"".join(pieces), np.array(index, np.int64).reshape(-1, 6), records[0].partition if records else 0)

    @classmethod
    def of_payloads(cls, payloads: Iterable[bytes]) -> Self:
        return cls.of(*(Record(payload, 0, offset) for offset, payload in enumerate(payloads)))

    @property
    def offsets(self) -> Ints:
        return self.index[:, OFFSET]

    def __len__(self) -> int:
        return len(self.index)

    def part(self, start: int, stop: int | None = None) -> "Batch":
        """Of a batch as it was fetched."""
        return Batch(self.data, self.index[start:stop], self.partition)

    def record(self, place: int) -> Record:
        offset, timestamp, key, key_end, start, end = self.index[place].tolist()
        payload = self.data[start:end] if end >= start else None
        return Record(payload, self.partition, offset, self.data[key:key_end] if key_end >= key else None, timestamp)


@dataclass(frozen=True, slots=True)
class Rows:
    """Rows of one panel that need no parsing. Each counts as a record of partition 0."""

    panel: str
    series: Sequence[str]
    times: Ints
    values: Floats  # (rows, series); NaN says that a series has no value
    whole: Bools  # whether each row completes its period
    offsets: Ints  # what a reject calls each row
    partition = 0

    def __len__(self) -> int:
        return len(self.times)

    def record(self, place: int) -> Record:
        return Record(None, 0, int(self.offsets[place]))


@dataclass(frozen=True, slots=True)
class Release:
    """One whole release of one panel. Each value counts as a record of partition 0, and an end marker follows them."""

    panel: str
    released: int
    series: Sequence[str]
    members: Ints  # each value's place in `series`
    times: Ints
    values: Floats  # NaN withdraws a value
    first: int = 0  # the first record's offset
    partition = 0

    @property
    def offsets(self) -> Ints:
        return np.arange(self.first, self.first + len(self))

    def __len__(self) -> int:
        return len(self.values) + 1

    def record(self, place: int) -> Record:
        return Record(None, 0, self.first + place)


Records = Batch | Rows | Release
