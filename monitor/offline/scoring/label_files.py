"""Labels as users keep them: date ranges, a column of regimes' names, or a series in any file that the reader takes."""

import csv
import re
import shutil
import sys
import tempfile
from contextlib import ExitStack, nullcontext, suppress
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from typing import TextIO

import numpy as np

from monitor.errors import UserError, quoted
from monitor.offline.reading import ReadOptions, read_table
from monitor.offline.scoring.label_ranges import listed_ranges, written_ranges
from monitor.offline.scoring.labels import Labels, SeriesLabels
from monitor.offline.scoring.spans import DATE
from monitor.offline.table import Table
from monitor.settings.base import suggest

_HEAD = 2**20  # characters: more than any list of episodes


@dataclass(frozen=True)
class LabelOptions:
    column: str | None = None
    above: float | None = None  # values above it are episodes
    word: str | None = None  # what a column of names calls an episode; by default, the regime's name
    reading: ReadOptions = field(default_factory=ReadOptions)  # tried if the file cannot be read without


def read_labels(source: str, regime: str, options: LabelOptions) -> Labels:
    """`source` is a path, - for standard input, or ranges such as 2008-01..2009-06,2020-03..2020-04."""
    if re.match(r"\d{4}[^/]*\.\.", source) and not Path(source[:255]).exists():
        return written_ranges(source)
    try:
        with ExitStack() as stack:
            path = source if Path(source).is_file() else _spooled(source, stack)
            try:
                return _from_file(path, regime, options)
            except UserError as error:
                raise UserError(f"--labels: {error}".replace(path, source)) from None
    except OSError as error:
        raise UserError(f"--labels: cannot read {quoted(source, 300)}: {error.strerror}. Check the path") from None


def _spooled(source: str, stack: ExitStack) -> str:
    """A pipe can be read only once."""
    copy = Path(stack.enter_context(tempfile.TemporaryDirectory())) / "labels"
    with nullcontext(sys.stdin.buffer) if source == "-" else Path(source).open("rb") as pipe, copy.open("wb") as target:
        shutil.copyfileobj(pipe, target)
    return str(copy)


def _from_file(path: str, regime: str, options: LabelOptions) -> Labels:
    with Path(path).open("rb") as file:
        encoding = "utf-16" if file.read(2) in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
    with Path(path).open(encoding=encoding, errors="replace") as text, suppress(csv.Error):
        head = text.read(_HEAD)
        ranges = listed_ranges(head, options.word or regime) if len(head) < _HEAD else None
        if options.above is None and "\0" not in head and (found := ranges or _names(text, regime, options)):
            return found
    return _series(path, options)


def _names(text: TextIO, regime: str, options: LabelOptions) -> SeriesLabels | None:
    """A column of words beside the times, as `simulate` prints."""
    text.seek(0)
    separator = max(",;\t", key=text.readline(_HEAD).count)
    text.seek(0)
    rows = (row for row in csv.reader(text, delimiter=separator) if any(row))
    header = [name.strip() for name in next(rows, [])]
    name = options.column or (header[1] if len(header) == 2 else "regime")
    if name not in header[1:]:
        return None
    at = header.index(name)
    cells = [(row[0].strip(), "".join(row[at : at + 1]).strip().lower()) for row in rows]
    words = {word for _, word in cells} - {"", "na", "nan", "null"}
    if not words or not all(DATE.fullmatch(time) for time, _ in cells):
        return None
    if options.word is None and not all(word[0].isalpha() for word in words):
        return None
    wanted = (options.word or next((yes for yes in ("true", "yes") if yes in words), regime)).lower()
    if wanted not in words:
        held = ", ".join(map(quoted, islice(sorted(words), 8)))
        raise UserError(f"the column {quoted(name)} never says {quoted(wanted)}: give --label-word, one of {held}")
    return SeriesLabels([time for time, _ in cells], [word == wanted if word in words else np.nan for _, word in cells])


def _table(path: str, flags: ReadOptions) -> Table:
    with suppress(UserError):
        return read_table(path)
    try:
        return read_table(path, flags)
    except UserError as error:
        if re.search(r"--(?!dates|decimal|encoding)[a-z]", str(error)):
            raise UserError(f"{error}\nThat flag is for the data only: save the labels as dates and 0 or 1") from None
        raise


def _series(path: str, options: LabelOptions) -> SeriesLabels:
    table = _table(path, options.reading)
    binary = [name for name, x in zip(table.series, table.values.T, strict=True) if np.isin(x[x == x], (0, 1)).all()]
    fitting = binary if binary and options.above is None else table.series
    if options.column is None and len(fitting) > 1:
        listed = ", ".join(map(quoted, fitting[:8])) + ", ..." * (len(fitting) > 8)
        raise UserError(f"{quoted(path, 300)} has several series: choose with --label-column, one of {listed}")
    column = options.column or fitting[0]
    if column not in table.series:
        raise UserError(f"{quoted(path, 300)} has no series {quoted(column)}: {suggest(column, table.series)}")
    values = table.values[:, table.series.index(column)].copy()
    if options.above is not None:
        values = np.where(np.isnan(values), np.nan, values > options.above)
    return SeriesLabels(table.times, values, table.notes)
