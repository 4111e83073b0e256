"""Reads wide delimited text: the first column is the time, and each other column a series."""

import re
from datetime import date
from typing import TextIO

import numpy as np
from numpy.typing import NDArray

from monitor.errors import UserError, quoted
from monitor.offline.reading.body import data_rows, note_skipped
from monitor.offline.reading.header import find_header
from monitor.offline.reading.numbers import find_decimal_mark
from monitor.offline.reading.options import ReadOptions
from monitor.offline.reading.other_shapes import refuse_names_in_rows, refuse_split_key
from monitor.offline.reading.remarks import without, word_columns
from monitor.offline.reading.rows import Row, find_separator, split_rows
from monitor.offline.reading.times import instant, read_times
from monitor.offline.reading.values import read_values
from monitor.offline.table import Table

_MISSING_CODE = re.compile(r"(?<!\d)-99+(?:\.9+)?(?!\.?\d)")


def read_wide(text: TextIO, options: ReadOptions, notes: list[str]) -> Table:
    """The panel in `text`. What is skipped or assumed is added to `notes`."""
    separator = find_separator(text)
    titles, header = find_header(split_rows(text, separator))
    note_skipped(titles, notes)
    mark = options.decimal or find_decimal_mark(data_rows(split_rows(text, separator), header, []), separator, notes)
    names = header.cells[: header.extent]
    words = word_columns(next(data_rows(split_rows(text, separator), header, []), None))
    rows = without(words, data_rows(split_rows(text, separator), header, notes), names)
    skipped, names = [names[column] for column in words], [name for c, name in enumerate(names) if c not in words]
    labels, values = read_values(rows, names, mark)
    times = read_times(labels, options.dates, notes)
    if skipped and len(set(times)) < len(times):
        refuse_names_in_rows(skipped[0])
    notes.extend(f"skipped the column {quoted(name)}, which holds words" for name in skipped)
    _blank_declared_codes(values, titles, notes)
    names, values = _named_columns(names, values, header.line)
    return _in_time_order(times, names, values, notes)


def _blank_declared_codes(values: NDArray[np.float64], titles: list[Row], notes: list[str]) -> None:
    """Honour a title such as 'Missing data are shown as -99.99'."""
    for row in titles:
        sentence = row.label + row.rest
        if "missing" in sentence.lower():
            for code in _MISSING_CODE.findall(sentence):
                values[values == float(code)] = np.nan
                notes.append(f"read {code} as missing, as line {row.line} says")


def _named_columns(names: list[str], values: NDArray[np.float64], line: int) -> tuple[list[str], NDArray[np.float64]]:
    unnamed = [column for column, name in enumerate(names) if not name]
    for column in unnamed:
        if not np.isnan(values[:, column]).all():
            raise UserError(f"line {line}: column {column + 2} has values but no name. Name or remove it.")
    return [name for name in names if name], np.delete(values, unnamed, axis=1) if unnamed else values


def _in_time_order(times: list[date], names: list[str], values: NDArray[np.float64], notes: list[str]) -> Table:
    instants = [instant(moment) for moment in times]
    if repeats := len(instants) - len(set(instants)):
        refuse_split_key(names)
        notes.append(f"kept rows that repeat an earlier row's time: {repeats}")
    order = sorted(range(len(times)), key=instants.__getitem__)
    if order != list(range(len(times))):
        notes.append("sorted the rows by time")
        values = values[order]
    return Table([times[row].isoformat() for row in order], names, values)
