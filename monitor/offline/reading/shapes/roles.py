"""Sorts the columns of a table with times down it: which may name series, and which may hold values."""

from dataclasses import dataclass, field

from monitor.offline.reading.cells.numbers import is_number, is_word
from monitor.offline.reading.cells.time_spellings import is_spelled_time
from monitor.offline.reading.options import ReadOptions
from monitor.offline.reading.shapes import headings


@dataclass
class Roles:
    words: list[int] = field(default_factory=list)
    numbers: list[int] = field(default_factory=list)  # and columns that start empty
    times: list[int] = field(default_factory=list)  # other than the one in use
    counters: list[int] = field(default_factory=list)  # row numbers
    whole: set[int] = field(default_factory=set)  # those of `numbers` that may be codes
    constant: set[int] = field(default_factory=set)


def column_roles(names: list[str], sample: list[tuple[str, ...]], used: list[int], options: ReadOptions) -> Roles:
    """Judged by the top of each column. What lies further down is checked when it is read."""
    roles = Roles()
    absent = {"", *(code.strip().casefold() for code in options.missing)}
    for column, (name, top) in enumerate(zip(names, sample, strict=True)):
        if column in used:
            continue
        cells = [cell for cell in top if cell.casefold() not in absent]
        whole = bool(cells) and all(cell.isdecimal() for cell in cells)
        numeric = any(map(is_number, cells))
        worded = not numeric and any(map(is_word, cells))
        if (cells and all(map(is_spelled_time, cells))) or ((whole or worded) and headings.is_time_heading(name)):
            roles.times.append(column)
        elif whole and column < used[0] and headings.is_counter(name) and _counts(name, cells):
            roles.counters.append(column)
        elif worded or ((column < used[0] or headings.is_identity(name)) and any(map(is_word, cells))):
            roles.words.append(column)
        else:
            roles.numbers.append(column)
            roles.whole |= {column} if whole else set()
        if len(set(top)) == 1:
            roles.constant.add(column)
    return roles


def _counts(name: str, cells: list[str]) -> bool:
    """Row numbers differ, and under a heading they go up in ones."""
    if headings.plain(name) in ("", "unnamed"):
        return len(set(cells)) == len(cells) or not name
    return len(cells) > 2 and all(int(cell) - place == int(cells[0]) for place, cell in enumerate(cells))
