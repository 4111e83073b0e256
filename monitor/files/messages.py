"""A table, or the releases that made it, as the Kafka records that a live feed would have sent."""

import json
import math
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np

from monitor.files.releases import ReleaseLog
from monitor.files.table import Table
from monitor.records.formats import Layout
from monitor.records.settings import FROM_KEY, FROM_TIMESTAMP, Fields

Message = tuple[str, bytes]  # key and payload
_USUAL = Fields()


def _nested(items: dict[str, object], panel: str | None, fields: Fields) -> dict[str, Any]:
    """Each item goes where `fields` looks for it. One that is looked for outside the payload keeps its usual name."""
    record: dict[str, Any] = {}
    for item, value in (items if panel is None else {"panel": panel, **items}).items():
        path, place = getattr(fields, item), record
        *steps, last = (item if path in (None, FROM_KEY, FROM_TIMESTAMP) else path).split(".")
        for step in steps:
            place = place.setdefault(step, {})
        place[last] = value
    return record


def _encode(items: dict[str, object], panel: str | None, fields: Fields) -> bytes:
    return json.dumps(_nested(items, panel, fields), separators=(",", ":")).encode()


def layout(named: bool, fields: Fields, rows: bool, releases: bool) -> Layout:
    """Where records of this shape have each item. `named` says whether they name their panel."""
    items = ["time", "values", "partial"] if rows else ["series", "time", "value"]
    names: dict[str, object] = {item: item for item in items + ["released"] * releases}
    return _nested(names, "panel" if named else None, fields)


def _spelled(value: float) -> float | str | None:
    """JSON has no infinity; as text it reaches the daemon, which rejects it with the reason."""
    return value if math.isfinite(value) else None if math.isnan(value) else str(value)


def _observation(series: str, time: str, value: float, panel: str | None, fields: Fields, **more: str) -> Message:
    key = series if fields.series == FROM_KEY else panel or series
    return key, _encode({"series": series, "time": time, "value": _spelled(value), **more}, panel, fields)


def _row(time: str, values: dict[str, float], panel: str | None, fields: Fields, **more: object) -> Message:
    spelled = {series: _spelled(value) for series, value in values.items()}
    return panel or "row", _encode({"time": time, "values": spelled, **more}, panel, fields)


def as_observations(
    table: Table, panel: str | None = None, fields: Fields = _USUAL, ticks: bool = False
) -> Iterator[Message]:
    """One record for each value, keyed by series, or by the panel if one is named.

    A series that stops reporting sends one null, so that its period need not wait for it. Between ticks it has not
    stopped.
    """
    before = [math.nan] * len(table.series)
    for time, values in zip(table.times, table.values, strict=True):
        row = values.tolist()
        if all(map(math.isnan, row)):
            continue
        for series, value, previous in zip(table.series, row, before, strict=True):
            if not (math.isnan(value) and (ticks or math.isnan(previous))):
                yield _observation(series, time, value, panel, fields)
        before = row


def as_rows(table: Table, panel: str | None = None, fields: Fields = _USUAL) -> Iterator[Message]:
    """One record for each row, all with one key, so that they stay in order."""
    for place, (time, values) in enumerate(zip(table.times, table.values, strict=True)):
        more = {"partial": True} if table.times[place + 1 : place + 2] == [time] else {}
        yield _row(time, dict(zip(table.series, values.tolist(), strict=True)), panel, fields, **more)


def as_releases(
    log: ReleaseLog, panel: str | None = None, fields: Fields = _USUAL, rows: bool = False
) -> Iterator[tuple[list[Message], bytes]]:
    """Each release's records, one for each value or with `rows` for each time; and its end marker."""
    bounds = log.release.searchsorted(np.arange(len(log.releases) + 1)).tolist()
    for released, start, end in zip(log.releases, bounds, bounds[1:], strict=False):
        by_time = defaultdict[str, dict[str, float]](dict)
        for time, member, value in zip(
            *(x[start:end].tolist() for x in (log.time, log.member, log.value)), strict=True
        ):
            by_time[log.times[time]][log.series[member]] = value
        messages = []
        for time, values in by_time.items():
            if rows:
                messages.append(_row(time, values, panel, fields, released=released))
            else:
                messages += [
                    _observation(name, time, x, panel, fields, released=released) for name, x in values.items()
                ]
        yield messages, _encode({"released": released}, panel, fields)
