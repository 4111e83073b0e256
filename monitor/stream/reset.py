"""Resetting a monitor: the one way in which state is discarded."""

from contextlib import closing

from monitor.errors import UserError
from monitor.settings.service import Service
from monitor.state.ledger import Ledger, StateError, Write, key_prefix
from monitor.state.manifest import Manifest, named
from monitor.stream.clock import Clock
from monitor.stream.identity import made_anew
from monitor.stream.log import Cluster, Log
from monitor.stream.recovery import commit_note
from monitor.stream.scan import scan
from monitor.stream.store import Store, take_over
from monitor.stream.topics import prepare_outputs
from monitor.stream.units import Unit, units_of


def reset(service: Service, log: Log, clock: Clock, monitor: str, from_end: bool, keep_state: bool) -> None:
    kafka, name = service.kafka, str(service.monitors[monitor].input.topic)
    with log.cluster() as cluster:
        _wait_until_stopped(service, cluster, clock)
        prepare_outputs(cluster, kafka)
        count = cluster.topic(name).partitions
        found = units_of(service, [(name, partition) for partition in range(count)])
        units = {unit for unit in found if unit.monitor == monitor and not unit.first_stage}
        if not keep_state:
            with take_over(kafka, log, clock, cluster, min(units)) as store:
                _erase(store, monitor)
        for unit in sorted(units):
            with take_over(kafka, log, clock, cluster, unit) as store:
                _reposition(service, log, clock, cluster, store, unit, from_end, keep_state)


def skip(service: Service, log: Log, clock: Clock, monitor: str, partition: int, offset: int) -> None:
    """Keep the state, and pass over the one record that the monitor would take next from a partition."""
    source = service.monitors[monitor].input
    unit, name = Unit(monitor, partition if source.partitioned_by == "panel" else None), str(source.topic)
    with log.cluster() as cluster:
        _wait_until_stopped(service, cluster, clock)
        with take_over(service.kafka, log, clock, cluster, unit) as store:
            ledger = Ledger(monitor, unit.name)
            manifest = _kept_manifest(ledger, store.read_state(store.state_partition, ledger.prefix), monitor)
            if (position := manifest.offsets.get(str(partition))) is None:
                raise UserError(f"--skip: {monitor} has not read a partition {partition} of {name}")
            unread = range(position, cluster.offsets(name, [partition])[partition])
            with closing(scan(log, clock, (name, partition), unread, service.kafka.stall_seconds())) as batches:
                following = next((int(batch.offsets[0]) for batch in batches), None)
            if following != offset:
                found = "it has read all" if following is None else f"that is {following}"
                raise UserError(f"--skip: {offset} is not the next offset of {monitor} in {name}[{partition}]: {found}")
            manifest.offsets[str(partition)] = offset + 1
            manifest.records["rejected"] = manifest.records.get("rejected", 0) + 1
            note = commit_note(service, cluster, monitor)
            store.commit([], ledger.write({}, manifest.dump()), name, {partition: offset + 1}, note)


def _kept_manifest(ledger: Ledger, records: dict[bytes, bytes], monitor: str) -> Manifest:
    if not records:
        raise UserError(f"{monitor} has no state under this configuration: drop --keep-state and --skip")
    try:
        return Manifest.load(ledger.read(records)[0])
    except StateError as error:
        raise UserError(f"the state of {monitor} cannot be kept: {error}") from None


def _wait_until_stopped(service: Service, cluster: Cluster, clock: Clock) -> None:
    """An instance that was killed stays in the group for one session."""
    deadline = clock.monotonic() + service.kafka.session_timeout + 1
    while cluster.group_members(service.kafka.group):
        if clock.monotonic() > deadline:
            raise UserError(f"instances of the group {service.kafka.group} are running: stop them first")
        clock.sleep(0.5)


def _erase(store: Store, monitor: str) -> None:
    """Delete the monitor's state from every partition, whatever units it had when it last ran."""
    for partition in range(store.state_partitions):
        if keys := store.read_state(partition, key_prefix(monitor)):
            store.state_partition = partition
            store.commit([], [(key, None) for key in keys], "", {}, "")


def _reposition(
    service: Service,
    log: Log,
    clock: Clock,
    cluster: Cluster,
    store: Store,
    unit: Unit,
    from_end: bool,
    keep_state: bool,
) -> None:
    name = str(service.monitors[unit.monitor].input.topic)
    topic, ledger = cluster.topic(name), Ledger(unit.monitor, unit.name)
    partitions = unit.partitions(topic.partitions)
    records = store.read_state(store.state_partition, ledger.prefix)
    offsets, ends = cluster.offsets(name, partitions, first=not from_end), cluster.offsets(name, partitions)
    manifest = Manifest({}, topic.id, topic.partitions, {})
    stale: dict[bytes, bytes | None] = {} if keep_state else dict.fromkeys(records)
    if keep_state:
        saved = _kept_manifest(ledger, records, unit.monitor)
        manifest.structure, manifest.records = saved.structure, saved.records
        if not made_anew(log, clock, cluster, name, saved, service.kafka.stall_seconds()):
            manifest.topic_id, manifest.bookmark = topic.id or saved.topic_id, saved.bookmark
            # Never read again what was read.
            offsets = {p: min(max(offsets[p], saved.offsets.get(str(p), 0)), ends[p]) for p in partitions}
    manifest.offsets, manifest.began = named(offsets), named(ends)
    writes: list[Write] = list((stale | dict(ledger.write({}, manifest.dump()))).items())
    store.commit([], writes, name, offsets, commit_note(service, cluster, unit.monitor))
