"""Compiling the kernels ahead of the first record."""

from collections.abc import Iterable
from contextlib import suppress

import numpy as np

from monitor.detectors import build_detector
from monitor.estimation.switching import DegenerateError
from monitor.panel.history import View
from monitor.settings.monitor import Monitor

_PERIODS = 40


def compile_kernels(monitors: Iterable[Monitor]) -> None:
    """Run each detector once on noise, which compiles what it uses or loads that from the cache."""
    rng = np.random.default_rng(0)
    for settings in (member for monitor in monitors for member in monitor.members()):
        detector = build_detector(settings)
        names = [f"{number:02}" for number in range(1 if settings.detector.kind == "series" else 50)]
        ones = np.ones(len(names))
        views = (View(names, rng.normal(size=(detector.depth, len(names))), ones, ones, False) for _ in range(_PERIODS))
        rows = np.array([detector.measure(view).row for view in views])
        with suppress(DegenerateError):
            detector.fit(rows, None, names).filter(rows, None, names)
