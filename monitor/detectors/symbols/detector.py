"""Ordinal patterns, counted by group across the panel, under a Markov-switching model of their log-ratios."""

import math
import sys
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from kernels.em import Parameters
from kernels.jit import Floats, Ints
from kernels.ordinal import MISSING, group_counter, pattern_codes
from monitor.detectors.comparison import Comparison, Request
from monitor.detectors.gauge import Gauge, common_move, log_size
from monitor.detectors.protocol import NO_VALUES, Carry, DegenerateError, Detector, Evidence, Explanation, Model, Series
from monitor.detectors.shared import starts
from monitor.detectors.shared.autoregression.likelihood import Shape
from monitor.detectors.shared.autoregression.search import Effort
from monitor.detectors.shared.counting.recommendation import Question, recommend, rehearse_recommending
from monitor.detectors.shared.counting.tables import Keys, compare_counts
from monitor.detectors.shared.rehearsal import rehearse_on, stand_in, toy_changes
from monitor.detectors.shared.switching import best_estimate
from monitor.detectors.symbols.alphabet import group_table
from monitor.detectors.symbols.anchors import Anchors
from monitor.detectors.symbols.coordinates import Coordinates
from monitor.detectors.symbols.model import SymbolsModel
from monitor.detectors.symbols.settings import Symbols
from monitor.transforms.history import View
from monitor.transforms.settings import Transform

_DRIVERS = 10
_LARGEST = sys.float_info.max


def _strongest(strength: Floats) -> Ints:
    """The places of the drivers. Of equals, the earlier comes first."""
    least = np.partition(strength, -_DRIVERS)[-_DRIVERS] if len(strength) > _DRIVERS else 0.0
    places = (strength >= least).nonzero()[0]
    return places[(-strength[places]).argsort(kind="stable")[:_DRIVERS]]


class SymbolsDetector(Detector):
    def __init__(self, settings: Symbols, transform: Sequence[Transform] = ()) -> None:
        self.regimes = settings.names()
        self.depth = settings.m
        self._settings = settings
        self._groups = list(settings.group_symbols())
        self._group_of, self._count_groups = group_table(settings), group_counter(settings.m)
        self._anchors = Anchors(settings)
        self._aspect = " in volatility" * ("square" in transform)  # in a crash, "series are rising" would mislead

    def measure(self, view: View) -> Evidence:
        counts = np.empty(len(self._groups))
        untied = self._count_groups(view.values, self._group_of, counts)
        numbers = counts.tolist()
        observed = int(sum(numbers))
        composition = {name: n / observed for name, n in zip(self._groups, numbers, strict=True)} if observed else {}
        moving = observed if self._settings.ties == "paper" else untied
        # Ties swell the rest group, which a model can mistake for a collapse of the rising one.
        frozen = observed - moving > self._settings.max_tied * observed
        if view.still or frozen or moving < self._settings.min_series:
            counts[:] = math.nan
        return Evidence(counts, {"observed": observed, "composition": composition})

    def gauge(self, view: View, regime: int) -> Gauge:
        group = self._anchors.groups[regime]
        trend = None if group is None else self._settings.groups[self._groups[group]]
        value = log_size(np.sqrt(np.abs(view.values[-1]))) if self._aspect else common_move(view)
        return Gauge(value, (trend == "rising") - (trend == "falling"))

    def fit(self, rows: Floats, previous: Model | None, series: Series = ()) -> SymbolsModel:
        settings, anchors = self._settings, self._anchors
        informative = ~np.isnan(rows[:, 0])
        needed = max(2 * len(self.regimes), len(self.regimes) + len(self._groups) + 1)
        if informative.sum() < needed:
            raise DegenerateError(
                f"{informative.sum()} of {len(rows)} periods had {settings.min_series} or more moving series "
                f"(detector.min_series), and a fit needs {needed}"
            )
        coordinates = Coordinates.fit(settings.coordinates, settings.zeros, rows[informative])
        y = coordinates.of(rows)
        points = self._starts(y[informative], previous)
        best = best_estimate(y, points, anchors.constraints, settings.iterations, anchors.objection, anchors.placed)
        return SymbolsModel(settings, coordinates, best._replace(parameters=anchors.in_order(best.parameters)))

    def _question(self, rows: Floats) -> Question:
        settings, informative = self._settings, rows[~np.isnan(rows[:, 0])]
        if len(informative) <= len(self._groups):
            raise DegenerateError(f"only {len(informative)} periods had enough moving series")
        log_ratios = Coordinates.fit(settings.coordinates, settings.zeros, informative).of(rows)
        shape = Shape(len(self.regimes), switching_variance=settings.covariance == "per-regime")
        return Question(log_ratios, shape, Effort(seed=settings.seed))

    def preferred(self, rows: Floats, series: Series) -> int:
        """At least two: anchored regimes are watched for before they have occurred."""
        return max(recommend(*self._question(rows)).regimes, 2)

    def compare(self, rows: Floats, series: Series, request: Request) -> Comparison:
        return compare_counts(self._question(rows), request, Keys((), variance="covariance"))

    def rehearse(self, choosing: bool = False) -> None:
        rehearse_on(SymbolsDetector(stand_in(self._settings, "m", "zeros")), toy_changes(20).cumsum(axis=0))
        if choosing:
            rehearse_recommending()

    def _starts(self, y: Floats, previous: Model | None) -> Iterator[Parameters]:
        settings, constraints = self._settings, self._anchors.constraints
        if isinstance(previous, SymbolsModel) and previous.coordinates.kind == settings.coordinates:
            parameters = previous.estimate.parameters
            pooled = bool((parameters.covariances == parameters.covariances[0]).all())
            if ((parameters.transition > 0) == constraints.allowed).all() and pooled >= constraints.shared:
                yield Parameters(*(array.copy() for array in parameters))
        fresh = starts.anchored if settings.chain == "free" else starts.segmented
        yield from fresh(y, constraints, settings.starts, np.random.default_rng([settings.seed, len(y)]))

    def load(self, document: Any, source: str) -> SymbolsModel:
        return SymbolsModel.load(document, self._settings, source)

    def explain(self, view: View, regime: int, model: Model | None = None, carry: Carry = None) -> Explanation:
        """The series in the regime's own group, or else in the largest, ranked by how unusual their move is."""
        codes = pattern_codes(view.values)
        groups = np.where(codes == MISSING, -1, self._group_of[codes])
        if not (counted := np.count_nonzero(groups >= 0)):
            return NO_VALUES
        group = self._anchors.groups[regime]
        if group is None:
            group = int(np.bincount(groups[groups >= 0]).argmax())
        members = (groups == group).nonzero()[0]
        with np.errstate(all="ignore"):
            change = np.fmin(np.fmax((view.values[-1] - view.values[0]) * view.sign, -_LARGEST), _LARGEST)[members]
            strength = np.fmin(np.fmax(np.abs(change) / view.scale[members], 0.0), _LARGEST)  # 0 for NaN
        name, top = self._groups[group], _strongest(strength)
        drivers = [
            {"series": view.names[column], "group": name, "change": move, "strength": size}
            for column, move, size in zip(
                members[top].tolist(), change[top].tolist(), strength[top].tolist(), strict=True
            )
        ]
        doing = name + self._aspect if isinstance(self._settings.groups[name], str) else f"in group {name}"
        verb = "is" if len(members) == 1 else "are"
        return Explanation(f"{len(members)} of {counted} series {verb} {doing}", drivers)
