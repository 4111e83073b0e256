"""Recognises text that is not a wide panel, in order to say what it is."""

import re

from monitor.errors import UserError, quoted
from monitor.offline.reading.numbers import is_number, parse_number
from monitor.offline.reading.rows import Row
from monitor.offline.reading.time_spellings import split_time

_WIDE = "Put the time in the first column and give each series a column of its own."
_LONG = f"This looks like long form (series, time, value), which is not read. {_WIDE}"
_SERIES_KEY = re.compile(r"(?:\w+[ _])?(?:id|name|code|key)|series|ticker|symbol|variable|permno", re.I)
_TIME_PART = re.compile(r"month|quarter|week|day|hour|time|period", re.I)


def explain_no_data(rows: list[Row]) -> str:
    """Why none of the rows at the top of the file starts with a time."""
    if not rows:
        return "there is nothing in it. Check the export or the command that wrote it."
    if rows[0].label.startswith(("{", "[", "<")):
        return "this looks like JSON, XML or a web page, which is not read. Save the table as CSV."
    if not any(row.extent for row in rows):
        return "no line has several columns. Separate them with commas, semicolons, tabs or bars."
    if len(rows) == 1:
        return f"there is a header, {rows[0].shown()}, but no row of data. Check the export."
    return _times_elsewhere(rows) or _no_times(rows)


def refuse_long_form(header: Row, first: Row) -> None:
    """Refuse time, series, value: a series' name stands where the first number should."""
    cells = first.cells
    words = [cell for cell in cells if not is_number(cell) and parse_number(cell, "point") is None]
    names = {name.lower() for name in header.cells}
    valued = bool(names & {"value", "obs_value"})
    keyed = any(_SERIES_KEY.fullmatch(name) for name in names)
    if (words and (valued or keyed)) or (valued and keyed and header.extent == 2):
        raise UserError(f"line {header.line} names the columns {header.shown()}. {_LONG}")


def refuse_time_elsewhere(first: Row) -> None:
    """Refuse a first column of values that only happen to look like years or epoch counts."""
    if is_number(first.label):
        for column, cell in enumerate(first.cells, start=2):
            if _is_spelled_time(cell):
                raise UserError(f"line {first.line} has a time, {quoted(cell)}, in column {column}. {_WIDE}")


def refuse_names_in_rows(column: str) -> None:
    raise UserError(f"times repeat and the column {quoted(column)} holds words. {_LONG}")


def refuse_split_key(series: list[str]) -> None:
    """Where times repeat, refuse a column of numbers that tells the rows apart and is no series."""
    for name in series:
        if _SERIES_KEY.fullmatch(name):
            raise UserError(f"times repeat and there is a column {quoted(name)}. {_LONG}")
        if _TIME_PART.fullmatch(name):
            raise UserError(f"times repeat and there is a column {quoted(name)}. Join it to the first.")


def _times_elsewhere(rows: list[Row]) -> str | None:
    for row in rows[:10]:
        cells = [cell for cell in row.cells if cell]
        if len(cells) > 2 and sum(map(_is_plainly_time, cells)) > len(cells) / 2:
            return f"line {row.line} has times across it, and series in rows are not read. {_WIDE}"
    middle = rows[len(rows) // 2]
    for column, cell in enumerate(middle.cells, start=2):
        if _is_plainly_time(cell):
            shape = _WIDE if parse_number(middle.label, "point") is not None else _LONG
            return f"line {middle.line} has its time, {quoted(cell)}, in column {column}. {shape}"
    return None


def _is_plainly_time(cell: str) -> bool:
    return bool(re.fullmatch(r"(?:19|20)\d\d", cell) or _is_spelled_time(cell))


def _is_spelled_time(cell: str) -> bool:
    return not is_number(cell) and split_time(cell) is not None


def _no_times(rows: list[Row]) -> str:
    row = next((row for row in rows if any(map(is_number, row.cells))), rows[-1])
    return (
        f"no row starts with a time; line {row.line} starts with {quoted(row.label)}. "
        "Put times such as 2024-01-31 in the first column."
    )
