"""Events: their common fields, their ids and their encoding. docs/reference/events.md describes each field."""

import hashlib
import json.encoder
from typing import Any

from monitor.records.batch import Record
from monitor.records.faults import Fault
from monitor.times import rfc3339

Event = dict[str, Any]

TOPIC_OF = {"update": "updates", "model": "updates", "alert": "alerts", "reject": "rejects"}
# What `json.dumps` builds anew for each document: without a check for cycles, an indent, sorted keys or NaN.
_ENCODER = json.encoder.c_make_encoder(  # type: ignore[attr-defined]
    None, json.JSONEncoder().default, json.encoder.encode_basestring_ascii, None, ":", ",", False, False, False
)


def encode(document: Any) -> str:
    """Compact ASCII JSON. Floats keep every bit."""
    return "".join(_ENCODER(document, 0))


def digest(document: Any, size: int = 16) -> str:
    return hashlib.blake2b(encode(document).encode(), digest_size=size).hexdigest()


def episode_id(monitor: str, panel: str, rule: tuple[str, str, int], since: int) -> str:
    """What an alert's firing and its resolution share."""
    return digest([monitor, panel, rule, since], 8)


def new_event(kind: str, monitor: str, panel: str | None, time: int | None, *identity: object) -> Event:
    """`identity` tells apart events of one kind in one period."""
    stamp = None if time is None else rfc3339(time)
    identifier = digest([kind, monitor, panel, stamp, *identity])
    return {"v": 1, "type": kind, "monitor": monitor, "panel": panel, "time": stamp, "id": identifier}


def reject_event(monitor: str, topic: str | None, record: Record, fault: Fault, *identity: object) -> Event:
    source = {"topic": topic, "partition": record.partition, "offset": record.offset}
    return new_event("reject", monitor, fault.panel, fault.time, source, fault.code, *identity) | {
        "code": fault.code,
        "reason": fault.reason,
        "series": fault.series,
        "source": source,
        "payload": record.quote(),
    }
