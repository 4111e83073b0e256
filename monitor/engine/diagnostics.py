"""Habibi's (2026) diagnostics of a two-regime filter. They describe it and never steer it.

θ is the predicted odds of the second regime, ζ = log θ, and Δ is the period's likelihood ratio in its favour.
"""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from kernels.jit import Floats
from monitor.detectors.shared.persistence import persistence_warning

_SMALLEST = 1e-100  # probability, so that a certainty has finite log-odds


def _log_odds(*probabilities: Floats) -> list[float]:
    return [second - first for first, second in np.log(np.maximum(probabilities, _SMALLEST)).tolist()]


@dataclass
class Diagnostics:
    ratios: list[float] = field(default_factory=list)  # the latest values of log Δ
    linearised: float | None = None

    def step(
        self, window: int, transition: Floats, prior: Floats, filtered: Floats, predicted: Floats
    ) -> dict[str, Any]:
        """`prior`, `filtered` and `predicted` are for this period before and after its data, and for the next."""
        (p00, p01), (p10, p11) = np.maximum(transition, _SMALLEST).tolist()
        before, after, log_odds = _log_odds(prior, filtered, predicted)
        ratio = after - before
        self.ratios = [*self.ratios, ratio][-window:]
        theta, delta, determinant = math.exp(before), math.exp(ratio), p00 + p11 - 1
        slope = p11 * delta / (p11 * delta + p01) - p10 * delta / (p10 * delta + p00)
        intercept = math.log(p11 * delta + p01) - math.log(p10 * delta + p00)
        self.linearised = slope * (before if self.linearised is None else self.linearised) + intercept
        scale = 1 / (p10 * theta * delta + p00)
        sensitivities = {
            "odds": determinant * (delta * scale) * scale,
            "likelihood_ratio": determinant * (theta * scale) * scale,
            "p11": (theta * delta * scale) * ((1 + theta * delta) * scale),
            "p00": -(1 + theta * delta) * scale * scale,
        }
        return {
            "log_odds": log_odds,
            "log_odds_limits": [math.log(p01 / p00), math.log(p11 / p10)],
            "log_likelihood_ratio": ratio,
            "rolling_log_likelihood_ratio": math.fsum(self.ratios) / len(self.ratios),
            "sensitivities": {name: value if math.isfinite(value) else None for name, value in sensitivities.items()},
            "linearised_log_odds": self.linearised,
            "linearisation_error": self.linearised - log_odds,
            "persistence": determinant,
            "warning": persistence_warning(transition),
        }
