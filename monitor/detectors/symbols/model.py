"""A fitted symbols model, and its JSON form."""

from dataclasses import dataclass
from typing import Any, Literal, Self

import numpy as np
from pydantic import BaseModel, ConfigDict

from kernels.em import Parameters
from kernels.jit import Floats
from monitor.detectors.protocol import Belief
from monitor.detectors.symbols.coordinates import Coordinates, basis
from monitor.errors import UserError, quoted
from monitor.estimation.switching import Estimate, is_singular, run_filter
from monitor.settings.loading import validate
from monitor.settings.symbols import Symbols

_LARGEST = 1e12


class _Lrem(BaseModel):
    model_config = ConfigDict(allow_inf_nan=False)

    center: list[float]
    scatter: list[list[float]]


class _Document(BaseModel):
    model_config = ConfigDict(allow_inf_nan=False)

    v: Literal[1]
    kind: Literal["symbols"]
    loglik: float
    iterations: int
    converged: bool
    initial: list[float]
    transition: list[list[float]]
    means: list[list[float]]
    covariances: list[list[list[float]]]
    coordinates: Literal["alr", "olr"]
    lrem: _Lrem | None


def _meaning(settings: Symbols) -> dict[str, Any]:
    """The settings that a model's numbers refer to. Groups are a list, as their order matters."""
    groups = [{"name": name, "symbols": spec} for name, spec in settings.model_dump(mode="json")["groups"].items()]
    return {"regimes": list(settings.names()), "m": settings.m, "groups": groups, "ties": settings.ties}


def _array(numbers: Any, shape: tuple[int, ...], name: str) -> Floats:
    if np.array(numbers, object).shape != shape:
        raise UserError(f"{name} should be {' by '.join(map(str, shape))} numbers")
    array = np.array(numbers, np.float64)
    if np.abs(array).max() > _LARGEST:
        raise UserError(f"{name} holds a number far too large for a model of log-ratios")
    return array


@dataclass(frozen=True)
class SymbolsModel:
    settings: Symbols
    coordinates: Coordinates
    estimate: Estimate

    @property
    def transition(self) -> Floats:
        return self.estimate.parameters.transition

    def filter(self, rows: Floats, carry: Floats | None) -> Belief:
        parameters = self.estimate.parameters
        prior = parameters.initial if carry is None else carry
        filtered, predicted, loglik = run_filter(self.coordinates.of(rows), parameters, prior)
        ahead = predicted[-1].copy()
        return Belief(filtered[-1].copy(), ahead, loglik, ahead)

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
        if not isinstance(document, dict) or document.get("v") != 1:
            raise UserError(f"{source} is not a version 1 model: make one with `regime-monitor fit`, or upgrade")
        if document.get("kind") != settings.kind:
            raise UserError(f"{source} is a model of kind {quoted(document.get('kind'))}, but detector.kind is symbols")
        saved = validate(_Document, document, source)
        for key, value in _meaning(settings).items():
            if document.get(key) != value:
                raise UserError(
                    f"{source} was fitted with detector.{key} = {document.get(key)}, not {value}: "
                    "give the preset and settings that it was fitted with"
                )
        k, parts = len(settings.names()), len(settings.members())
        shapes = {"initial": (k,), "transition": (k, k), "means": (k, parts - 1)}
        shapes["covariances"] = (k, parts - 1, parts - 1)
        parameters = Parameters(*(_array(getattr(saved, n), shape, f"{source}: {n}") for n, shape in shapes.items()))
        rows = np.vstack([parameters.initial, parameters.transition])
        if rows.min() < 0 or np.abs(rows.sum(axis=1) - 1).max() > 1e-6:
            raise UserError(f"{source}: initial and each row of transition must be probabilities that sum to 1")
        if is_singular(parameters.covariances) or not np.allclose(parameters.covariances, parameters.covariances.mT):
            raise UserError(f"{source}: covariances must be symmetric and positive definite")
        lrem = None
        if saved.lrem:
            center = _array(saved.lrem.center, (parts,), f"{source}: lrem.center")
            lrem = center, _array(saved.lrem.scatter, (parts, parts), f"{source}: lrem.scatter")
        coordinates = Coordinates(saved.coordinates, basis(saved.coordinates, parts), lrem)
        return cls(settings, coordinates, Estimate(parameters, saved.loglik, saved.iterations, saved.converged))
