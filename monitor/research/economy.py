"""The demo's feed: a simulated economy of regions, with rare recessions that reach them unevenly."""

import itertools
import json
from collections.abc import Iterator

import numpy as np

from kernels.jit import Floats

REGIONS = 50
NAMES = [f"region-{number:02}" for number in range(1, REGIONS + 1)]
_MONTHS = 12 * 7000  # until the year 9000


def _phases(rng: np.random.Generator) -> Iterator[str]:
    while True:
        yield from ["expansion"] * int(rng.integers(28, 48))
        yield from ["slowdown"] * int(rng.integers(3, 7))
        yield from ["recession"] * int(rng.integers(7, 14))
        yield from ["recovery"] * int(rng.integers(3, 7))


def activity(seed: int, count: int) -> Iterator[tuple[str, str, Floats]]:
    """Each month's label, its true phase, and the levels of this many series."""
    rng = np.random.default_rng(seed)
    drift = {"expansion": 1.4, "slowdown": 0.3, "recession": -1.1, "recovery": 0.4}
    exposure, levels = rng.uniform(0.5, 1.5, count), np.full(count, 100.0)
    for month, phase in enumerate(itertools.islice(_phases(rng), _MONTHS)):
        levels = levels + 0.3 * (exposure * (drift[phase] + rng.normal(0, 0.15)) + rng.normal(size=count))
        yield f"{2000 + month // 12}-{month % 12 + 1:02}", phase, levels


def months(seed: int) -> Iterator[tuple[str, str, list[bytes]]]:
    """Each month's label, its true phase, and a JSON record for each of NAMES."""
    for label, phase, levels in activity(seed, REGIONS):
        rows = ({"series": name, "time": label, "value": x} for name, x in zip(NAMES, levels.tolist(), strict=True))
        yield label, phase, [json.dumps(row).encode() for row in rows]
