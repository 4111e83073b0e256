"""Returns or differences, less the prints that the other series and the next bars show to be wrong.

docs/methods/markets.md states the rules. A bar here is a period.
"""

import math
from typing import Annotated, ClassVar, Literal, NamedTuple

import numpy as np
from pydantic import Field

from kernels.jit import Bools, Floats
from kernels.sections import FEW
from monitor.transforms import units
from monitor.transforms.moves import learn_usual, lower_median
from monitor.transforms.step import Period, Shock, State, Step

UNCONFIRMED, TOO_FEW, NEW_UNITS = "unconfirmed jump", "too few series", "change of units"

_PRINTS = 3  # that must agree before a jump is believed
_AGREEMENT = 4.0  # two prints agree if neither has gone this many times as far as the other
_KNOWN_AFTER = 20  # moves, from which a series' usual one is known
_RECENT = 20  # moves; so that a series which has turned wild is not doubted at every bar
_LONGEST_WAIT = 4  # bars; a longer absence excuses no larger a move
_PLAUSIBLE = 200.0  # usual moves, in one bar, even for the whole market
_PLAUSIBLE_RETURNS = math.log(1.35), math.log(2.0)  # the bounds of that, for prices
_PLAUSIBLE_RATIO = 8.0  # between one level and the next, for other series
_SHOCK = 25.0  # yardsticks
_STARK = 0.12  # a log return that is a shock if the series is calm and so is the market
_CROWD_BARS = 100  # over which the usual number of series is learnt


class _Memory(NamedTuple):
    """Of each series."""

    good: Floats  # its last value that was believed, in its present units
    units: Floats  # how many of those make one of its first units
    waited: Floats  # bars since then
    usual: Floats  # its mean absolute move
    moves: Floats  # how many that rests on
    recent: Floats  # the same mean over its last few moves, however large
    jump: Floats  # the change that awaits confirmation
    prints: Floats  # how many have agreed on it
    yardstick: Floats  # what an ordinary move was, in the bar in which it came


def _quorum(state: State, count: int, known: int) -> float:
    """Half the usual number of series in a bar. A thin bar has little say in that, but series that have left, none."""
    crowd = state.panel.setdefault("crowd", np.array([float(count)]))
    usual = min(float(crowd[0]), known)
    crowd[0] = usual + (count - usual) * min(count / usual / _CROWD_BARS, 1)
    return usual / 2


class Screen(Step):
    """A jump is set aside until two more prints confirm it. A plausible move of the whole market is no jump."""

    argument: ClassVar[str] = "log_return"
    rows: ClassVar[int] = len(_Memory._fields)
    differences: ClassVar[bool] = True
    screens: ClassVar[bool] = True

    screen: Literal["log_return", "diff"]
    limit: Annotated[float, Field(ge=3)] = 12.5
    shock: Annotated[float, Field(ge=3)] = _SHOCK

    def __str__(self) -> str:
        return f"screened {self.screen}"

    @property
    def _of_prices(self) -> bool:
        return self.screen == "log_return"

    @property
    def lowest(self) -> float:
        return 0.0 if self._of_prices else -math.inf

    def apply(self, values: Floats, period: Period, state: State) -> Floats:
        own = _Memory(*state.series)
        change = self._change(values, own)
        seen = ~np.isnan(change)
        if (new := np.isnan(own.good) & np.isfinite(values)).any():
            own.good[new], own.units[new], own.waited[new] = values[new], 1, 1
            own.moves[new] = own.recent[new] = 0
        if not (count := int(np.count_nonzero(seen))):
            return change
        if count >= FEW and ((change == 0) | (change == own.jump))[seen].all():  # copied, so it confirms nothing
            return period.set_aside(change, change != 0, UNCONFIRMED)
        quorum = _quorum(state, count, int(np.count_nonzero(np.isfinite(own.good))))
        if count < quorum:
            return period.set_aside(change, seen, TOO_FEW)
        held, confirmed = self._hold(values, change, own)
        used = seen & ~held
        change = period.set_aside(change, held, UNCONFIRMED)
        if np.count_nonzero(used) < quorum:
            return period.set_aside(change, used, TOO_FEW)
        if confirmed.any():
            change[used] = self._settle(values, period, own, confirmed, used)[used]
        size = np.abs(change) / self._allowance(own)
        learn_usual(own.usual, own.moves, size)
        np.add(own.recent, (size - own.recent) / _RECENT, out=own.recent, where=np.isfinite(size))
        np.add(own.waited, 1, out=own.waited)
        own.good[used], own.waited[used], own.jump[used] = values[used], 1, math.nan
        return change

    def _change(self, values: Floats, own: _Memory) -> Floats:
        return np.log(values) - np.log(own.good) if self._of_prices else (values - own.good) / own.units

    @staticmethod
    def _allowance(own: _Memory) -> Floats:
        return np.sqrt(np.minimum(own.waited, _LONGEST_WAIT))

    def _implausible(self, values: Floats, distance: Floats, ordinary: Floats, own: _Memory) -> Bools:
        """Moves too large to be taken on trust, whatever the other series did."""
        if self._of_prices:
            return distance > np.fmin(np.maximum(_PLAUSIBLE * ordinary, _PLAUSIBLE_RETURNS[0]), _PLAUSIBLE_RETURNS[1])
        rescaled = np.abs(np.log(np.abs(values / own.good))) > math.log(_PLAUSIBLE_RATIO)
        return distance > ordinary * np.where(rescaled, self.limit, _PLAUSIBLE)

    def _yardstick(self, distance: Floats, ordinary: Floats, own: _Memory) -> Floats:
        """An ordinary move for each series, in this bar: larger if the series has been wild, or the others are."""
        alone = np.fmax(own.recent / own.usual, 1) * ordinary
        with_the_others = lower_median(distance / ordinary) * ordinary
        if self._of_prices:  # the opening bar excuses much, but not everything
            with_the_others = np.minimum(with_the_others, (_STARK + 3 * lower_median(distance)) / _SHOCK)
        return np.maximum(alone, with_the_others)

    def _hold(self, values: Floats, change: Floats, own: _Memory) -> tuple[Bools, Bools]:
        """The jumps that must wait, and those that have waited long enough."""
        ordinary = np.where(own.moves >= _KNOWN_AFTER, own.usual * self._allowance(own), math.nan)
        distance = np.abs(change)
        yardstick = self._yardstick(distance, ordinary, own)
        again = np.abs(np.log(change / own.jump)) < math.log(_AGREEMENT)
        first = ~again & ((distance > self.limit * yardstick) | self._implausible(values, distance, ordinary, own))
        own.prints[first], own.yardstick[first] = 0, yardstick[first]
        jumped = first | again
        np.add(own.prints, 1, out=own.prints, where=jumped)
        np.copyto(own.jump, np.where(jumped, change, math.nan), where=~np.isnan(change))
        confirmed = jumped & (own.prints >= _PRINTS)
        return jumped & ~confirmed, confirmed

    def _settle(self, values: Floats, period: Period, own: _Memory, confirmed: Bools, used: Bools) -> Floats:
        """A jump that has held is a change of units, or a shock, or the whole market's. Returns the true changes."""
        factors = units.factors(own.good, values, confirmed, used)
        period.set_aside(values, factors != 1, NEW_UNITS)
        for scaled in own.good, own.units:
            scaled *= factors
        change = self._change(values, own)
        size = np.abs(change) / own.yardstick
        shocked = confirmed & (size > self.shock)
        if 2 * shocked.sum() <= used.sum():
            numbers = np.nan_to_num([own.good, values, size]).T
            period.shocks = tuple(
                Shock(period.names[i], before, after, multiple, self._of_prices)
                for i, (before, after, multiple) in zip(np.flatnonzero(shocked), numbers[shocked].tolist(), strict=True)
            )
        return change
