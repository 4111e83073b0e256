"""A fitted symbols model, and its JSON form."""

import math
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, Literal, Self

import numpy as np

from kernels.em import Parameters
from kernels.jit import Floats
from monitor.detectors.protocol import Belief, Hindsight, Series
from monitor.detectors.shared.documents import Document, Numbers, are_probabilities, array, check_meaning
from monitor.detectors.shared.switching import Estimate, is_singular, look_back, run_filter
from monitor.detectors.symbols.coordinates import Coordinates, basis
from monitor.detectors.symbols.settings import Symbols
from monitor.errors import UserError
from monitor.keys import validate

_array = partial(array, largest=1e12)


class _Lrem(Numbers):
    center: list[float]
    scatter: list[list[float]]


class _Document(Document):
    initial: list[float]
    covariances: list[list[list[float]]]
    coordinates: Literal["alr", "olr"]
    lrem: _Lrem | None


def _meaning(settings: Symbols) -> dict[str, Any]:
    """The settings that a model's numbers refer to. Groups are a list, as their order matters."""
    groups = [{"name": name, "symbols": spec} for name, spec in settings.model_dump(mode="json")["groups"].items()]
    return {"regimes": list(settings.names()), "m": settings.m, "groups": groups, "ties": settings.ties}


@dataclass(frozen=True)
class SymbolsModel:
    settings: Symbols
    coordinates: Coordinates
    estimate: Estimate

    @cached_property
    def regimes(self) -> tuple[str, ...]:
        return self.settings.names()

    @property
    def transition(self) -> Floats:
        return self.estimate.parameters.transition

    def filter(self, rows: Floats, carry: Floats | None, series: Series = ()) -> Belief:
        parameters = self.estimate.parameters
        prior = parameters.initial if carry is None else carry
        filtered, predicted, loglik = run_filter(self.coordinates.of(rows), parameters, prior)
        ahead = predicted[-1]
        return Belief(filtered[-1], ahead, loglik, ahead, not math.isnan(rows[-1, 0]), {})

    def hindsight(self, rows: Floats, series: Series = ()) -> Hindsight:
        return Hindsight(*look_back(self.coordinates.of(rows), self.estimate.parameters))

    def dump(self) -> dict[str, Any]:
        parameters, lrem = self.estimate.parameters, self.coordinates.lrem
        return {
            "v": 1,
            "kind": "symbols",
            **_meaning(self.settings),
            "loglik": self.estimate.loglik,
            "iterations": self.estimate.iterations,
            "converged": self.estimate.converged,
            **{name: array.tolist() for name, array in parameters._asdict().items()},
            "shares": self.coordinates.shares(parameters.means).tolist(),
            "coordinates": self.coordinates.kind,
            "lrem": {"center": lrem[0].tolist(), "scatter": lrem[1].tolist()} if lrem else None,
        }

    @classmethod
    def load(cls, document: Any, settings: Symbols, source: str) -> Self:
        check_meaning(document, settings.kind, _meaning(settings), source)
        saved = validate(_Document, document, source)
        k, parts = len(settings.names()), len(settings.group_symbols())
        shapes = {"initial": (k,), "transition": (k, k), "means": (k, parts - 1)}
        shapes["covariances"] = (k, parts - 1, parts - 1)
        parameters = Parameters(*(_array(getattr(saved, n), shape, f"{source}: {n}") for n, shape in shapes.items()))
        if not are_probabilities(np.vstack([parameters.initial, parameters.transition])):
            raise UserError(f"{source}: initial and each row of transition must be probabilities that sum to 1")
        if is_singular(parameters.covariances) or not np.allclose(parameters.covariances, parameters.covariances.mT):
            raise UserError(f"{source}: covariances must be symmetric and positive definite")
        lrem = None
        if saved.lrem:
            center = _array(saved.lrem.center, (parts,), f"{source}: lrem.center")
            lrem = center, _array(saved.lrem.scatter, (parts, parts), f"{source}: lrem.scatter")
        coordinates = Coordinates(saved.coordinates, basis(saved.coordinates, parts), lrem)
        return cls(settings, coordinates, Estimate(parameters, saved.loglik, saved.iterations, saved.converged))
