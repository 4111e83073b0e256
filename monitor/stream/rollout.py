"""Whether a configuration could carry on from the saved state, found out without disturbing the state's owner."""

from contextlib import suppress
from typing import NamedTuple

from monitor.settings.service import Service
from monitor.state.ledger import Ledger, StateError
from monitor.state.manifest import Manifest, structure
from monitor.stream.clock import Clock
from monitor.stream.log import Cluster, Log
from monitor.stream.recovery import repartitioned
from monitor.stream.scan import readable, scan
from monitor.stream.units import Unit


class Comparison(NamedTuple):
    group: str  # whose instances keep the state
    conflict: str | None = None  # why the monitor would halt on taking over


def compare(service: Service, log: Log, clock: Clock, cluster: Cluster, monitor: str) -> Comparison | None:
    """None if the monitor has no state to compare with. Its first unit stands for all."""
    settings, group = service.monitors[monitor], service.kafka.group
    whole, first = Ledger(monitor, Unit(monitor).name), Ledger(monitor, Unit(monitor, 0).name)
    own, other = (first, whole) if settings.input.partitioned_by == "panel" else (whole, first)
    records = _latest(service, log, clock, cluster, monitor, (own.manifest_prefix, other.manifest_prefix))
    try:
        if saved := own.read_manifest(records):
            manifest = Manifest.load(saved)
            group = manifest.structure.get("kafka.group", group)
            manifest.check_structure(structure(settings, service.kafka.group))
            return Comparison(group) if manifest.structure else None
        if records:
            raise repartitioned(settings)
    except StateError as error:
        return Comparison(group, f"monitor {monitor} would halt on taking over: {error}")
    return None


def saved_manifest(service: Service, log: Log, clock: Clock, cluster: Cluster, monitor: str) -> Manifest | None:
    """Of the monitor's unit on its whole topic, if it has one that can be read."""
    ledger = Ledger(monitor, Unit(monitor).name)
    with suppress(StateError):
        if saved := ledger.read_manifest(_latest(service, log, clock, cluster, monitor, (ledger.manifest_prefix,))):
            return Manifest.load(saved)
    return None


def _latest(
    service: Service, log: Log, clock: Clock, cluster: Cluster, monitor: str, prefixes: tuple[bytes, ...]
) -> dict[bytes, bytes]:
    """It does not wait out a dead owner's open transaction, since the manifests before that have the same keys."""
    name, latest = service.kafka.topic("state"), dict[bytes, bytes | None]()
    if topic := cluster.topics([name]).get(name):
        place = name, Unit(monitor).state_partition(topic.partitions)
        for batch in scan(log, clock, place, readable(cluster, place), service.kafka.stall_seconds()):
            records = map(batch.record, range(len(batch)))
            latest |= {each.key: each.payload for each in records if each.key and each.key.startswith(prefixes)}
    return {key: value for key, value in latest.items() if value is not None}
