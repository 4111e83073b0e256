"""A monitor's transforms, one after another, and what they remember between periods."""

import math
from dataclasses import dataclass
from itertools import accumulate, pairwise

import numpy as np

from kernels.jit import Floats
from monitor.transforms.settings import Transforms, build_step
from monitor.transforms.step import Period, State


@dataclass(slots=True)
class Memory:
    """The states of all steps. Those of the series lie in one array, so that they are copied and moved together."""

    series: Floats  # (rows, series)
    panel: dict[int, dict[str, Floats]]  # by the place of each step that keeps any

    def copy(self) -> "Memory":
        panel = {}
        for place, own in self.panel.items():
            panel[place] = {name: array.copy() for name, array in own.items()}
        return Memory(self.series.copy(), panel)


class Chain:
    def __init__(self, transforms: Transforms, reserved: int = 0) -> None:
        """The first `reserved` rows of the memory are left to the caller."""
        steps = [build_step(transform) for transform in transforms]
        edges = list(accumulate((step.rows for step in steps), initial=reserved))
        self._steps = [(place, steps[place].apply, slice(*rows)) for place, rows in enumerate(pairwise(edges))]
        self._rows = edges[-1]
        self.differences = any(step.differences for step in steps)
        self.keeps_sign = all(step.keeps_sign for step in steps)

    def blank(self, series: int) -> Memory:
        return Memory(np.full((self._rows, series), math.nan), {})

    def apply(self, period: Period, memory: Memory) -> Floats:
        """The period's transformed values, of which some may have overflowed. The memory moves on past it."""
        return self._through_steps(period, memory) if self._steps else period.raw

    @np.errstate(all="ignore")
    def _through_steps(self, period: Period, memory: Memory) -> Floats:
        values = period.raw
        for place, apply, rows in self._steps:
            state = State(memory.series[rows], memory.panel.pop(place, {}))
            values = apply(values, period, state)
            if state.panel:
                memory.panel[place] = state.panel
        return values
