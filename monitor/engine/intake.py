"""A decoded batch, and how far the engine has got in it."""

from collections import deque

import numpy as np

from monitor.periods.readings import Reading
from monitor.records.batch import Omitted, Records
from monitor.records.decoding import Decoder

_MOST_FAULTS = 200  # in one step, unless one record has more. It bounds the events between two chances to commit.


class Intake:
    def __init__(self, batch: Records, stamp: float, decoder: Decoder, omitted: Omitted | None) -> None:
        self.batch, self.stamp, self._names, self.omitted = batch, stamp, decoder.names, omitted
        self.observations, faults = decoder.decode(batch)
        self.faults = deque(faults.items())  # of the records not yet taken
        self._firsts = np.append(0, np.bincount(self.observations.record, minlength=len(batch)).cumsum())
        self.taken = 0  # records

    def step_end(self) -> int:
        count = 0
        for record, faults in self.faults:
            if count >= _MOST_FAULTS:
                return record
            count += len(faults)
        return len(self.batch)

    def count(self, end: int) -> int:
        """The records before this place, with those that were left out."""
        return end + self.omitted.records_before(end) if self.omitted else end

    def first(self, record: int) -> int:
        """The place of its first reading."""
        return int(self._firsts.item(record))

    def readings_of(self, record: int) -> int:
        return self.first(record + 1) - self.first(record)

    def panel(self, at: int) -> str:
        return self._names.texts[self.observations.panel.item(at)]

    def reading(self, at: int) -> Reading:
        """With copies of its values, for it may be held long after the batch."""
        given = self.observations
        record, own = given.record.item(at), slice(given.bounds.item(at), given.bounds.item(at + 1))
        values = given.time.item(at), given.series[own].copy(), given.value[own].copy(), given.whole.item(at)
        return Reading(self.panel(at), *values, self.batch.record(record), self.readings_of(record) == 1)
