"""The evidence kept for refits, in fixed blocks, so that adding a period and saving it cost the same at any length."""

import numpy as np

from kernels.jit import Floats

BLOCK = 128  # rows


class Window:
    def __init__(self) -> None:
        self._blocks: dict[int, Floats] = {}
        self._changed: set[int] = set()
        self._first = 0  # the first row still kept
        self.length = 0  # rows ever added

    def append(self, row: Floats) -> None:
        block, place = divmod(self.length, BLOCK)
        if block not in self._blocks:
            self._blocks[block] = np.full((BLOCK, len(row)), np.nan)
        self._blocks[block][place] = row
        self._changed.add(block)
        self.length += 1

    def rows(self, first: int, end: int) -> Floats:
        """A copy of rows first to end - 1, or of as many as are still kept."""
        first = max(first, self._first)
        blocks = [self._blocks[block] for block in range(first // BLOCK, (end - 1) // BLOCK + 1)]
        return np.concatenate(blocks)[first % BLOCK :][: end - first]

    def forget_before(self, row: int) -> None:
        while self._first + BLOCK <= row:
            del self._blocks[self._first // BLOCK]
            self._changed.add(self._first // BLOCK)
            self._first += BLOCK

    def changes(self) -> dict[int, Floats | None]:
        """The blocks written or dropped (None) since the last call."""
        changed, self._changed = sorted(self._changed), set()
        return {
            block: self._blocks[block][: self.length - block * BLOCK] if block in self._blocks else None
            for block in changed
        }

    def load(self, blocks: dict[int, Floats]) -> None:
        self._first = self.length = min(blocks, default=0) * BLOCK
        for block in sorted(blocks):
            self._blocks[block] = np.full((BLOCK, blocks[block].shape[1]), np.nan)
            self._blocks[block][: len(blocks[block])] = blocks[block]
            self.length += len(blocks[block])
