"""A fit window made fit for estimation: its usable series, without lone outliers, on a common scale."""

from typing import NamedTuple

import numpy as np

from kernels.jit import Bools, Floats, Ints
from kernels.outliers import count_beyond
from monitor.detectors.protocol import DegenerateError, Series

_LEAST_VALUES = 20  # of a series; in a shorter window, half its periods
_NORMAL_90 = 1.645  # nine in ten normal values lie within this many deviations
_WIDEST = 1e100  # deviations beyond this, or under its inverse, would overflow the filter's sums


class Screen(NamedTuple):
    """Drops a value that is extreme for its series while the panel's typical value is not: a bad tick, or a split.

    A move of the whole panel is kept, but shrunk to the limit: one bad row would otherwise be all that a fit sees.
    """

    limit: float
    center: Floats  # (q,)
    spread: Floats  # (q,)

    def apply(self, y: Floats, trusted: bool = False) -> Floats:
        """`trusted` values are known to be true, so an extreme one is kept too, at the size of the limit."""
        if not count_beyond(np.ascontiguousarray(y), self.center, self.spread, self.limit):
            return y
        with np.errstate(over="ignore"):
            size = np.abs(y - self.center) / self.spread
        y = y.copy()
        for t in np.flatnonzero((size > self.limit).any(axis=1)):
            moved = np.isfinite(y[t]) & ((y[t] != 0) | (size[t] > self.limit))  # stale series say nothing of a crash
            typical = np.quantile(size[t, moved].clip(max=1e300), 0.5, method="lower")
            bound = self.limit * max(typical, 1.0)
            extreme = size[t] / self.limit > max(typical, 1.0)
            capped = self.center + np.sign(y[t] - self.center) * self.spread * bound
            y[t, extreme] = capped[extreme] if trusted else np.nan
            if typical > self.limit:
                y[t] = self.center + (y[t] - self.center) * (self.limit / typical)
        return y


def robust_bounds(y: Floats) -> tuple[Floats, Floats]:
    """Each series' centre and deviation, unmoved by its outliers."""
    center = np.nanmedian(y, axis=0)
    distance = np.abs(y - center)
    spread = np.nanquantile(distance, 0.9, axis=0) / _NORMAL_90
    return center, np.where(spread > 0, spread, np.nanmax(distance, axis=0)).clip(1 / _WIDEST)


def _first_of_their_kind(z: Floats) -> Bools:
    """False for a series that repeats an earlier one, up to sign: it would count twice, and leave no noise."""
    filled = np.nan_to_num(z)
    fingerprint = np.abs(np.einsum("t,ti->i", np.random.default_rng(0).normal(size=len(z)), filled))
    order = np.argsort(fingerprint, kind="stable")
    first = np.ones(len(order), np.bool_)
    for group in np.split(order, np.flatnonzero(np.diff(fingerprint[order]) > 1e-6) + 1):
        original = filled[:, group.min()]
        for copy in group[group != group.min()]:
            first[copy] = min(np.abs(filled[:, copy] - sign * original).max() for sign in (1, -1)) > 1e-6
    return first


def well_observed(rows: Floats) -> tuple[Ints, int]:
    """The columns that have enough values for a fit, and how many that is."""
    least = min(_LEAST_VALUES, max(len(rows) // 2, 2))
    return np.flatnonzero(np.isfinite(rows).sum(axis=0) >= least), least


class Sample:
    def __init__(self, rows: Floats, series: Series, outliers: float | None, needed: int = 1, why: str = "") -> None:
        """`why` ends the error that is raised if fewer series than `needed` are usable."""
        kept, least = well_observed(rows)
        with np.errstate(all="ignore"):
            screen = Screen(outliers, *robust_bounds(rows[:, kept])) if outliers and len(kept) else None
            y = screen.apply(rows[:, kept]) if screen else rows[:, kept]
            center, scale = np.nanmean(y, axis=0), np.nanstd(y, axis=0)
            usable = (scale > np.maximum(1e-12 * np.abs(center), 1 / _WIDEST)) & (scale < _WIDEST)
        if usable.any():
            usable[usable] = _first_of_their_kind((y[:, usable] - center[usable]) / scale[usable])
        if usable.sum() < needed:
            raise DegenerateError(
                f"{usable.sum()} distinct series vary and have {least} or more values, and a fit needs {needed}{why}"
            )
        self.series = [series[column] for column in kept[usable]]
        self.screen = screen and Screen(screen.limit, screen.center[usable], screen.spread[usable])
        self.y = np.ascontiguousarray(y[:, usable])
        self.center, self.scale = center[usable], scale[usable]
        self.z = (self.y - self.center) / self.scale
