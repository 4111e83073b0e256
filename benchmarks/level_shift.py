"""How many first shifts the preset level-shift catches, and how often it alerts on noise: see docs/results.md."""

import sys
import warnings
from collections.abc import Callable

import numpy as np
import pandas as pd

import monitor
from kernels.jit import Floats

FIRST_UPDATE, EVERY, SIZE, WITHIN = 49, 50, 6.0, 3
Noise = Callable[[np.random.Generator, int], Floats]  # of deviation 1
NOISES: dict[str, tuple[Noise, float]] = {  # each with the unit to which the values are rounded
    "Gaussian": (lambda rng, n: rng.normal(size=n), 1e-6),
    "Student's t, 5 degrees": (lambda rng, n: rng.standard_t(5, n) / np.sqrt(5 / 3), 1e-6),
    "Student's t, 3 degrees": (lambda rng, n: rng.standard_t(3, n) / np.sqrt(3), 1e-6),
    "Gaussian, rounded to 1 deviation": (lambda rng, n: rng.normal(size=n), 1.0),
    "Gaussian, rounded to 3 deviations": (lambda rng, n: rng.normal(size=n), 3.0),
}


def trial(noise: Noise, unit: float, seed: int) -> tuple[int, list[int]]:
    """The shift's period, and those of the alerts. Every other shift is in the period of a refit, or the next."""
    rng = np.random.default_rng(seed)
    start = FIRST_UPDATE + int(rng.integers(300) if seed % 2 else EVERY * rng.integers(6) + rng.integers(2))
    y = rng.uniform(20, 30) + noise(rng, start + WITHIN)
    y[start:] += rng.choice([-SIZE, SIZE])
    days = pd.date_range("2020-01-01", periods=len(y), tz="UTC")
    alerts = monitor.replay(pd.Series((y / unit).round() * unit, days, name="y"), "level-shift").events
    return start, [(pd.Timestamp(each["time"]) - days[0]).days for each in alerts if each.get("status") == "firing"]


def main(count: int) -> None:
    warnings.simplefilter("ignore")
    for name, (noise, unit) in NOISES.items():
        trials = [trial(noise, unit, seed) for seed in range(count)]
        at_once = sum(start in alerts for start, alerts in trials)
        caught = sum(max(alerts, default=0) >= start for start, alerts in trials)
        false = sum(alert < start for start, alerts in trials for alert in alerts)
        calm = sum(start - FIRST_UPDATE for start, _ in trials)
        print(f"| {name} | {at_once / count:.1%} | {caught / count:.1%} | {false} in {calm:,} |", flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 300)
