"""A text's lines, a block at a time and within the limits."""

from collections.abc import Iterable, Iterator
from typing import TextIO

import numpy as np
import pyarrow.compute as pc

from monitor.files.blocks import Block, block_sizes
from monitor.files.limits import LimitError, check, limit
from monitor.files.texts import as_texts, marks, split


def line_blocks(text: TextIO) -> Iterator[Block]:
    """Each line is a row of one cell."""
    text.seek(0)
    first, longest, sizes = 1, limit("line"), block_sizes()
    while chunk := text.read(next(sizes)):
        chunk += "" if chunk.endswith("\n") else text.readline(longest + 1)
        pieces = split(as_texts([chunk.removesuffix("\n")]), "\n")[1]
        lines = pieces.take(np.arange(1, len(pieces), 2))
        if len(chunk) > longest and len(over := np.flatnonzero(np.asarray(pc.utf8_length(lines)) > longest)):
            raise LimitError(f"line {first + over[0]}", "line")
        yield Block(np.arange(first, first := first + len(lines)), lines)


def filled(blocks: Iterable[Block]) -> Iterator[Block]:
    """Without the rows that are blank."""
    last = 0
    for block in filter(len, blocks):
        kept = block.only(~marks(pc.or_(pc.utf8_is_space(block.texts), pc.equal(pc.binary_length(block.texts), 0))))
        lines = np.concatenate([[last], kept.lines, block.lines[-1:] + 1])
        widest = int(np.diff(lines).argmax())
        check("empty_rows", int(lines[widest + 1] - lines[widest] - 1), f"the gap after line {lines[widest]}")
        last = lines[-2]
        yield kept
