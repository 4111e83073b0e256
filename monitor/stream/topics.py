"""Questions to the cluster about topics, and the creation of ours."""

import time
from collections.abc import Iterable
from functools import partial
from typing import Any, NamedTuple

from kafka import OffsetSpec, TopicPartition, errors
from kafka.admin import ConfigResource

from monitor.errors import UserError
from monitor.settings.service import Kafka
from monitor.stream.clients import CONNECT_SECONDS, bounded

_STATE_PARTITIONS = 16
# Only closed segments are compacted, so small ones keep a restore short.
_STATE_CONFIG = {"cleanup.policy": "compact", "segment.bytes": str(16 * 2**20)}
# What a broker answers while it sets up a new topic or coordinator.
_MOMENTARY = (
    errors.CoordinatorLoadInProgressError,
    errors.CoordinatorNotAvailableError,
    errors.LeaderNotAvailableError,
    errors.NotCoordinatorError,
    errors.NotLeaderForPartitionError,
)


class Topic(NamedTuple):
    id: str
    partitions: int
    operations: list[str]  # what this client may do with it


class Cluster:
    def __init__(self, admin: Any) -> None:
        self._admin = admin

    def _ask(self, question: str, *arguments: Any, seconds: float = CONNECT_SECONDS, **options: Any) -> Any:
        call = partial(getattr(self._admin, question), *arguments, **options)
        deadline = time.monotonic() + seconds
        while True:
            try:
                return bounded(call, seconds, question.replace("_", " "))
            except _MOMENTARY:
                if time.monotonic() > deadline:
                    raise
                time.sleep(0.1)

    def topics(self, names: Iterable[str]) -> dict[str, Topic]:
        """Those of the named topics that exist."""
        found = {}
        for topic in self._ask("describe_topics", sorted(set(names))):
            error = errors.for_code(topic["error_code"])
            if error is errors.NoError:
                operations = topic.get("authorized_operations") or []
                found[topic["name"]] = Topic(str(topic["topic_id"]), len(topic["partitions"]), operations)
            elif error is not errors.UnknownTopicOrPartitionError:
                raise error(topic["name"])
        return found

    def topic(self, name: str) -> Topic:
        found = self.topics([name])
        if name not in found:
            raise errors.UnknownTopicOrPartitionError(f"the topic {name} does not exist")
        return found[name]

    def offsets(self, topic: str, partitions: Iterable[int], first: bool = False) -> dict[int, int]:
        """Each partition's high watermark, which counts open transactions too; or its first offset."""
        wanted = {TopicPartition(topic, p): OffsetSpec.EARLIEST if first else OffsetSpec.LATEST for p in partitions}
        return {tp.partition: found.offset for tp, found in self._ask("list_partition_offsets", wanted).items()}

    def commit_notes(self, group: str, topic: str) -> dict[int, str]:
        """The metadata of the group's committed offsets."""
        committed = self._ask("list_group_offsets", group, seconds=3 * CONNECT_SECONDS)[group]
        return {tp.partition: offset.metadata for tp, offset in committed.items() if tp.topic == topic}

    def group_members(self, group: str) -> int:
        return len(self._ask("describe_groups", [group], seconds=15)[group].get("members") or ())

    def group_operations(self, group: str) -> list[str] | None:
        """What this client may do with the group. Kafka says so only of a group that exists."""
        self.commit_notes(group, "")  # raises if the group is closed to this client altogether
        described = self._ask("describe_groups", [group], include_authorized_operations=True, seconds=15)
        return described[group].get("authorized_operations") or None

    def create(self, topics: dict[str, dict[str, Any]], replicas: int | None, validate_only: bool = False) -> None:
        """Create those that are absent."""
        existing = self.topics(topics)
        for name in [name for name in topics if name not in existing]:
            request = {name: {"replication_factor": replicas or -1, **topics[name]}}
            try:
                self._ask("create_topics", request, validate_only=validate_only, seconds=30)
            except errors.TopicAlreadyExistsError:
                pass  # another instance got there first
            except errors.InvalidReplicationFactorError:
                raise UserError("kafka.replication_factor is more than the number of brokers: lower it") from None
            if not validate_only:
                self._ask("wait_for_topics", [name], seconds=30)

    def prepare_outputs(self, settings: Kafka, validate_only: bool = False) -> None:
        state = settings.topic("state")
        wanted: dict[str, dict[str, Any]] = {name: {} for name in settings.own_topics().values()}
        wanted[state] = {"num_partitions": _STATE_PARTITIONS, "configs": _STATE_CONFIG}
        self.create(wanted, settings.replication_factor, validate_only)
        described = self._ask("describe_configs", [ConfigResource("topic", state)], config_filter="all")
        policy = described["topic"][state].get("cleanup.policy", {}).get("value", "compact")
        if policy != "compact":
            raise UserError(f"{state} has cleanup.policy={policy}, which would delete state: set it to compact")
