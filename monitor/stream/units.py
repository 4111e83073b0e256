"""Units: the pieces of work that an instance can own, each with its own state and transactions."""

import zlib
from collections.abc import Iterable
from typing import NamedTuple

from monitor.events import digest, encode
from monitor.settings.service import Service


class Unit(NamedTuple):
    """A monitor on its whole topic, or on one partition where records are keyed by panel."""

    monitor: str
    partition: int | None = None

    @property
    def name(self) -> str:
        return "all" if self.partition is None else str(self.partition)

    def partitions(self, count: int) -> list[int]:
        return list(range(count)) if self.partition is None else [self.partition]

    def transactional_id(self, prefix: str) -> str:
        """The same for everyone who would write this unit's state, so that each fences the one before."""
        return f"{prefix}.{digest(self.monitor, 8)}.{self.name}"

    def state_partition(self, count: int) -> int:
        return (zlib.crc32(encode(self.monitor).encode()) + (self.partition or 0)) % count


def units_of(service: Service, partitions: Iterable[tuple[str, int]]) -> set[Unit]:
    """The units that go with these input partitions. A whole topic goes with its partition 0."""
    return {
        Unit(name, partition if monitor.input.partitioned_by == "panel" else None)
        for topic, partition in partitions
        for name, monitor in service.monitors.items()
        if monitor.input.topic == topic and (partition == 0 or monitor.input.partitioned_by == "panel")
    }
