"""Shock alerts: which of the screen's findings are news, and how they are put in words."""

import math
from collections.abc import Sequence
from typing import Any

from monitor.alerts.rules import Change
from monitor.alerts.wording import in_a_row
from monitor.transforms.step import Shock

_NAMED, _LISTED = 5, 100  # series, in the sentence and in `drivers`
_SPLITS = ((3, 2), *((new, 1) for new in (2, 3, 4, 5, 6, 7, 8, 10, 15, 20, 25, 30, 40, 50)))
_SPLIT_TOLERANCE = 0.04  # of the log ratio: the share goes on trading meanwhile


class ShockNews:
    """A revision can move a shock into a period that is already published, so all that are kept are looked at."""

    def __init__(self) -> None:
        self._told: set[tuple[str, float]] = set()

    def sift(self, kept: Sequence[Shock]) -> list[Shock]:
        """Those that the last call did not have, the largest first."""
        if not kept:
            self._told.clear()
            return []
        told, self._told = self._told, {(shock.series, shock.before) for shock in kept}
        new = {shock.series: shock for shock in kept if (shock.series, shock.before) not in told}
        return sorted(new.values(), key=lambda shock: -shock.multiple)

    def dump(self) -> dict[str, Any]:
        return {"shocks": sorted(self._told)} if self._told else {}

    def load(self, saved: dict[str, Any]) -> None:
        self._told = {(series, before) for series, before in saved.get("shocks", ())}


def _split(shock: Shock) -> str | None:
    ratio = math.log(shock.before) - math.log(shock.after)
    for new, old in _SPLITS:
        if abs(abs(ratio) - math.log(new / old)) < _SPLIT_TOLERANCE:
            return f"a {new}-for-{old} split" if ratio > 0 else f"a {old}-for-{new} reverse split"
    return None


def _move(shock: Shock) -> str:
    verb, levels = "fell" if shock.after < shock.before else "rose", f"from {shock.before:.6g} to {shock.after:.6g}"
    if not shock.of_price:
        return f"{shock.series} {verb} {levels}"
    doubt = f"; {split} would look the same" if (split := _split(shock)) else ""
    return f"{shock.series} {verb} {abs(shock.after / shock.before - 1):.0%} ({levels}{doubt})"


def account(change: Change, panel: str, period: str, shocks: Sequence[Shock]) -> tuple[str, list[dict[str, Any]]]:
    """An alert's sentence and drivers."""
    if not change.firing:
        cause = "a new one takes its place" if change.superseded else "no other series has jumped since"
        cause = "its rule was removed" if change.rule_removed else cause
        return f"The shock alert for {panel} ended in {period}: {cause}.", []
    moves = [_move(shock) for shock in shocks[:_NAMED]]
    moves += [f"{len(shocks) - _NAMED} more jumped"] * (len(shocks) > _NAMED)
    drivers = [
        {"series": shock.series, "before": shock.before, "after": shock.after, "multiple": shock.multiple}
        for shock in shocks[:_LISTED]
    ]
    held = "the move has" if len(shocks) == 1 else "the moves have"
    return f"{panel} had a shock: {in_a_row(moves)}, and {held} held as of {period}.", drivers
