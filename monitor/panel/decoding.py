"""JSON records to readings. Whatever cannot be used becomes a fault, and costs no more than itself."""

import math
import re
from collections.abc import Mapping
from typing import Any

from pydantic_core import from_json

from monitor.errors import quoted
from monitor.panel.readings import Fault, Reading, Record
from monitor.panel.times import parse_time
from monitor.settings.input import FROM_KEY, FROM_TIMESTAMP
from monitor.settings.monitor import Monitor

LONGEST_NAME = 256
_ABSENT = object()
_NUMBER = re.compile(r"[-+]?(\d+(\.\d*)?|\.\d+)([eE][-+]?\d+)?|[-+]?inf(inity)?", re.ASCII | re.IGNORECASE)
_NO_VALUE = {"", ".", "na", "n/a", "nan", "null"}


class _UnusableError(Exception):
    def __init__(self, code: str, reason: str) -> None:
        self.code, self.reason = code, reason


def _find(item: dict[str, Any], path: str) -> Any:
    if path in item or "." not in path:
        return item.get(path, _ABSENT)
    found: Any = item
    for step in path.split("."):
        found = found.get(step, _ABSENT) if isinstance(found, dict) else _ABSENT
    return found


def _name(value: object, what: str) -> str:
    text = str(value) if type(value) is int else value
    if not (isinstance(text, str) and 0 < len(text) <= LONGEST_NAME):
        raise _UnusableError("bad_name", f"{what} {quoted(value)} is not a text of 1 to {LONGEST_NAME} characters")
    return text


def _number(value: object) -> float:
    if isinstance(value, str):
        text = value.strip()
        if text.lower() in _NO_VALUE:
            return math.nan
        if _NUMBER.fullmatch(text):
            return float(text)
    elif value is None:
        return math.nan
    elif isinstance(value, int | float) and not isinstance(value, bool):
        return float(value) if abs(value) < 2**1023 or isinstance(value, float) else math.inf
    raise _UnusableError("bad_value", f"value {quoted(value)} is not a number")


class Decoder:
    def __init__(self, monitor: str, settings: Monitor) -> None:
        self._monitor = monitor
        self._fields = settings.input.fields
        self._zone = settings.input.calendar().zone
        self._largest = settings.input.limits.record_bytes
        self._include = None if settings.input.include is None else frozenset(settings.input.include)
        self._exclude = frozenset(settings.input.exclude)
        self._lowest = 0.0 if "log_return" in settings.transform else -math.inf

    def decode(self, record: Record) -> tuple[list[Reading], list[Fault]]:
        """A record's readings, one for each panel and time in it, and its faults."""
        try:
            items = self._items(record.payload)
        except _UnusableError as error:
            return [], [Fault(error.code, error.reason, self._monitor if self._fields.panel is None else None)]
        readings: dict[tuple[str, int], Reading] = {}
        faults: list[Fault] = []
        for item in items:
            if reading := self._read(item, record, faults):
                first = readings.setdefault((reading.panel, reading.time), reading)
                if first is not reading:
                    first.whole |= reading.whole
                    first.values |= {k: v for k, v in reading.values.items() if v == v or k not in first.values}
        if len(readings) > 1:
            for reading in readings.values():
                reading.alone = False
        return list(readings.values()), faults

    def _items(self, payload: bytes | None) -> list[Any]:
        if payload is None:
            raise _UnusableError("tombstone", "the record is a tombstone: it has no payload")
        if len(payload) > self._largest:
            reason = f"the record has {len(payload)} bytes; input.limits.record_bytes is {self._largest}"
            raise _UnusableError("too_large", reason)
        try:
            parsed = from_json(payload.removeprefix(b"\xef\xbb\xbf"))
        except ValueError as error:
            try:
                payload.decode()
            except UnicodeDecodeError as bad:
                raise _UnusableError("not_utf8", f"the record is not UTF-8 at byte {bad.start}") from None
            if "recursion" in str(error):
                raise _UnusableError("too_deep", "the record's JSON is nested too deeply") from None
            raise _UnusableError("not_json", f"the record is not JSON: {error}") from None
        if parsed == []:
            raise _UnusableError("bad_shape", "the record is an empty list")
        return parsed if isinstance(parsed, list) else [parsed]

    def _read(self, item: Any, record: Record, faults: list[Fault]) -> Reading | None:
        fields = self._fields
        panel, time = self._monitor if fields.panel is None else None, None
        try:
            if not isinstance(item, dict):
                raise _UnusableError("bad_shape", f"{quoted(item)} is not an observation or a row: send an object")
            if fields.panel is not None:
                panel = _name(self._require(item, fields.panel, record), "panel")
            try:
                time = parse_time(self._require(item, fields.time, record), self._zone)
            except ValueError as error:
                raise _UnusableError("bad_time", str(error)) from None
            values, whole = self._values(item, record)
        except _UnusableError as error:
            faults.append(Fault(error.code, error.reason, panel, time))
            return None
        return self.screen(Reading(panel or self._monitor, time, values, whole, record), faults)

    def _values(self, item: dict[str, Any], record: Record) -> tuple[dict[str, Any], bool]:
        fields = self._fields
        row = _find(item, fields.values)
        if row is _ABSENT or (not isinstance(row, dict) and _find(item, fields.value) is not _ABSENT):
            series = _name(self._require(item, fields.series, record), "series")
            return {series: self._require(item, fields.value, record)}, False
        if not isinstance(row, dict):
            raise _UnusableError("bad_shape", f"{fields.values!r} must be an object of series and their values")
        partial = _find(item, fields.partial)
        if partial not in (_ABSENT, None, True, False):
            raise _UnusableError("bad_shape", f"{fields.partial!r} must be true or false, not {quoted(partial)}")
        return row, partial in (_ABSENT, None, False)

    @staticmethod
    def _require(item: dict[str, Any], path: str, record: Record) -> Any:
        if path == FROM_KEY:
            try:
                found = _ABSENT if record.key is None else record.key.decode()
            except UnicodeDecodeError:
                raise _UnusableError("not_utf8", "the record's key is not UTF-8") from None
        elif path == FROM_TIMESTAMP:
            known = record.timestamp is not None and record.timestamp >= 0
            found = (record.timestamp or 0) / 1000 if known else _ABSENT
        else:
            found = _find(item, path)
        if found is _ABSENT:
            raise _UnusableError("missing_field", f"the record has no {path!r}; input.fields maps other names")
        return found

    def screen(self, reading: Reading, faults: list[Fault]) -> Reading | None:
        """Keep the wanted series' usable values. None if faults have left nothing."""
        given: Mapping[str, Any] = reading.values
        values, known_faults, lowest = {}, len(faults), self._lowest
        for series, value in given.items():
            if series in self._exclude or (self._include is not None and series not in self._include):
                continue
            if type(value) is float and lowest < value < math.inf and 0 < len(series) <= LONGEST_NAME:
                values[series] = value
                continue
            try:
                values[_name(series, "series")] = self._check(_number(value))
            except _UnusableError as error:
                reason = f"series {quoted(series)}: {error.reason}" if error.code == "bad_value" else error.reason
                faults.append(Fault(error.code, reason, reading.panel, reading.time, series[:LONGEST_NAME]))
        reading.values = values
        return reading if values or len(faults) == known_faults else None

    def _check(self, number: float) -> float:
        if math.isinf(number):
            raise _UnusableError("bad_value", "the value is infinite")
        if number <= self._lowest:
            raise _UnusableError("bad_value", f"log_return needs a positive price, not {number}")
        return number
