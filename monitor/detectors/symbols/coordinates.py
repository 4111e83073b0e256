"""Group counts to log-ratio coordinates."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from kernels import composition
from kernels.jit import Floats

_LREM_ITERATIONS = 100
_LREM_TOLERANCE = 1e-4


def basis(kind: str, parts: int) -> Floats:
    """(parts - 1, parts) contrasts: each part against the last for alr, pivot balances for olr."""
    if kind == "alr":
        return np.hstack([np.eye(parts - 1), np.full((parts - 1, 1), -1.0)])
    rows = [[0.0] * i + [1.0] + [-1.0 / (parts - 1 - i)] * (parts - 1 - i) for i in range(parts - 1)]
    return np.array([np.array(row) / math.hypot(*row) for row in rows])


def direction(contrast: Floats, contrasts: Floats) -> Floats:
    """The u for which u @ coordinates equals contrast @ log(shares), given the coordinates' contrasts."""
    return np.linalg.solve(contrasts[:, :-1].T, contrast[:-1]).astype(np.float64)


@dataclass(frozen=True)
class Coordinates:
    kind: str
    contrasts: Floats
    lrem: tuple[Floats, Floats] | None  # mean and covariance of the centred log-ratios; None for half a count

    @classmethod
    def fit(cls, kind: str, zeros: str, counts: Floats) -> Self:
        """lrEM needs a sample, so it is estimated with the model and then applied forward."""
        lrem = composition.lrem_fit(counts, _LREM_ITERATIONS, _LREM_TOLERANCE) if zeros == "lrem" else None
        return cls(kind, basis(kind, counts.shape[1]), lrem)

    def of(self, counts: Floats) -> Floats:
        logs = composition.lrem_log_counts(counts, *self.lrem) if self.lrem else composition.log_counts(counts)
        return composition.log_ratios(logs, self.contrasts)

    def shares(self, coordinates: Floats) -> Floats:
        """The compositions that rows of coordinates stand for."""
        logs = np.linalg.solve(self.contrasts[:, :-1], coordinates.T).T
        logs = np.hstack([logs, np.zeros((len(logs), 1))])
        parts = np.exp(logs - logs.max(axis=1, keepdims=True))
        return np.asarray(parts / parts.sum(axis=1, keepdims=True), np.float64)
