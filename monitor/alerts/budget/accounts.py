"""One gauge's bets, and what they have won."""

import math
from dataclasses import dataclass, field, fields
from functools import cache
from typing import Any, Self

import numpy as np

from kernels.jit import Floats
from monitor.alerts.budget.forecasts import Forecasts
from monitor.detectors.gauge import Gauge

_SHIFTS = np.array([1.0, 2.0, 4.0, 6.0, -1.0, -2.0, -4.0, -6.0])  # deviations
_UNSTAKED = np.append([0.1, 0.1], 0 * _SHIFTS)  # so that one odd period does not cost the evidence of years
_MOST = 1e6  # so that a panel whose regimes have ceased is judged anew
_LARGEST = 1e100  # of a value, so that its square is finite


@cache
def _shares(toward: int) -> Floats:
    """Half is for the persistent forecasts, and half for the shifts that lead to the regime."""
    return np.append([1 / 4, 1 / 4], (1 + toward * np.sign(_SHIFTS)) / (2 * len(_SHIFTS)))


@dataclass(slots=True)
class Accounts:
    wealth: Floats = field(default_factory=lambda: np.zeros(len(_UNSTAKED)))
    forecasts: Forecasts = field(default_factory=Forecasts)
    _value: float | None = None  # between `bet` and `learn`

    def bet(self, gauge: Gauge, allowance: float) -> None:
        """Stake what has been won, and the period's allowance, on each rival of the null."""
        self._value = min(max(gauge.value, -_LARGEST), _LARGEST)
        if self.forecasts.ready:
            ratios = np.exp(np.minimum(self.forecasts.log_ratios(self._value, _SHIFTS), math.log(_LARGEST)))
            stakes = self.wealth + allowance * _shares(gauge.toward)
            self.wealth = np.minimum(stakes * (_UNSTAKED + (1 - _UNSTAKED) * ratios), _MOST)

    def learn(self, alerted: bool) -> None:
        """End the period. One that raised an alert is no noise, or the first spike would hide the second."""
        if self._value is not None:
            if not alerted:
                self.forecasts.learn(self._value)
            self.forecasts.advance(self._value)
        self._value = None

    def dump(self) -> dict[str, Any]:
        """The arrays need no copies, since they are replaced and never changed."""
        forecasts = {each.name: getattr(self.forecasts, each.name) for each in fields(Forecasts)}
        return {"wealth": self.wealth, "forecasts": forecasts}

    @classmethod
    def load(cls, saved: dict[str, Any]) -> Self:
        return cls(saved["wealth"], Forecasts(**saved["forecasts"]))
