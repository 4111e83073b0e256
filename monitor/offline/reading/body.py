"""Tells rows of data from the metadata, comments and footers around them."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace

from monitor.errors import UserError, quoted
from monitor.offline.reading.numbers import is_number
from monitor.offline.reading.rows import Row
from monitor.offline.reading.time_spellings import is_time

_COMMENT = re.compile(r"#(?![A-Z/0]+[!?]?$|#+$)")  # but not a spreadsheet's #REF! or #### for a date
_ANNOTATION = re.compile(
    r"[^\d:]+:.*|(?:(?:grand )?totals?|sum|mean|average|median|min|max|count|units?|scale|multiplier"
    r"|transform|t?code|factors|weights?|source|notes?|copyright)\b.*",
    re.IGNORECASE,
)
_DAMAGED_TIME = re.compile(r"\d[\d\WTQM]*")
_NOTED_LINES = 5


def is_annotation(label: str) -> bool:
    """Whether a first cell, such as 'Transform:' or 'Total', says that the numbers beside it are no data."""
    return bool(_COMMENT.match(label) or _ANNOTATION.fullmatch(label))


def data_rows(rows: Iterable[Row], header: Row, notes: list[str]) -> Iterator[Row]:
    """The dated rows of the header's table, each with one cell for each of its columns."""
    skipped: list[Row] = []
    footer: list[Row] = []  # text after data, which is harmless only if no more data follows
    started, width = False, header.extent
    for row in (row for row in rows if row.line > header.line):
        if is_time(row.label):
            if footer:
                raise _not_a_time(footer[0])
            started = True
            yield _fitted(row, width)
        elif footer and _is_like(header, row):
            notes.append(f"read the first table only; another starts on line {footer[0].line}")
            break
        elif _COMMENT.match(row.label) or (row.label, row.cells) == (header.label, header.cells):
            skipped.append(row)
        elif _is_damaged_data(row):
            raise _not_a_time(row)
        else:
            (footer if started else skipped).append(row)
    note_skipped(skipped + footer, notes)


def note_skipped(rows: list[Row], notes: list[str]) -> None:
    notes.extend(f"skipped line {row.line}: {row.shown()}" for row in rows[:_NOTED_LINES])
    if more := rows[_NOTED_LINES:]:
        notes.append(f"skipped {len(more)} more without data, up to line {max(row.line for row in more)}")


def _is_like(header: Row, row: Row) -> bool:
    return row.label == header.label and row.extent > 0 and not any(map(is_number, row.cells))


def _is_damaged_data(row: Row) -> bool:
    if _DAMAGED_TIME.fullmatch(row.label):
        return True
    return not is_annotation(row.label) and any(map(is_number, row.cells))


def _not_a_time(row: Row) -> UserError:
    return UserError(
        f"line {row.line}: {quoted(row.label)} in the first column is not a time. "
        "Write it like 2024-01-31, or start the line with # if it holds no data."
    )


def _fitted(row: Row, width: int) -> Row:
    count = row.rest.count("\n")
    if count == width:
        return row
    if count < width or row.extent > width:
        raise UserError(
            f"line {row.line} has {count + 1} cells where the header names {width + 1}. "
            "Give it one cell for each column, and quote cells that hold the separator."
        )
    return replace(row, rest=row.rest.rsplit("\n", count - width)[0])
