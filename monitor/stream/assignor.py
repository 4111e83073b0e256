"""How the consumer group hands out work: whole topics or single partitions, evenly, moving as few as it can."""

import json
from collections.abc import Mapping
from typing import Any

from kafka.coordinator.assignors.abstract import (
    AbstractPartitionAssignor,
    ConsumerProtocolAssignment,
    ConsumerProtocolSubscription,
)

Share = tuple[str, int]  # a topic and a partition; partition 0 stands for a topic that is not split


def distribute(shares: list[Share], topics: Mapping[str, set[str]], held: Mapping[str, set[Share]]) -> dict[Share, str]:
    """Give each share to a member that reads its topic: its holder, unless the loads would differ by two."""
    members = sorted(topics)
    able = {share: [member for member in members if share[0] in topics[member]] for share in shares}
    owners = {share: member for share in shares for member in able[share] if share in held[member]}
    load = {member: list(owners.values()).count(member) for member in members}

    def lightest(share: Share) -> str:
        return min(able[share], key=load.__getitem__)

    def give(share: Share) -> None:
        owners[share] = lightest(share)
        load[owners[share]] += 1

    def imbalance(share: Share) -> int:
        return load[owners[share]] - load[lightest(share)]

    for share in shares:
        if share not in owners:
            give(share)
    while shares and imbalance(share := max(shares, key=imbalance)) > 1:
        load[owners[share]] -= 1
        give(share)
    return owners


class Assignor(AbstractPartitionAssignor):  # type: ignore[misc]
    """Members say which topics they have seen, for a leader that has just joined may not know of them yet."""

    name = "regime-monitor-1"

    def __init__(self, split_topics: list[str]) -> None:
        self._split = split_topics
        self._held: list[Share] = []
        self.sizes: dict[str, int] = {}  # the partition count of each input topic that exists
        self.announced = self.sizes  # as of the last join

    def metadata(self, topics: set[str]) -> Any:
        self.announced = self.sizes
        claims = {"split": self._split, "held": self._held, "sizes": self.announced}
        return ConsumerProtocolSubscription(0, sorted(topics), json.dumps(claims).encode())

    def on_assignment(self, assignment: Any, generation: int) -> None:
        self._held = [(topic, partition) for topic, partition in assignment.partitions()]

    def forget(self) -> None:
        """The group gave our work away, so we have no claim to it."""
        self._held = []

    def assign(self, cluster: Any, members: list[Any]) -> dict[str, Any]:
        claims = {member.member_id: json.loads(bytes(member.metadata.user_data)) for member in members}
        topics = {member.member_id: set(member.metadata.topics) for member in members}
        split = {topic for claim in claims.values() for topic in claim["split"]}
        sizes = sorted(size for claim in claims.values() for size in claim["sizes"].items())
        known = {name: range(count) for name, count in sizes}  # the largest count wins
        shares = [(name, p) for name in sorted(known) for p in known[name] if p == 0 or name in split]
        held = {member: {(topic, p) for topic, p in claim["held"]} for member, claim in claims.items()}
        given: dict[str, dict[str, list[int]]] = {member: {} for member in topics}
        for (topic, partition), member in distribute(shares, topics, held).items():
            given[member].setdefault(topic, []).extend([partition] if topic in split else known[topic])
        return {member: ConsumerProtocolAssignment(0, sorted(own.items()), b"") for member, own in given.items()}
