"""The `detector` section for `kind: factor`."""

from typing import Annotated, ClassVar, Literal, Self

from pydantic import Field, NonNegativeInt, model_validator

from monitor.settings.base import Name, Section

_MOST_REGIMES = 12


def graded(count: int, lowest: str, middle: str, highest: str) -> tuple[str, ...]:
    """Names for regimes in rising order, which keep their meaning whatever the count."""
    between = [middle] if count == 3 else [f"{middle}_{number}" for number in range(1, count - 1)]
    return (lowest, *between, highest) if count > 1 else ("only",)


class Factor(Section):
    # Keys that give saved state its meaning. Any other key applies from the next refit.
    STRUCTURAL: ClassVar = ("kind", "regimes", "factors", "variance", "switching")

    kind: Literal["factor"]
    regimes: int | tuple[Name, ...] = 2
    factors: Annotated[int, Field(ge=1, le=10)] = 1
    variance: Literal["gqarch", "constant"] = "gqarch"
    switching: Literal["parameters", "volatility"] = "parameters"
    route: Literal["gpb1", "viterbi"] = "gpb1"
    outliers: Annotated[float, Field(ge=3)] | None = None
    min_noise: Annotated[float, Field(ge=1e-6, lt=1)] = 0.001
    starts: Annotated[int, Field(ge=1, le=1000)] = 3
    iterations: Annotated[int, Field(ge=1, le=1_000_000)] = 200
    seed: NonNegativeInt = 0

    def names(self) -> tuple[str, ...]:
        if not isinstance(self.regimes, int):
            return self.regimes
        if self.switching == "volatility":
            return graded(self.regimes, "calm", "elevated", "stress")
        return graded(self.regimes, "low", "medium", "high")

    def factor_regimes(self) -> int:
        """Sets of loadings, noise and GQARCH parameters."""
        return len(self.names()) if self.switching == "parameters" else 1

    @model_validator(mode="after")
    def _check_regimes(self) -> Self:
        count = self.regimes if isinstance(self.regimes, int) else len(self.regimes)
        least = 1 if self.switching == "parameters" else 2
        if not least <= count <= _MOST_REGIMES or len(set(self.names())) < count:
            raise ValueError(f"regimes: give a count from {least} to {_MOST_REGIMES}, or that many distinct names")
        if self.switching == "volatility" and self.variance == "constant":
            raise ValueError("switching: volatility needs a variance that moves: set variance: gqarch")
        return self
