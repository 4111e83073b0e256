"""Panels with a file's cross-correlation, tails, drift, gaps and short memory, and no regimes.

In its steady form each series is mean + loading * common[t] + own[t]. The common part and each own part is an AR(1),
and whole rows of their residuals are drawn with replacement. One AR(1) for a whole series would lose correlation
wherever the common part has the longer memory, as it has in most economies.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from kernels.jit import Floats, Ints
from monitor.backtest.surrogates.forms import Form, forms
from monitor.errors import UserError
from monitor.files.table import Table, instants
from monitor.settings.monitor import Monitor

_MOST_SLOPE = 0.5  # a longer memory cannot be told from regimes
_FEWEST = 4  # values, for a series to be resampled
_PRIOR = 1.0  # periods that say a loading is 0, so that a few quiet ones cannot make it huge
_ROUNDS = 20  # of the power method


class _Series(NamedTuple):
    rows: Ints  # where it has a value
    form: Form
    first: float
    mean: float
    loading: float
    slope: float  # of its own part


def _by_period(table: Table, settings: Monitor) -> Table:
    """The last usable value of each watched series in each period, which is all that a detector sees."""
    calendar, screen = settings.input.calendar(), settings.selection()
    watched = [place for place, name in enumerate(table.series) if screen.watches(name)]
    times, values = instants(table.times, calendar.zone), table.values[:, watched]
    order = np.argsort(times, kind="stable")
    periods = np.array([calendar.bounds(time)[0] for time in times[order].tolist()])
    usable = np.where(np.isfinite(values) & (values > screen.lowest), values, np.nan)
    last = pd.DataFrame(usable[order]).groupby(periods).last().to_numpy()
    if not (kept := np.isfinite(last).sum(axis=0) >= _FEWEST).any():
        raise UserError(f"surrogates need a series with values in {_FEWEST} periods or more: give more data")
    names = [table.series[place] for place in np.array(watched)[kept]]
    ends, seen = order[np.append(periods[1:] != periods[:-1], True)], np.isfinite(last[:, kept]).any(axis=1)
    return Table([table.times[row] for row in ends[seen]], names, last[np.ix_(seen, kept)], panel=table.panel)


def _cut(values: Floats) -> Floats:
    """Centred and without their tails, so that one wild period decides nothing."""
    cut = values.clip(*np.quantile(values, (0.02, 0.98)))
    return np.asarray(cut - cut.mean())


def _tamed(values: Floats) -> Floats:
    cut = _cut(values)
    return np.asarray(cut / (cut.std() or 1.0))


def _autoregression(centred: Floats) -> tuple[float, Floats]:
    """The slope, and residuals from the second value on, scaled so that a slope that is held back loses no variance."""
    tamed = _tamed(centred)
    slope = float(np.clip(tamed[1:] @ tamed[:-1] / len(tamed), -_MOST_SLOPE, _MOST_SLOPE))
    residuals = centred[1:] - slope * centred[:-1]
    if abs(slope) == _MOST_SLOPE and (spread := _cut(residuals).std()):
        residuals *= _cut(centred).std() * (1 - slope**2) ** 0.5 / spread
    return slope, residuals


def _path(slope: float, shocks: Floats) -> Floats:
    from scipy.signal import lfilter  # slow to import, and every replay imports this module

    return np.asarray(lfilter([1.0], [1.0, -slope], shocks))


def _common(steady: Floats) -> Floats:
    """Each row's score on the first principal component, from the series that it has."""
    known, tamed = np.isfinite(steady), np.zeros(steady.shape)
    for column, rows in enumerate(known.T):
        tamed[rows, column] = _tamed(steady[rows, column])
    scores = tamed[:, known.sum(axis=0).argmax()] + tamed.mean(axis=1) / 2
    for _ in range(_ROUNDS):
        loadings = scores @ tamed / (scores**2 @ known + 1e-9)
        scores = tamed @ loadings / (known @ loadings**2 + 0.1 * np.mean(loadings**2) + 1e-9)
        scores /= scores.std() or 1.0
    return np.asarray(scores - scores.mean())


def _filled(residuals: Floats) -> Floats:
    """Any row may be drawn for any period, so what a row lacks is taken from a neighbour by the last column."""
    ranked = pd.DataFrame(residuals[np.argsort(residuals[:, -1], kind="stable")]).ffill().bfill().to_numpy()
    return np.asarray(ranked - ranked.mean(axis=0))


class Surrogates:
    def __init__(self, table: Table, settings: Monitor) -> None:
        self.original = _by_period(table, settings)
        values = self.original.values
        columns = [column[np.isfinite(column)] for column in values.T]
        self.forms = forms(columns, positive=settings.selection().lowest >= 0)
        present, steady = [np.flatnonzero(np.isfinite(column)) for column in values.T], np.full(values.shape, np.nan)
        for place, (rows, column, form) in enumerate(zip(present, columns, self.forms, strict=True)):
            steady[rows[form.differenced :], place] = form.steady(column)
        common, residuals = _common(steady), np.full((len(values), len(columns) + 1), np.nan)
        self._slope, residuals[1:, -1] = _autoregression(common)
        self._series: list[_Series] = []
        for place, (rows, column, form) in enumerate(zip(present, columns, self.forms, strict=True)):
            used = rows[form.differenced :]
            own, shared = steady[used, place], common[used] - common[used].mean()
            mean = float(own.mean())
            loading = float(_cut(own) @ shared / (shared @ shared + _PRIOR))
            slope, residuals[used[1:], place] = _autoregression(own - mean - loading * shared)
            self._series.append(_Series(rows, form, float(column[0]), mean, loading, slope))
        self._residuals = _filled(residuals[np.isfinite(residuals[:, :-1]).any(axis=1)])

    def draw(self, rng: np.random.Generator) -> Table:
        original = self.original
        drawn = rng.integers(len(self._residuals), size=len(original.times))
        common, values = _path(self._slope, self._residuals[drawn, -1]), np.full(original.values.shape, np.nan)
        for place, (rows, form, first, mean, loading, slope) in enumerate(self._series):
            used = rows[form.differenced :]
            own = _path(slope, self._residuals[drawn[used], place])
            values[rows, place] = form.rebuilt(mean + loading * common[used] + own, first)
        return Table(original.times, original.series, values, panel=original.panel)
