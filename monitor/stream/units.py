"""Units: the pieces of work that an instance can own, each with its own state and transactions."""

import zlib
from collections.abc import Iterable
from dataclasses import dataclass
from functools import total_ordering
from itertools import product

from monitor.events import digest, encode
from monitor.settings.service import Service


@total_ordering
@dataclass(frozen=True)
class Unit:
    """A monitor on its whole topic, or on one partition where records are keyed by panel; or a first stage."""

    monitor: str
    partition: int | None = None
    first_stage: bool = False  # of input.spread. It has no state.

    @property
    def name(self) -> str:
        return "all" if self.partition is None else f"{'spread-' * self.first_stage}{self.partition}"

    def __lt__(self, other: "Unit") -> bool:
        return (self.monitor, len(self.name), self.name) < (other.monitor, len(other.name), other.name)

    def partitions(self, count: int) -> list[int]:
        return list(range(count)) if self.partition is None else [self.partition]

    def transactional_id(self, prefix: str) -> str:
        """The same for everyone who would write this unit's state, so that each fences the one before."""
        return f"{prefix}.{digest(self.monitor, 8)}.{self.name}"

    def state_partition(self, count: int) -> int:
        return (zlib.crc32(encode(self.monitor).encode()) + (self.partition or 0)) % count


def units_of(service: Service, partitions: Iterable[tuple[str, int]]) -> set[Unit]:
    """The units that go with these input partitions. A whole topic goes with its partition 0."""
    units = set()
    for (topic, partition), (name, monitor) in product(partitions, service.monitors.items()):
        if (source := monitor.input).topic == topic:
            if source.split:
                units.add(Unit(name, partition, source.spread))
            if partition == 0 and source.partitioned_by == "series":
                units.add(Unit(name))
    return units
