"""How the consumer group hands out work: whole topics or single partitions, evenly, moving as few as it can."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import TypedDict, TypeVar

from monitor.stream.log import Place

_Work = TypeVar("_Work")
_Hand = TypeVar("_Hand")


class Claim(TypedDict):
    """What a member tells the leader, which may have just joined and not know of every topic yet."""

    split: list[str]  # the topics whose partitions are handed out one by one
    held: list[Place]
    sizes: dict[str, int]  # the partition count of each input topic that exists


def distribute(able: Mapping[_Work, Sequence[_Hand]], held: Iterable[tuple[_Work, _Hand]]) -> dict[_Work, _Hand]:
    """Give each piece of work to its holder, unless loads would differ by two; or to the first with the least load."""
    owners = {work: holder for work, holder in held if holder in able.get(work, ())}
    load = Counter(owners.values())

    def lightest(work: _Work) -> _Hand:
        return min(able[work], key=load.__getitem__)

    def give(work: _Work) -> None:
        owners[work] = lightest(work)
        load[owners[work]] += 1

    def imbalance(work: _Work) -> int:
        return load[owners[work]] - load[lightest(work)]

    for work in able:
        if work not in owners:
            give(work)
    while able and imbalance(work := max(able, key=imbalance)) > 1:
        load[owners[work]] -= 1
        give(work)
    return owners


def assign(topics: Mapping[str, set[str]], claims: Mapping[str, Claim]) -> dict[str, list[Place]]:
    """Each member's partitions, given the topics that it reads and its claim."""
    split = {topic for claim in claims.values() for topic in claim["split"]}
    sizes = sorted(size for claim in claims.values() for size in claim["sizes"].items())
    known = {name: range(count) for name, count in sizes}  # the largest count wins
    shares = [(name, p) for name in sorted(known) for p in known[name] if p == 0 or name in split]  # 0 for a whole one
    able = {share: [member for member in sorted(topics) if share[0] in topics[member]] for share in shares}
    held = [((topic, p), member) for member in sorted(claims) for topic, p in claims[member]["held"]]
    given: dict[str, list[Place]] = {member: [] for member in topics}
    for (topic, partition), member in distribute(able, held).items():
        given[member] += [(topic, p) for p in ([partition] if topic in split else known[topic])]
    return given
