"""Which monitors could not raise an alert now, wholly or for some of their panels, and why."""

from collections import Counter
from typing import NamedTuple

from monitor.serve.board import Board
from monitor.serve.figures import count
from monitor.serve.listing import Entry
from monitor.serve.status import idleness

_UNINFORMED = "no evidence in the last period"
_PASSING = {"restoring", "warming up", _UNINFORMED}  # these may end by themselves


class Blind(NamedTuple):
    monitor: str
    reasons: list[str]
    grave: bool  # someone has to act


def _panel_trouble(entry: Entry) -> str | None:
    status = entry.status
    if status.warning:
        return "times misread"
    if entry.feed.stale:
        return "feed stale"
    if status.update:
        return _UNINFORMED if status.update["predict_only"] else None
    return "no usable model" if status.model and status.model["reason"] else "warming up"


def _among(troubles: Counter[str | None], noun: str) -> dict[str, str]:
    """Each trouble, with how far it reaches unless that is everywhere."""
    total = troubles.total()
    return {
        trouble: trouble if hit == total else f"{trouble} in {hit:,} of {count(total, noun)}"
        for trouble, hit in troubles.items()
        if trouble
    }


def _troubles(board: Board, monitor: str, entries: list[Entry]) -> dict[str, str]:
    with board.lock:
        states = [board.state_of(unit) for unit in board.units if unit.monitor == monitor]
    if board.starting:
        return {"restoring": "starting"}
    found = {"kafka": "cut off from Kafka"} if board.kafka_problem else {}
    if not states:  # a spare is not blind, since another instance watches
        absent = board.monitors[monitor].input.topic in board.absent_topics
        return found | ({"topic": idleness(board, monitor)} if absent else {})
    found |= _among(Counter(None if state == "running" else state for state in states), "partition")
    found |= _among(Counter(_panel_trouble(entry) for entry in entries if entry.monitor == monitor), "panel")
    return found if found or any(entry.monitor == monitor for entry in entries) else {"warming up": "no records yet"}


def blind_monitors(board: Board, entries: list[Entry]) -> list[Blind]:
    """The grave ones first."""
    troubles = {monitor: _troubles(board, monitor, entries) for monitor in board.monitors}
    blind = [Blind(name, list(own.values()), not own.keys() <= _PASSING) for name, own in troubles.items() if own]
    return sorted(blind, key=lambda each: not each.grave)
