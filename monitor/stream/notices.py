"""What a unit's commits put in the log."""

import logging

from monitor.engine.status import PanelStatus
from monitor.events import Event

_log = logging.getLogger(__name__)


class Notices:
    def __init__(self, monitor: str) -> None:
        self._monitor = monitor
        self._warned = self._advised = False  # once is enough, since all panels of a monitor are read alike

    def log(self, events: list[Event], statuses: dict[str, PanelStatus]) -> None:
        for event in events:
            _log_event(event)
        for panel, status in statuses.items():
            if status.warning and not self._warned:
                fields = {"monitor": self._monitor, "panel": panel, "problem": status.warning}
                _log.warning("times seem misread", extra={"fields": fields})
                self._warned = True
            if status.advice and not self._advised:
                fields = {"monitor": self._monitor, "panel": panel, "advice": status.advice}
                _log.warning("another preset would suit", extra={"fields": fields})
                self._advised = True


def _log_event(event: Event) -> None:
    if event["type"] == "alert":
        _log.info("alert", extra={"fields": {key: event[key] for key in ("status", "severity", "summary")}})
    elif event["type"] == "model" and event["reason"]:
        fields = {key: event[key] for key in ("monitor", "panel", "time", "reason")}
        _log.warning("refit not used", extra={"fields": fields})
    elif event["type"] == "model" and event["warning"]:
        _log.warning("refit", extra={"fields": {key: event[key] for key in ("monitor", "panel", "warning")}})
