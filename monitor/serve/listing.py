"""Which panels the status page lists, and in what order."""

from typing import NamedTuple, Self
from urllib.parse import parse_qsl, urlencode

from monitor.engine.status import PanelStatus
from monitor.events import digest
from monitor.serve.board import Board
from monitor.serve.freshness import Freshness, freshness
from monitor.settings.monitor import Monitor

PAGE_SIZE = 20  # panels
TAGS = ("alerting", "held", "stale", "warming")


class Entry(NamedTuple):
    monitor: str
    unit: str
    panel: str
    settings: Monitor
    status: PanelStatus
    feed: Freshness

    @property
    def key(self) -> str:
        return digest([self.monitor, self.unit, self.panel], 8)

    def has(self, tag: str) -> bool:
        update = self.status.update
        if tag == "held":
            return update is not None and any(budget["held"] for budget in update.get("budgets", ()))
        return bool({"alerting": self.status.alerts, "stale": self.feed.stale, "warming": not update}[tag])

    def urgency(self) -> tuple[bool, bool, bool, str, str]:
        """Least for the most urgent. Probabilities play no part, so that rows keep still."""
        critical = any(alert["severity"] == "critical" for alert in self.status.alerts)
        return not critical, not self.status.alerts, not self.feed.stale, self.monitor, self.panel


def entries(board: Board, now: float) -> list[Entry]:
    found = []
    with board.lock:
        for unit in board.units:
            settings = board.monitors[unit.monitor]
            found += [
                Entry(unit.monitor, unit.name, name, settings, panel.status, freshness(panel.status, settings, now))
                for name, panel in unit.panels.items()
            ]
    return sorted(found, key=Entry.urgency)


class View(NamedTuple):
    """What the address asks for. Whatever in it makes no sense is left out."""

    q: str = ""  # words that the monitor, panel and regime must hold between them
    show: str = ""  # one of TAGS
    monitor: str = ""
    page: int = 1

    @classmethod
    def of(cls, query: str) -> Self:
        given = dict(parse_qsl(query))
        show, page = given.get("show", ""), given.get("page", "")[:9]
        number = max(int(page), 1) if page.isdecimal() else 1
        return cls(given.get("q", "")[:256], show if show in TAGS else "", given.get("monitor", ""), number)

    def admits(self, entry: Entry) -> bool:
        if (self.show and not entry.has(self.show)) or self.monitor not in ("", entry.monitor):
            return False
        regime = entry.status.update["regime"] if entry.status.update else ""
        text = f"{entry.monitor} {entry.panel} {regime}".casefold()
        return all(word in text for word in self.q.casefold().split())

    def link(self, **changes: str | int) -> str:
        """Relative, so that it works behind any prefix. It leads to the first page unless it names another."""
        wanted = self._asdict() | {"page": 1} | changes
        return "?" + urlencode({key: value for key, value in wanted.items() if value != self._field_defaults[key]})
