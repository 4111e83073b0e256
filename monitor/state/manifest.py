"""What a unit's state was built from, and whether it still applies."""

from dataclasses import asdict, dataclass, field, fields
from typing import Any, Self

from monitor.events import encode
from monitor.settings.monitor import Monitor
from monitor.state.ledger import StateError


def structure(settings: Monitor, group: str) -> dict[str, Any]:
    """The keys that give saved state its meaning. Changing any other key keeps all of it."""
    source = settings.input.model_dump(mode="json")
    return {
        "kafka.group": group,
        **{f"input.{key}": source[key] for key in ("topic", "period", "timezone")},
        "input.fields.panel": source["fields"]["panel"],
        **({"input.releases": True} if settings.input.releases else {}),  # the first release's states have no such key
        **_analysis(settings),
    }


def _analysis(settings: Monitor) -> dict[str, Any]:
    keys = {f"detector.{key}": value for key, value in settings.detector.structure().items()}
    if members := settings.named_members():
        for name, member in members.items():
            keys |= {f"{key} of the member {name}": value for key, value in _analysis(member).items()}
        return keys
    transform = settings.model_dump(mode="json")["transform"]
    return {"input.invert": sorted(set(settings.input.invert)), "transform": transform, **keys}


def named(offsets: dict[int, int]) -> dict[str, int]:
    """Offsets by partition, as JSON can hold them."""
    return {str(partition): offset for partition, offset in offsets.items()}


def numbered(offsets: dict[str, int]) -> dict[int, int]:
    return {int(partition): offset for partition, offset in offsets.items()}


def saved_id(text: str) -> str:
    """A topic's id, or none. The first release wrote `None` where a broker sent an id of zero."""
    return "" if text == "None" else text


@dataclass
class Manifest:
    structure: dict[str, Any]  # empty after a reset, when any configuration may follow
    topic_id: str  # empty until a broker gives one
    partition_count: int
    offsets: dict[str, int]  # for each partition, the next record to read
    records: dict[str, int] = field(default_factory=dict)  # by outcome, since the last reset
    # Where partitions ended at the first start or reset, until they are read that far. Compaction before is no loss.
    began: dict[str, int] = field(default_factory=dict)
    bookmark: list[int] = field(default_factory=list)  # a record that was read, by which to know a topic with no id
    digests: dict[str, int] = field(default_factory=dict)  # with input.spread, the offsets in the spread topic

    @classmethod
    def load(cls, saved: dict[str, Any]) -> Self:
        """A later release may add fields without changing the version."""
        known = {each.name: saved[each.name] for each in fields(cls) if each.name in saved}
        known["topic_id"] = saved_id(known["topic_id"])
        return cls(**known)

    def dump(self) -> dict[str, Any]:
        """Without the last three fields where they are of no use, for the first release opens no manifest with them."""
        saved = asdict(self)
        if self.topic_id or not self.bookmark:
            del saved["bookmark"]
        if not self.digests:
            del saved["digests"]
        began = {partition: end for partition, end in saved.pop("began").items() if end > self.offsets[partition]}
        return saved | {"began": began} if began else saved

    def check_structure(self, current: dict[str, Any]) -> None:
        for key, saved in (self.structure and {"input.releases": None} | self.structure).items():
            if encode(current.get(key)) != encode(saved):  # as text, since the order of groups matters
                raise StateError(
                    f"{key} is {encode(current.get(key))}, but its state was built with {encode(saved)}: put that back"
                )
