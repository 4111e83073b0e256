"""Reading a stretch of a partition, apart from any unit's own reading."""

from collections.abc import Generator, Mapping

from monitor.records.batch import Batch
from monitor.stream.clock import Clock
from monitor.stream.log import Cluster, Log, Place, UnavailableError


def extent(cluster: Cluster, place: Place) -> range:
    """A partition's offsets, up to its high watermark: an open transaction may come before committed records."""
    topic, partition = place
    end = cluster.offsets(topic, [partition])[partition]
    return range(cluster.offsets(topic, [partition], first=True)[partition], end)


def readable(cluster: Cluster, place: Place) -> range:
    """A partition's offsets, up to its first open transaction: what can be read without waiting for another client."""
    topic, partition = place
    end = cluster.stable_offsets(topic, [partition])[partition]
    return range(cluster.offsets(topic, [partition], first=True)[partition], end)


def scan(log: Log, clock: Clock, place: Place, offsets: range, patience: float) -> Generator[Batch, None, None]:
    """The committed records at these offsets. `patience` is the seconds that it may go without progress."""
    return scan_all(log, clock, place[0], {place[1]: offsets}, patience)


def scan_all(
    log: Log, clock: Clock, topic: str, stretches: Mapping[int, range], patience: float
) -> Generator[Batch, None, None]:
    """The same for several partitions, on one connection."""
    positions = {partition: offsets.start for partition, offsets in stretches.items() if offsets}
    if not positions:
        return
    with log.reader(topic, positions) as reader:
        moved = clock.monotonic()
        while unread := [partition for partition, at in positions.items() if at < stretches[partition].stop]:
            batch = reader.read(unread, 0.05)
            if batch and (count := int(batch.offsets.searchsorted(stretches[batch.partition].stop))):
                yield batch.part(0, count)
            if reader.positions != positions:
                positions, moved = dict(reader.positions), clock.monotonic()
            elif clock.monotonic() > moved + patience:
                raise UnavailableError(f"reading {topic} has made no progress for {patience:g} s")
