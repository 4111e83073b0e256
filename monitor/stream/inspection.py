"""What `check --connect` tries: the broker, topics, permissions, newest records and saved state. It changes nothing."""

from collections.abc import Iterator

from monitor.errors import UserError
from monitor.settings.service import Service
from monitor.stream.clock import Clock
from monitor.stream.compaction import policy_warning
from monitor.stream.log import Cluster, Log
from monitor.stream.preview import newest_records, preview
from monitor.stream.registry import registry_of, unframer
from monitor.stream.rollout import compare
from monitor.stream.store import claim
from monitor.stream.topics import prepare_outputs, prepare_spread


def _require(operations: list[str] | None, needed: list[str], resource: str, verdict: str) -> str:
    if operations is None:
        return "permissions unknown, for the broker does not tell them"
    if lacking := [operation for operation in needed if operation not in operations]:
        raise UserError(f"this client may not {' or '.join(lacking)} {resource}: grant that in Kafka's ACLs")
    return verdict


def _compare_states(service: Service, log: Log, clock: Clock, cluster: Cluster) -> Iterator[str]:
    found = {name: compare(service, log, clock, cluster, name) for name in service.monitors}
    if conflicts := [each.conflict for each in found.values() if each and each.conflict]:
        raise UserError("\n".join(f"{conflict}, or discard the state with `reset`" for conflict in conflicts))
    for name, each in found.items():
        yield f"{name}: {'fits its saved state' if each else 'no saved state to compare with'}"


def inspect_cluster(service: Service, log: Log, clock: Clock) -> Iterator[str]:
    """A line for each thing found in order. Raises at the first that is not."""
    kafka = service.kafka
    with log.cluster() as cluster:
        yield f"connected to {', '.join(kafka.bootstrap_servers)}"
        for name, monitor in service.monitors.items():
            source = str(monitor.input.topic)
            topic = cluster.topics([source]).get(source)
            if topic is None:
                raise UserError(f"monitors.{name}.input.topic: {source} does not exist: create it, or produce to it")
            verdict = _require(topic.operations, ["READ"], f"the topic {source}", "readable")
            yield f"{source}: {topic.partitions} partitions, {verdict}"
            if warning := policy_warning(cluster, source):
                yield f"warning: {warning}"
        yield from (f"warning: {warning}" for warning in prepare_outputs(cluster, kafka, validate_only=True))
        own = {name: kind == "state" for kind, name in kafka.own_topics().items()}  # and whether it is read too
        for name, monitor in service.monitors.items():
            if monitor.input.spread:
                partitions, own[kafka.spread_topic(name)] = cluster.topic(str(monitor.input.topic)).partitions, True
                prepare_spread(cluster, kafka, kafka.spread_topic(name), partitions, validate_only=True)
        existing = cluster.topics(own)
        for name, read in own.items():
            verdict = "absent, and can be created"
            if name in existing:
                needed = ["WRITE", "READ"] if read else ["WRITE"]
                verdict = _require(existing[name].operations, needed, f"the topic {name}", "writable")
            yield f"{name}: {verdict}"
        verdict = "visible to this client"
        if operations := cluster.group_operations(kafka.group):
            verdict = _require(operations, ["READ"], f"the group {kafka.group}", "can be joined")
        yield f"the group {kafka.group}: {verdict}"
        if registry := registry_of(kafka):
            yield registry.probe()
        for name, monitor in service.monitors.items():
            newest = newest_records(log, clock, cluster, str(monitor.input.topic), kafka.stall_seconds())
            yield from preview(name, monitor, newest, unframer(service, name))
        yield from _compare_states(service, log, clock, cluster)
    with claim(kafka, log, f"{kafka.topic_prefix}.check"):
        yield "transactions are allowed"
