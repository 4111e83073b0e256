"""A fitted breadth model, pooled with a symbols model, and its JSON form."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Annotated, Any, NamedTuple, Self

import numpy as np
from pydantic import Field

from kernels.em import Parameters
from kernels.jit import Floats
from monitor.detectors.breadth.chains import COUNTS, breadth
from monitor.detectors.breadth.settings import Breadth
from monitor.detectors.protocol import Belief, Carry, Hindsight, Series
from monitor.detectors.shared.documents import Document, Numbers, are_probabilities, array, check_meaning
from monitor.detectors.shared.switching import Estimate, is_singular, look_back, run_filter
from monitor.detectors.symbols.model import SymbolsModel
from monitor.errors import UserError
from monitor.keys import Probability, validate

MOVES, PATTERNS = slice(2), slice(2, None)  # of a row of evidence: counts over two periods, and over three
_array = partial(array, largest=1e12)


class _Chain(Numbers):
    weight: Probability
    loglik: float
    iterations: int
    converged: bool
    initial: list[float]
    transition: list[list[float]]
    means: list[list[float]]
    covariances: list[list[list[float]]]


class _Document(Document):
    chains: Annotated[list[_Chain], Field(min_length=len(COUNTS), max_length=len(COUNTS))]
    pool: Annotated[float, Field(ge=0, lt=1)]
    patterns: dict[str, Any] | None


class _Voice(NamedTuple):
    """One of the switching models that are pooled. Its first regime is the recession."""

    weight: float
    parameters: Parameters


def _both(recession: float) -> Floats:
    return np.array([recession, 1 - recession]).clip(0, 1)


def _stationary(transition: Floats) -> Floats:
    shares: Floats = np.linalg.matrix_power(transition, 2**12).mean(axis=0)
    return shares


@dataclass(frozen=True)
class BreadthModel:
    settings: Breadth
    chains: list[Estimate]
    weights: Floats  # of the chains, among themselves
    patterns: SymbolsModel | None
    pool: float  # the weight of the patterns

    @property
    def regimes(self) -> tuple[str, ...]:
        return self.settings.names()

    @cached_property
    def _voices(self) -> list[_Voice]:
        shares = (self.weights * (1 - self.pool)).tolist()
        own = [_Voice(share, chain.parameters) for share, chain in zip(shares, self.chains, strict=True)]
        return [*own, _Voice(self.pool, self.patterns.estimate.parameters)] if self.patterns else own

    def _inputs(self, rows: Floats) -> Iterator[Floats]:
        """What each voice hears."""
        yield from [breadth(rows[:, MOVES])] * len(self.chains)
        if self.patterns:
            yield self.patterns.coordinates.of(np.ascontiguousarray(rows[:, PATTERNS]))

    def _pooled(self, probabilities: list[Floats]) -> Floats:
        return _both(sum(voice.weight * own.item(0) for voice, own in zip(self._voices, probabilities, strict=True)))

    @cached_property
    def transition(self) -> Floats:
        """The voices' mean chances that a recession goes on, and that one begins."""
        stay = begin = 0.0
        for weight, (_, transition, *_) in self._voices:
            others = _stationary(transition)[1:] + 1e-300
            stay += weight * transition.item(0)
            begin += weight * float((others * transition[1:, 0]).sum() / others.sum())
        return np.array([_both(stay), _both(begin)])

    def filter(self, rows: Floats, carry: Carry | None, series: Series = ()) -> Belief:
        runs = [
            run_filter(heard, parameters, parameters.initial if carry is None else carry[str(place)])
            for place, (heard, (_, parameters)) in enumerate(zip(self._inputs(rows), self._voices, strict=True))
        ]
        ahead = [predicted[-1] for _, predicted, _ in runs]

        def outlook(steps: int) -> Floats:
            moves = (np.linalg.matrix_power(voice.parameters.transition, steps - 1) for voice in self._voices)
            return self._pooled([own @ move for own, move in zip(ahead, moves, strict=True)])

        filtered, after = self._pooled([run[0][-1] for run in runs]), {str(n): own for n, own in enumerate(ahead)}
        loglik = sum(weight * run[2] for weight, run in zip(self.weights.tolist(), runs, strict=False))
        return Belief(filtered, self._pooled(ahead), loglik, after, not math.isnan(rows[-1, 0]), {}, outlook)

    def hindsight(self, rows: Floats, series: Series = ()) -> Hindsight:
        """The path is each period's likelier regime, since a pool has no one chain."""
        voices = zip(self._voices, self._inputs(rows), strict=True)
        recession = np.sum([weight * look_back(heard, own)[0][:, 0] for (weight, own), heard in voices], axis=0)
        smoothed = np.column_stack([recession, 1 - recession]).clip(0, 1)
        return Hindsight(smoothed, smoothed.argmax(axis=1))

    def _means(self) -> list[list[float]]:
        """Of breadth, in each regime."""
        means = np.zeros(2)
        for weight, (_, transition, own, _) in zip(
            self.weights, (each.parameters for each in self.chains), strict=True
        ):
            means += weight * np.array(
                [own.item(0), np.average(own[1:, 0], None, _stationary(transition)[1:] + 1e-300)]
            )
        return [[mean] for mean in means.tolist()]

    def dump(self) -> dict[str, Any]:
        chains = [
            {"weight": weight, "loglik": chain.loglik, "iterations": chain.iterations, "converged": chain.converged}
            | {name: values.tolist() for name, values in chain.parameters._asdict().items()}
            for weight, chain in zip(self.weights.tolist(), self.chains, strict=True)
        ]
        return {
            "v": 1,
            "kind": "breadth",
            "regimes": list(self.regimes),
            "loglik": sum(chain["weight"] * chain["loglik"] for chain in chains),
            "iterations": max(chain.iterations for chain in self.chains),
            "converged": all(chain.converged for chain in self.chains),
            "transition": self.transition.tolist(),
            "means": self._means(),
            "chains": chains,
            "pool": self.pool,
            "patterns": self.patterns and self.patterns.dump(),
        }

    @classmethod
    def load(cls, document: Any, settings: Breadth, source: str) -> Self:
        check_meaning(document, "breadth", {"regimes": list(settings.names())}, source)
        saved = validate(_Document, document, source)
        weights = np.array([chain.weight for chain in saved.chains])
        if not are_probabilities(weights[None]):
            raise UserError(f"{source}: the chains' weights must sum to 1")
        chains = [_chain(each, count, f"{source}: chains") for each, count in zip(saved.chains, COUNTS, strict=True)]
        if saved.patterns is None:
            return cls(settings, chains, weights, None, 0.0)
        patterns = SymbolsModel.load(saved.patterns, settings.patterns(3), f"{source}: patterns")
        return cls(settings, chains, weights, patterns, saved.pool)


def _chain(saved: _Chain, count: int, source: str) -> Estimate:
    shapes = {"initial": (count,), "transition": (count, count), "means": (count, 1), "covariances": (count, 1, 1)}
    parameters = Parameters(*(_array(getattr(saved, n), shape, f"{source}: {n}") for n, shape in shapes.items()))
    if not are_probabilities(np.vstack([parameters.initial, parameters.transition])):
        raise UserError(f"{source}: initial and each row of transition must be probabilities that sum to 1")
    if is_singular(parameters.covariances):
        raise UserError(f"{source}: covariances must be positive")
    return Estimate(parameters, saved.loglik, saved.iterations, saved.converged)
