"""Reads the time column as a whole, so that every row follows one convention."""

from collections.abc import Callable
from datetime import date, datetime, time

from monitor.errors import UserError, quoted
from monitor.offline.reading.date_order import OpenDate, date_order
from monitor.offline.reading.numeric_times import numeric_reading
from monitor.offline.reading.options import DateOrder
from monitor.offline.reading.time_spellings import build_time, split_time


def read_times(labels: dict[int, str], order: DateOrder | None, notes: list[str]) -> list[date]:
    """The time of each label. The keys are line numbers, and every label has passed `is_time`."""
    read = _reading(labels, order, notes)
    times: list[date] = []
    for line, label in labels.items():
        try:
            times.append(read(label))
            if _has_offset(times[-1]) != _has_offset(times[0]):
                raise ValueError("either all times or none must have a UTC offset")
        except ValueError as error:
            raise UserError(f"line {line}: cannot read the time {quoted(label)}: {error}. Mend it.") from None
    return times


def instant(moment: date) -> datetime:
    """A key under which dates and date-times compare."""
    return moment if isinstance(moment, datetime) else datetime.combine(moment, time())


def _has_offset(moment: date) -> bool:
    return isinstance(moment, datetime) and moment.tzinfo is not None


def _reading(labels: dict[int, str], order: DateOrder | None, notes: list[str]) -> Callable[[str], date]:
    texts = list(labels.values())
    spelled = {text: split for text in texts if (split := split_time(text))}
    if texts[0] not in spelled:
        return numeric_reading(texts, notes)
    kind = spelled[texts[0]][0]
    open_dates = [
        OpenDate(line, text, spelled[text][1])
        for line, text in labels.items()
        if text in spelled and "first" in spelled[text][1]
    ]
    if open_dates and not order:
        order = date_order(open_dates, notes)
    if any(len(fields["year"]) == 2 for _, fields in spelled.values()):
        notes.append("read two-digit years as 1950 to 2039")

    def read(text: str) -> date:
        if text not in spelled or spelled[text][0] != kind:
            raise ValueError(f"the first row has a {kind}, {quoted(texts[0])}")
        try:
            return build_time(spelled[text][1], day_first=order == "day-first")
        except ValueError as error:
            hint = f" (reading dates {order}; see --dates)" if "first" in spelled[text][1] else ""
            raise ValueError(f"{error}{hint}") from None

    return read
