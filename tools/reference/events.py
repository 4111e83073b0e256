"""The events' fields, from their schema, and the codes of rejects."""

from typing import Any, get_args

from monitor.records.faults import Code
from monitor.schemas.events import event_schema
from tools.reference.tables import Block, Table, code

_NESTED = "Budget", "SetAside", "Source"  # small enough to be told in their parent's row


def _name(field: str, shape: dict[str, Any], shapes: dict[str, Any]) -> str:
    rule = shape["properties"][field]
    inner = rule.get("items", rule).get("$ref", "").rpartition("/")[2]
    parts = f" ({code(shapes[inner]['properties'])})" if inner in _NESTED else ""
    return code([field]) + "†" * (field not in shape["required"]) + parts


def blocks() -> dict[str, Block]:
    shapes = event_schema()["$defs"]
    events = "Update", "Model", "Alert", "Reject"
    common = [
        field for field in shapes["Update"]["properties"] if all(field in shapes[e]["properties"] for e in events)
    ]
    common.append("released")  # which only a reject lacks

    def table(shape: str, fields: list[str]) -> Table:
        return Table(["Field", "Meaning"], [[_name(field, shapes[shape], shapes), None] for field in fields])

    made: dict[str, Block] = {"every event": table("Update", common)}
    for name in (name for name in shapes if name not in _NESTED):
        made[name] = table(name, [field for field in shapes[name]["properties"] if field not in common])
    return made | {"codes": Table(["Code", "Cause"], [[code([each]), None] for each in get_args(Code)])}
