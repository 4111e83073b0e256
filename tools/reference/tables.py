"""Markdown blocks, of which the code gives some cells and the page the rest."""

import re
from collections.abc import Iterable
from typing import NamedTuple

UNWRITTEN = "TODO"


def code(words: Iterable[object]) -> str:
    return ", ".join(f"`{word}`" for word in words)


def cells(line: str) -> list[str]:
    return [cell.strip() for cell in re.split(r"(?<!\\)\|", line)[1:-1]]


def _line(row: Iterable[str]) -> str:
    return "|" + "".join(f" {cell} |" if cell else " |" for cell in row)


class Table(NamedTuple):
    columns: list[str]
    rows: list[list[str | None]]  # None is a cell that is written in the page. A row is known by its first cell.

    def render(self, old: str) -> str:
        written = {row[0]: dict(enumerate(row)) for row in map(cells, old.splitlines()) if row}
        lines = [_line(self.columns), "|" + "---|" * len(self.columns)]
        for row in self.rows:
            kept = written.get(str(row[0]), {})
            lines.append(_line(kept.get(n, UNWRITTEN) if cell is None else cell for n, cell in enumerate(row)))
        return "\n".join(lines)


class Text(NamedTuple):
    text: str  # with no empty line

    def render(self, _old: str) -> str:
        return self.text


Block = Table | Text
