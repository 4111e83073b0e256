"""Tables with times across the header: one series in each row, or one year of one."""

import re
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from monitor.errors import UserError, quoted
from monitor.offline.reading.cells.numbers import is_number
from monitor.offline.reading.cells.times import read_times
from monitor.offline.reading.options import ReadOptions
from monitor.offline.reading.rows import listed
from monitor.offline.reading.shapes import headings
from monitor.offline.reading.shapes.assembly import in_time_order
from monitor.offline.reading.shapes.body import Body, Labels
from monitor.offline.reading.shapes.head import Head
from monitor.offline.reading.shapes.keys import Series, name_series
from monitor.offline.reading.shapes.long import moments, pivot
from monitor.offline.reading.shapes.time_columns import TimeColumns, in_year, is_part_of_year
from monitor.offline.reading.shapes.time_row import TimeRow
from monitor.offline.table import Table

_SUMMARY = re.compile(r"|annual.*|total.*|average.*|avg.*|year.*|sum", re.IGNORECASE)


def read_across(head: Head, axis: TimeRow, body: Body, options: ReadOptions, notes: list[str]) -> Table:
    """Series in rows."""
    names, columns = head.names, list(axis.labels)
    if options.value_column:
        raise UserError("series lie in rows here, so no column holds the values. Leave out --value-column.")
    _refuse_broken_times(head, columns, body.sample())
    times = read_times([(head.end, label) for label in axis.labels.values()], options, notes)
    dated = [moment for moment in times if moment]
    if len(set(dated)) < len(dated):
        raise UserError(f"line {head.end} has a time more than once. Keep one column for each time.")
    others = list(range(columns[0])) or list(range(columns[-1] + 1, len(names)))
    keys = _key_columns(names, others, options)
    if not keys:
        raise UserError(f"line {head.end} has times across it, but no column names the series. Add one.")
    labels, by = _unpacked(body.labels(keys)[0], {column: names[column] for column in keys})
    remarks = [column for column, name in by.items() if headings.is_attribute(name)]
    rows = np.zeros_like(labels.codes)
    series = name_series(
        labels, by, rows, remarks, bool(options.series_column), next(filter(None, labels.distinct[0]), "")
    )
    notes.append("read series in rows" + f", named by {listed(by[each] for each in series.columns)}" * any(by.values()))
    if after := [name for name in names[columns[-1] + 1 :] if name and columns[0]]:
        notes.append(f"skipped columns that are no times: {listed(after)}")
    if totals := [name for name in series.names if headings.plain(name) in ("total", "grand total", "sum")]:
        notes.append(f"kept {listed(totals)} as a series; input.exclude leaves it out")
    values = _values(body, columns, names)
    return in_time_order(times, [series.names[code] for code in series.codes], values.T, "rows", notes)


def calendar_columns(head: Head, axis: TimeColumns) -> list[int]:
    """The columns Jan to Dec, or Q1 to Q4, where each row is a year. Otherwise none."""
    if list(axis.roles) != ["year"] or len(head.names) > 40:
        return []
    parts = [column for column, name in enumerate(head.names) if is_part_of_year(name)]
    return parts if len(parts) >= 4 and 2 * len(parts) > len(head.names) - parts[0] else []


def read_calendar(head: Head, axis: TimeColumns, body: Body, options: ReadOptions, notes: list[str]) -> Table:
    """Years down and months across."""
    names, columns = head.names, calendar_columns(head, axis)
    keys = _key_columns(names, [column for column in range(columns[0]) if column not in axis.columns], options)
    years, labels = body.labels(axis.columns, keys)
    texts = [
        (line, in_year(year, names[column]))
        for line, (year,) in zip(years.lines, years.distinct, strict=True)
        for column in columns
    ]
    cells = (years.codes[:, None] * len(columns) + np.arange(len(columns))).ravel()
    when = moments(read_times(texts, options, notes), cells)
    stated = [row.cell(1) for row in head.titles if headings.is_name_row(row.cell(0)) and row.extent == 2]
    by = {column: names[column] for column in keys}
    series = name_series(labels, by, years.codes, (), bool(options.series_column), [*stated, "value"][0])
    notes.append(f"read years down and {quoted(names[columns[0]])} to {quoted(names[columns[-1]])} across")
    kept = when.codes >= 0
    series = Series(series.codes.repeat(len(columns))[kept], series.names, series.columns)
    table = pivot(when._replace(codes=when.codes[kept]), series, _values(body, columns, names).ravel()[kept], [], notes)
    end = len(table.times) - int(np.argmax(~np.isnan(table.values[::-1]).all(axis=1)))  # the last year is unfinished
    return replace(table, times=table.times[:end], values=table.values[:end], layout="rows")


def _key_columns(names: list[str], others: list[int], options: ReadOptions) -> list[int]:
    stated = headings.find_columns(options.series_column, names, "--series-column")
    return stated or [column for column in others if not headings.is_flag(names[column])] or others


def _values(body: Body, columns: list[int], names: list[str]) -> NDArray[np.float64]:
    numbers = body.numbers(columns)
    if numbers.bad:
        place = min(numbers.bad, key=numbers.bad.__getitem__)
        raise UserError(numbers.bad[place].complaint(names[columns[place]]))
    return numbers.values


def _refuse_broken_times(head: Head, columns: list[int], sample: list[tuple[str, ...]]) -> None:
    if not sample:
        raise UserError(f"line {head.end} has times across it, but no row of data follows. Check the export.")
    for column in sorted(set(range(max(0, columns[0] - 1), min(len(sample), columns[-1] + 2))) - set(columns)):
        name = head.names[column]
        suspect = name[:1].isdigit() or (columns[0] < column < columns[-1] and not (name and _SUMMARY.fullmatch(name)))
        if suspect and not headings.is_attribute(name) and any(map(is_number, sample[column])):
            raise UserError(
                f"line {head.end}, column {column + 1}: {quoted(name)} is not a time. Write it like the others."
            )


def _unpacked(labels: Labels, by: dict[int, str]) -> tuple[Labels, dict[int, str]]:
    r"""Eurostat packs its key into one cell, under a heading such as 'freq,unit,geo\TIME_PERIOD'."""
    heading, slash, _ = next(iter(by.values())).partition("\\")
    parts = heading.split(",")
    if len(by) > 1 or not slash or any(cells[0].count(",") + 1 != len(parts) for cells in labels.distinct):
        return labels, by
    return labels._replace(distinct=[tuple(cells[0].split(",")) for cells in labels.distinct]), dict(enumerate(parts))
