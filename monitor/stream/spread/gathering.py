"""A first stage's records, from their reading until the next digest."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from kernels.batches import KEY, PAYLOAD
from kernels.jit import Ints
from monitor.periods.thinning import Outline, Thinned, Thinner
from monitor.records.batch import Batch
from monitor.records.decoding import Decoder
from monitor.settings.monitor import Monitor
from monitor.stream.spread.digests import Stretch


class Gathering:
    """Of the records from offset `start` on. What is left of them stays as it was sent, for the engine to decode."""

    def __init__(self, name: str, settings: Monitor, unframe: Callable[[Batch], Batch], start: int) -> None:
        self._new_decoder = partial(Decoder, name, settings.input.dialect(), settings.selection())
        self._decoder, self._thinner, self._unframe = self._new_decoder(), Thinner(settings.input), unframe
        self._most_names = 2 * settings.input.limits.series
        self._batches: list[Batch] = []
        self._outlines: list[Outline] = []
        self.start, self.size = start, 0  # in bytes
        self.urgent = False  # whether the records may close a period

    def add(self, batch: Batch) -> None:
        outline = Outline.of(len(batch), *self._decoder.decode(self._unframe(batch)))
        self._batches.append(batch)
        self._outlines.append(outline)
        self.size += len(batch.data)
        self.urgent |= bool(outline.time.max() >= self._thinner.zone_end)

    def take(self, stop: int, partition: int) -> list[Stretch]:
        """All the offsets up to `stop`, which no record that it was given has reached."""
        stretches, firsts = [], np.cumsum([0, *map(len, self._batches)])
        for thinned in self._thinner.thin(Outline.joined(self._outlines)) if self._batches else ():
            batch = _picked(self._batches, firsts, thinned)
            stretches.append(Stretch(range(self.start, batch.offsets.item(-1) + 1), batch))
            self.start = stretches[-1].offsets.stop
        if self.start < stop or not stretches:
            stretches.append(Stretch(range(self.start, stop), Batch(b"", np.empty((0, 6), np.int64), partition)))
        if len(self._decoder.names.texts) > self._most_names:  # most are then ignored, refused or gone
            self._decoder = self._new_decoder()
        self._batches, self._outlines, self.start, self.size, self.urgent = [], [], stop, 0, False
        return stretches


def _picked(batches: Sequence[Batch], firsts: Ints, thinned: Thinned) -> Batch:
    """The records at these places among all the batches, in bytes of their own."""
    pieces, indexes, size = [], [], 0
    cuts = thinned.places.searchsorted(firsts).tolist()
    for number in np.flatnonzero(np.diff(cuts)).tolist():
        batch = batches[number]
        index = batch.index[thinned.places[cuts[number] : cuts[number + 1]] - firsts[number]]
        for column in KEY, PAYLOAD:
            starts, present = index[:, column].copy(), index[:, column + 1] >= index[:, column]
            lengths = np.where(present, index[:, column + 1] - starts, 0)
            ends = lengths.cumsum()
            places = np.arange(ends[-1]) + (starts - (ends - lengths)).repeat(lengths)
            pieces.append(np.frombuffer(batch.data, np.uint8)[places].tobytes())
            index[:, column], index[:, column + 1] = size + ends - lengths, np.where(present, size + ends, -1)
            size += len(pieces[-1])
        indexes.append(index)
    return Batch(b"".join(pieces), np.concatenate(indexes), batches[0].partition, omitted=thinned.omitted)
