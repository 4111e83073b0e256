"""When a unit's next commit is due."""

from monitor.engine import AnyEngine
from monitor.stream.source import Source

_SHORTEST_GAP, _GAP_WITHOUT_EVENTS, _LONGEST_GAP = 0.1, 1.0, 5.0  # seconds
_WORK_PER_COMMIT = 10  # times as long as a commit takes


class Pacing:
    """An alert goes at once. All else waits until a commit is little work, and so does all of a backlog."""

    def __init__(self, engine: AnyEngine, source: Source) -> None:
        self._engine, self._source = engine, source
        self._events_seen, self.alert_waiting = 0, False
        self._began_at = self.committed_at = self._cost = 0.0

    def began(self, now: float) -> None:
        """A commit has taken the engine's events."""
        self._began_at, self._events_seen, self.alert_waiting = now, 0, False

    def ended(self, at: float) -> None:
        self.committed_at, self._cost = at, at - self._began_at

    def due(self, now: float) -> bool:
        engine, source, thrifty = self._engine, self._source, _WORK_PER_COMMIT * self._cost
        for event in engine.events[self._events_seen :]:
            self.alert_waiting |= event["type"] == "alert"
        self._events_seen = len(engine.events)
        if not engine.events:
            gap = max(_GAP_WITHOUT_EVENTS, thrifty)
        elif source.quiet and not engine.busy:  # there is nothing better to do
            gap = 0 if self.alert_waiting else _SHORTEST_GAP
        else:
            gap = 0 if self.alert_waiting and not source.catching_up else max(_SHORTEST_GAP, thrifty)
        return now >= self.committed_at + min(gap, _LONGEST_GAP)
