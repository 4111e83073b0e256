"""A table's rows of data, each with one cell for each column."""

from collections.abc import Iterator

import numpy as np

from monitor.files.blocks import Block
from monitor.files.faults import LineError
from monitor.files.grid import Grid
from monitor.files.limits import check
from monitor.files.rows import Row
from monitor.files.shapes import headings
from monitor.files.shapes.head import Head
from monitor.files.shapes.sieves import AcrossSieve, DownSieve, Sieve
from monitor.files.shapes.time_columns import TimeColumns, is_part_of_year
from monitor.files.shapes.time_row import TimeRow

_KEPT_BYTES = 3 * 2**26  # a larger table is read again for each pass
_KEPT_WIDTH = 100  # a wider one has few passes, and is kept without the places of its cells, which outweigh them


class DataRows:
    """A full pass sets `skipped`, `notes` and `next_table`."""

    def __init__(self, grid: Grid, head: Head) -> None:
        self._grid, self._head, self._width = grid, head, len(head.names)
        self._least = self._needed = head.header.extent  # cells in a row: without a note, and at all
        if isinstance(head.times, TimeColumns) and sum(map(is_part_of_year, head.names[:20])) >= 4:
            self._least = self._needed = 2  # the months of the last year may stop short
        while not grid.spaced and self._needed > 2 and headings.is_optional(head.names[self._needed - 1]):
            self._needed -= 1
        self._narrow = self._width <= _KEPT_WIDTH
        self._short: list[int] = []  # the lines of rows that lack cells
        self._last: Row | None = None  # one that lacks so many that no row may follow it
        self._kept: list[Block] | None = None
        self.skipped: list[Row] = []
        self.notes: list[str] = []
        self.next_table: int | None = None

    def __iter__(self) -> Iterator[Block]:
        if self._kept is None:
            return self._keeping()
        return (block if self._narrow else block[:] for block in self._kept)  # a slice has no places of cells

    def _keeping(self) -> Iterator[Block]:
        kept, room = list[Block](), _KEPT_BYTES
        for block in self._read():
            room -= block.size if self._narrow else block.texts.nbytes
            kept = [*kept, block if self._narrow else block[:]] if room >= 0 else []
            yield block
        self._kept = kept if room >= 0 else None

    def _read(self) -> Iterator[Block]:
        head, count = self._head, 0
        sieve = AcrossSieve(head, head.times) if isinstance(head.times, TimeRow) else DownSieve(head, head.times)
        self._short, self._last = [], None
        for block in self._grid.blocks(head.end + 1):
            check("values", (count + len(block)) * self._width, f"the table, by {self._grid.unit} {block.lines[-1]},")
            if len(data := self._sifted(block, sieve, count)):
                count += len(data)
                yield data
            if sieve.next_table:
                break
        self.skipped, self.next_table = sieve.skipped + sieve.footer, sieve.next_table
        if short := self._short:
            where = f"{self._grid.unit} {short[0]}" + f" and {len(short) - 1} more" * (len(short) > 1)
            self.notes = [f"too few cells in {where}: read the last columns there as missing"]

    def _sifted(self, block: Block, sieve: Sieve, count: int) -> Block:
        """`count` rows of data came before it."""
        alike = np.pad(sieve.alike(block) & (block.widths == self._width), 1)
        places = np.flatnonzero(~(alike[:-2] & alike[1:-1] & alike[2:]))
        kept, mended = np.ones(len(block), np.bool_), dict[int, str]()
        for place, row in zip(places.tolist(), block[places], strict=True):
            if data := sieve.take(row):
                if (text := self._fitted(data, first=not count)) != row.text:
                    mended[place] = text
                count += 1
            elif sieve.next_table:
                kept[place:] = False
                break
            else:
                kept[place] = False
                check("skipped_rows", len(sieve.skipped) + len(sieve.footer), f"{self._grid.unit} {row.line}")
        return block.replaced(mended).only(kept)

    def _fitted(self, row: Row, first: bool) -> str:
        """The last row may stop short, as on a day that is not over."""
        count, width, grid = row.text.count("\n") + 1, self._width, self._grid
        if self._last:
            raise self._misfit(self._last)
        if count > width:
            if row.extent > width:
                raise self._misfit(row)
            return row.text.rsplit("\n", count - width)[0]
        if count < self._needed:
            if first or count < 2 or grid.spaced or not grid.ended:
                raise self._misfit(row)
            self._last = row
        if count < self._least:
            self._short.append(row.line)
        return row.text + "\n" * (width - count)

    def _misfit(self, row: Row) -> LineError:
        count = row.text.count("\n") + 1
        return LineError(
            row.line,
            f" has {count} cells where the header names {self._width}. "
            "Give it one cell for each column, and quote cells that hold the separator.",
        )
