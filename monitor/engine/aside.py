"""What a panel has set aside since it began, the warm-up included: how many values, and the latest, by reason."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from monitor.transforms.screen import NEW_UNITS, TOO_FEW, UNCONFIRMED
from monitor.transforms.step import SetAside

OUTLIER = "outlier"  # the reason for a value that passed the transforms, and that the model left out
REASONS = UNCONFIRMED, TOO_FEW, NEW_UNITS, OUTLIER
_LATEST = 10


class Pile(NamedTuple):
    """Of one reason."""

    total: int = 0
    latest: tuple[tuple[int, str, float | None], ...] = ()  # the period's start, the series and its value; oldest first


class AsideLog:
    def __init__(self) -> None:
        self.piles: dict[str, Pile] = {}  # replaced and never changed, since other threads read it
        self.unsaved = False

    def add(self, time: int, aside: Sequence[SetAside]) -> None:
        piles = dict(self.piles)
        for series, value, reason in dict.fromkeys(aside):
            total, latest = piles.get(reason, Pile())
            piles[reason] = Pile(total + 1, (*latest[1 - _LATEST :], (time, series, value)))
        self.piles, self.unsaved = dict(sorted(piles.items())), True

    def dump(self) -> dict[str, Any]:
        self.unsaved = False
        return {reason: pile._asdict() for reason, pile in self.piles.items()}

    def load(self, saved: dict[str, Any]) -> None:
        self.piles = {reason: Pile(pile["total"], tuple(map(tuple, pile["latest"]))) for reason, pile in saved.items()}
