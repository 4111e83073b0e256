"""The spellings of numbers and missing values, and the choice of the decimal mark."""

import math
import re
from collections.abc import Iterable

from monitor.errors import UserError, quoted
from monitor.offline.reading.options import DecimalMark
from monitor.offline.reading.rows import Row

MISSING = frozenset(
    {"", ".", "..", "...", "-", "--", "\u2014", ":", "?", "\\n", "<na>"}
    | {"na", "n/a", "n.a.", "nan", "-nan", "nd", "null", "none", "nil", "missing"}
    | {"#n/a", "#n/a n/a", "#na", "#nv", "#div/0!", "#value!", "#ref!", "#num!", "#name?", "#null!"}
)


def _unsigned(decimal: str, thousands: str) -> str:
    # Groups of two before the last group are the Indian style, 12,34,567.
    grouped = rf"[1-9]\d{{0,2}}(?:(?:[{thousands} '’]\d{{3}})+|(?:[{thousands}]\d\d)+[{thousands}]\d{{3}})"
    return rf"(?:(?:\d+|{grouped})(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:e[-+]?\d+)?|inf|infinity"


_UNSIGNED = {"point": re.compile(_unsigned(".", ",")), "comma": re.compile(_unsigned(",", "."))}
_TO_PLAIN = {"point": str.maketrans("", "", ", '’"), "comma": str.maketrans(",", ".", ". '’")}
# Minus signs, fixed spaces and full-width punctuation. Unicode normalisation would turn 1² into 12.
_TYPOGRAPHY = str.maketrans("\u2212\u2013\uff0d\u00a0\u2009\u202f\uff0e\uff0c", "---   .,")
_NEGATIVE = re.compile(r"-(.+)|(.+)-|\((.+)\)")


def parse_number(cell: str, mark: DecimalMark) -> float | None:
    """The cell's value, NaN if it is missing, None if it is no number."""
    text = cell.translate(_TYPOGRAPHY).strip().lower()
    if text in MISSING:
        return math.nan
    negative = _NEGATIVE.fullmatch(text)
    digits = "".join(negative.groups("")) if negative else text.removeprefix("+")
    if not _UNSIGNED[mark].fullmatch(digits):
        return None
    value = float(digits.translate(_TO_PLAIN[mark]))
    return -value if negative else value


def is_number(cell: str) -> bool:
    """Whether the cell holds a value under either decimal mark."""
    values = parse_number(cell, "point"), parse_number(cell, "comma")
    return any(value is not None and not math.isnan(value) for value in values)


def find_decimal_mark(rows: Iterable[Row], separator: str, notes: list[str]) -> DecimalMark:
    """The mark shown by the first number that can be read only one way."""
    doubt = None
    for row in rows:
        if "," not in row.rest and "." not in row.rest:
            continue
        for cell in row.cells:
            point, comma = parse_number(cell, "point"), parse_number(cell, "comma")
            if (point is None) != (comma is None):
                mark: DecimalMark = "comma" if point is None else "point"
                if doubt or mark == "comma":
                    notes.append(f"read numbers with a decimal {mark}, as in {quoted(cell)}, line {row.line}")
                return mark
            if point != comma and is_number(cell):
                if separator == "," and "," not in cell and not doubt:
                    return "point"  # between commas, 1.234 is taken at face value
                doubt = doubt or f"line {row.line}: {quoted(cell)} may be {point!r} or {comma!r}"
    if doubt:
        raise UserError(f"{doubt}, and no other number settles it. Give --decimal point or --decimal comma.")
    return "point"
