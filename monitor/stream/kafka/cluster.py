"""Questions to the cluster, by kafka-python's admin client."""

import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import partial
from typing import Any

from kafka import IsolationLevel, OffsetSpec, TopicPartition, errors
from kafka.admin import ConfigResource

from monitor.settings.service import Kafka
from monitor.stream.kafka.clients import bounded, translated
from monitor.stream.kafka.internals import has_topic_defaults
from monitor.stream.kafka.throttle import Throttle
from monitor.stream.log import Cluster, NewTopic, Topic, UnavailableError

# What comes of a new topic, leader or coordinator, a cut connection, or topics made faster than a quota allows.
_MOMENTARY = (
    errors.CoordinatorLoadInProgressError,
    errors.CoordinatorNotAvailableError,
    errors.KafkaConnectionError,
    errors.LeaderNotAvailableError,
    errors.NotCoordinatorError,
    errors.NotLeaderForPartitionError,
    errors.OffsetNotAvailableError,
    errors.ThrottlingQuotaExceededError,
    errors.TopicAlreadyExistsError,  # of one that is still being deleted
)


class KafkaCluster(Cluster):
    def __init__(self, admin: Any, settings: Kafka, throttle: Throttle) -> None:
        self._admin, self._settings, self._throttle = admin, settings, throttle

    def _ask(self, question: Callable[..., Any], *arguments: Any, slow: bool = False, **options: Any) -> Any:
        """A question is slow if it takes a coordinator or the controller. A wait for a quota is not counted."""
        seconds = self._settings.request_timeout if slow else self._settings.connect_timeout
        call = partial(question, *arguments, **options)
        asked, what = time.monotonic(), question.__name__.replace("_", " ")
        while True:
            try:
                return bounded(call, seconds, what, lambda: max(asked, self._throttle.until))
            except _MOMENTARY:
                if time.monotonic() > asked + seconds:
                    raise
                time.sleep(0.1)

    @translated()
    def topics(self, names: Iterable[str]) -> dict[str, Topic]:
        found = {}
        for topic in self._ask(self._admin.describe_topics, sorted(set(names))):
            error = errors.for_code(topic["error_code"])
            if error is errors.NoError:
                operations = topic.get("authorized_operations") or None
                found[topic["name"]] = Topic(str(topic.get("topic_id") or ""), len(topic["partitions"]), operations)
            elif error is not errors.UnknownTopicOrPartitionError:
                raise error(topic["name"])
        return found

    @translated()
    def config(self, topic: str) -> dict[str, str]:
        if not self.topics([topic]):  # an old broker would answer with its defaults
            return {}
        described = self._ask(self._admin.describe_configs, [ConfigResource("topic", topic)], config_filter="all")
        return {key: entry["value"] for key, entry in described["topic"][topic].items()}

    @translated()
    def create(self, topic: NewTopic, validate_only: bool = False) -> None:
        partitions, replicas = self._default_sizes()
        sizes = {"num_partitions": topic.partitions or partitions, "replication_factor": topic.replicas or replicas}
        request = {topic.name: {**sizes, "configs": dict(topic.config)}}

        def create_topic() -> None:  # kafka-python's own error would bury the broker's reason
            (answer,) = self._admin.create_topics(request, validate_only=validate_only, raise_errors=False)["topics"]
            error = errors.for_code(answer["error_code"])
            if not (error is errors.NoError or (error is errors.TopicAlreadyExistsError and self.topics([topic.name]))):
                raise error(answer.get("error_message") or topic.name)

        self._ask(create_topic, slow=True)
        if not validate_only:
            self._ask(self._admin.wait_for_topics, [topic.name], self._settings.request_timeout * 1000, slow=True)

    @translated()
    def grow(self, topic: str, partitions: int) -> None:
        if self.topic(topic).partitions < partitions:
            with suppress(errors.InvalidPartitionsError):  # it has grown meanwhile
                self._ask(self._admin.create_partitions, {topic: partitions}, slow=True)
            deadline = time.monotonic() + self._settings.request_timeout
            while self.topic(topic).partitions < partitions:
                if time.monotonic() > deadline:
                    raise UnavailableError(f"the topic {topic} has not got its new partitions")
                time.sleep(0.1)

    def _default_sizes(self) -> tuple[int, int]:
        """Partitions and replicas. -1 leaves them to the broker."""
        if has_topic_defaults(self._admin):
            return -1, -1
        return 1, min(len(self._ask(self._admin.describe_cluster)["brokers"]), 3)

    def offsets(self, topic: str, partitions: Iterable[int], first: bool = False) -> dict[int, int]:
        which = OffsetSpec.EARLIEST if first else OffsetSpec.LATEST
        return self._list_offsets(topic, partitions, which, IsolationLevel.READ_UNCOMMITTED)

    def stable_offsets(self, topic: str, partitions: Iterable[int]) -> dict[int, int]:
        return self._list_offsets(topic, partitions, OffsetSpec.LATEST, IsolationLevel.READ_COMMITTED)

    @translated()
    def _list_offsets(self, topic: str, partitions: Iterable[int], which: int, isolation: int) -> dict[int, int]:
        wanted = {TopicPartition(topic, partition): which for partition in partitions}
        listed = self._ask(self._admin.list_partition_offsets, wanted, isolation)
        return {place.partition: found.offset for place, found in listed.items()}

    @translated()
    def commit_notes(self, group: str, topic: str) -> dict[int, str]:
        committed = self._ask(self._admin.list_group_offsets, group, slow=True)[group]
        return {tp.partition: offset.metadata for tp, offset in committed.items() if tp.topic == topic}

    @translated()
    def group_members(self, group: str) -> int:
        return len(self._ask(self._admin.describe_groups, [group], slow=True)[group].get("members") or ())

    @translated()
    def group_operations(self, group: str) -> list[str] | None:
        self.commit_notes(group, "")  # raises if the group is closed to this client altogether
        described = self._ask(self._admin.describe_groups, [group], include_authorized_operations=True, slow=True)
        return described[group].get("authorized_operations") or None
