"""Finds the row of column names among the lines above the data."""

import re
from collections import Counter
from collections.abc import Iterable

from monitor.errors import UserError, quoted
from monitor.offline.reading.body import is_annotation
from monitor.offline.reading.numbers import is_number
from monitor.offline.reading.other_shapes import explain_no_data, refuse_long_form, refuse_time_elsewhere
from monitor.offline.reading.rows import HEAD_LINES, Row
from monitor.offline.reading.time_spellings import is_time

_TIME_HEADING = re.compile(r"(?:date|datum|time|stamp|period|month|quarter|year|week|day)s?(?![a-z])", re.I)


def find_header(rows: Iterable[Row]) -> tuple[list[Row], Row]:
    """The title rows and the header."""
    above, first = _above_data(rows)
    refuse_time_elsewhere(first)
    header = _choose(above, first)
    repeated = [name for name, count in Counter(header.cells).items() if name and count > 1]
    if repeated:
        raise UserError(
            f"line {header.line}: the column name {quoted(repeated[0])} occurs more than once. "
            "Give each series a name of its own, in one header row."
        )
    refuse_long_form(header, first)
    return [row for row in above if row.line < header.line], header


def _above_data(rows: Iterable[Row]) -> tuple[list[Row], Row]:
    above: list[Row] = []
    for row in rows:
        if is_time(row.label):
            # A title may start with a date too, but it has no numbers and no header above it.
            if any(each.extent for each in above) or any(map(is_number, row.cells)):
                return above, row
        elif len(above) >= HEAD_LINES:
            break
        above.append(row)
    raise UserError(explain_no_data(above))


def _choose(above: list[Row], first: Row) -> Row:
    needed = max(1, min(first.extent, max((row.extent for row in above), default=0)))
    rows = [row for row in above if row.extent >= needed and not is_time(row.label)]
    if not rows:
        raise UserError(f"line {first.line} has data but no header above it. Add a row of column names.")
    rows = [row for row in rows if not is_annotation(row.label)] or rows
    rows = [row for row in rows if _TIME_HEADING.search(row.label)] or rows
    rows = [row for row in rows if not any(map(is_number, row.cells))] or rows[:1]
    if len(rows) > 1 and rows[-2].line + 1 == rows[-1].line:
        raise UserError(
            f"lines {rows[-2].line} and {rows[-1].line} both look like column names, and a header of "
            "several rows is not read. Keep one, or head its first column 'date'."
        )
    return rows[-1]
