"""Date ranges from text."""

import json
import re
from contextlib import suppress

from monitor.errors import UserError, quoted
from monitor.offline.scoring.labels import RangeLabels
from monitor.offline.scoring.spans import DATE

_BETWEEN = re.compile(r"[,;\t|\u2013\u2014]|\.\.| to | - |(?<=-\d\d)(?:/| +)(?=\d{4}\b)")
# 01/02/2024 is recognised here so that it can be refused as ambiguous.
_ANY_DATE = re.compile(rf"{DATE.pattern}|\d\d?[/.-]\d\d?[/.-]\d{{2,4}}", re.IGNORECASE)
_OPEN = ("", "now", "present", "ongoing", "9999-12-31")


def _range(cells: list[str]) -> tuple[str | None, str | None]:
    """A lone date is an episode by itself."""
    first, last = (None if cell.strip().lower() in _OPEN else cell for cell in (cells[0], cells[-1]))
    if not (first or last):
        raise UserError("a range has no dates: write each like 2008-01..2009-06")
    return first, last


def written_ranges(text: str) -> RangeLabels:
    """As on the command line: 2008-01..2009-06,2020-03..2020-04."""
    return RangeLabels([_range(part.split("..", 1)) for part in text.split(",")])


def _rows(text: str) -> list[list[str]]:
    """The cells of each line, or of each item of a JSON list, from the first that holds a date."""
    with suppress(ValueError, TypeError, RecursionError):
        items = [item.values() if isinstance(item, dict) else item for item in json.loads(text)]
        if not any(isinstance(item, str) for item in items):
            text = "\n".join(",".join("" if cell is None else str(cell) for cell in item) for item in items)
    text = re.sub(r'"[^"\n]*"', lambda cell: cell[0].replace(",", ""), text)
    lines = (line for line in text.splitlines() if line.strip(" \t,;") and not line.lstrip().startswith("#"))
    rows = [[cell.strip("\"' ") for cell in _BETWEEN.split(line)] for line in lines]
    return rows[next((at for at, row in enumerate(rows) if any(map(_ANY_DATE.fullmatch, row))), len(rows)) :]


def _pair(row: list[str]) -> int | None:
    """Where two dates stand side by side. In `2008-01,1234` the second is a value."""
    digits = [cell.isdigit() and len(cell) for cell in row]
    dates = [bool(_ANY_DATE.fullmatch(cell)) for cell in row]
    return next(
        (at for at in range(len(row) - 1) if dates[at] and dates[at + 1] and digits[at] == digits[at + 1]), None
    )


def listed_ranges(text: str, word: str) -> RangeLabels | None:
    """None unless the text lists ranges or lone dates. If some lines say `word`, or 1 beside 0, only those count."""
    rows = _rows(text)
    pairs = [at for row in rows if (at := _pair(row)) is not None]
    ends = {row[-1].lower() for row in rows}
    unpaired = all(len(row) == 1 for row in rows) or (len(rows) == 1 and len(rows[0]) == 2 and ends <= set(_OPEN))
    if not rows or not (unpaired or 2 * len(pairs) >= len(rows)):
        return None
    wanted = "1" if ends == {"0", "1"} else word.lower()
    ranges = []
    for row in [row for row in rows if wanted in map(str.lower, row)] or rows:
        at = next(place for place in (_pair(row), *pairs, 0) if place is not None)
        if at >= len(row):
            raise UserError(f"the line {quoted(','.join(row))} has no range: mend or remove it")
        ranges.append(_range(row[at : at + 2]))
    return RangeLabels(ranges)
