"""Leaving out of one partition's records the ticks that can change no event.

A *zone* is a stretch of event time in which no period ends, and no period's grace does. While a partition's watermark
is in a zone and its records go no further, they close nothing and the guard has nothing to judge. A tick of the zone's
period is then of no effect if its series has a later one among the same records. All else is kept, in its order, so the
engine rejects and holds what it would have. Only the engine knows whether the period is indeed open and the watermark
there: `Assembler.allows` tells.
"""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple, Self

import numpy as np

from kernels.epoch import EARLIEST
from kernels.jit import Bools, Floats, Ints
from kernels.observations import Observations
from monitor.periods.settings import Input
from monitor.records.batch import Omitted
from monitor.records.decoding import Faults
from monitor.times import NEVER, SECOND

LEAST_DROPPED = 16  # fewer ticks do not repay the engine for a batch of their own
_OTHER, _UNWATCHED = -1, -2


class Outline(NamedTuple):
    """What thinning needs to know of each record."""

    time: Ints  # the latest in it. A whole row, which may close its period, lies beyond every zone.
    series: Ints  # of a plain tick; else _OTHER or _UNWATCHED
    value: Floats  # of a plain tick
    size: Ints  # values

    @classmethod
    def of(cls, count: int, given: Observations, faults: Faults) -> Self:
        """A plain tick is a record that has one observation, with a value, and no fault."""
        sizes, time, series = np.diff(given.bounds), np.full(count, NEVER), np.full(count, _OTHER)
        np.maximum.at(time, given.record, np.where(given.whole, -NEVER, np.where(sizes > 0, given.time, NEVER)))
        owners, value = given.record.repeat(sizes), np.full(count, np.nan)
        size = np.bincount(owners, minlength=count)
        series[owners], value[owners] = given.series, given.value
        series[(size != 1) | np.isnan(value)] = _OTHER
        series[given.record[time[given.record] == NEVER]] = _UNWATCHED
        series[list(faults)] = _OTHER
        return cls(time, series, value, size)

    @classmethod
    def joined(cls, outlines: Sequence[Self]) -> Self:
        return cls._make(np.concatenate(columns) for columns in zip(*outlines, strict=True))


class Thinned(NamedTuple):
    places: Ints  # of the records that are left. The last of a stretch always is.
    omitted: Omitted


class _Zone(NamedTuple):
    period: int  # its start
    start: int
    end: int


class Thinner:
    def __init__(self, settings: Input) -> None:
        self._calendar, self._grace = settings.calendar(), round(settings.grace * SECOND)
        self._most = settings.limits.batch()
        self.zone_end = NEVER  # of the last records that it thinned. One beyond it may close a period.

    def thin(self, records: Outline) -> Iterator[Thinned]:
        """Successive stretches, which together stand for all the records."""
        at = 0
        for stretch, zone in self._stretches(records.time):
            kept, ticks = _survivors(Outline._make(column[stretch] for column in records), zone.period)
            if len(kept) - np.count_nonzero(kept) >= LEAST_DROPPED:
                yield from self._unthinned(records, at, stretch.start)
                places, omitted = _left(kept, stretch.start)
                yield Thinned(places, Omitted(omitted, ticks, zone.period, zone.start, int(records.size[places].sum())))
                at = stretch.stop
        yield from self._unthinned(records, at, len(records.time))

    def _unthinned(self, records: Outline, start: int, stop: int) -> Iterator[Thinned]:
        for first in range(start, stop, self._most):
            kept = records.series[first : min(first + self._most, stop)] != _UNWATCHED
            kept[-1] = True
            places, omitted = _left(kept, first)
            yield Thinned(places, Omitted(omitted))

    def _zone(self, time: int) -> _Zone:
        period, end = self._calendar.bounds(time)
        graced = self._calendar.bounds(max(time - self._grace, EARLIEST))
        return _Zone(period, max(period, graced[0] + self._grace), min(end, graced[1] + self._grace))

    def _stretches(self, times: Ints) -> Iterator[tuple[slice, _Zone]]:
        """Each begins after two records in a row have reached its zone, and has none that goes beyond."""
        plain = np.where(times == -NEVER, NEVER, times)
        reached = np.maximum.accumulate(np.minimum(plain[:-1], plain[1:]))  # before the record two places on
        first = int(reached.searchsorted(NEVER, "right"))
        while first < len(reached):
            zone = self._zone(reached.item(first))
            following, self.zone_end = int(reached.searchsorted(zone.end)), zone.end
            start, stop = first + 2, min(following + 2, len(times))
            if stop - start > LEAST_DROPPED:
                beyond = start + np.flatnonzero(times[start:stop] >= zone.end)
                for after, before in pairwise([start - 1, *beyond.tolist(), stop]):
                    if before - after > LEAST_DROPPED:
                        yield slice(after + 1, before), zone
            first = following


def _survivors(records: Outline, period: int) -> tuple[Bools, int]:
    """Which records to keep, and how many of the others are ticks. As in a bar, the latest wins, then the last."""
    places = np.flatnonzero((records.series >= 0) & (records.time >= period))
    series, times = records.series[places], records.time[places]
    latest, winner = (np.full(series.max(initial=0) + 1, NEVER) for _ in range(2))
    np.maximum.at(latest, series, times)
    tied = times == latest[series]
    np.maximum.at(winner, series[tied], places[tied])
    kept = records.series != _UNWATCHED
    kept[places] = winner[series] == places
    kept[-1] = True
    differs = ~tied | (records.value[places] != records.value[winner[series]])
    return kept, int(np.count_nonzero(differs & ~kept[places]))


def _left(kept: Bools, first: int) -> tuple[Ints, Ints]:
    places = np.flatnonzero(kept)
    return places + first, places - np.arange(len(places))
