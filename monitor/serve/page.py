"""The status page. It is one document, with no other request than for itself, so it works behind any prefix."""

import base64
import hashlib
import math
import time
from collections import Counter
from datetime import UTC
from functools import cache
from typing import Any

from monitor import __version__
from monitor.detectors.registry import drivers_like, kind_of
from monitor.engine.coverage import REASONS
from monitor.errors import printable
from monitor.pages import render
from monitor.records.times import parse_time
from monitor.reload import Reload
from monitor.serve import figures
from monitor.serve.blindness import blind_monitors
from monitor.serve.board import Board
from monitor.serve.chart import chart
from monitor.serve.listing import PAGE_SIZE, TAGS, Entry, View, entries
from monitor.serve.status import idleness
from monitor.times import briefly


@cache
def policy() -> str:
    """The Content-Security-Policy: the page's own style and script, and nothing from outside."""
    style, script = (hashlib.sha256(render(name).encode()).digest() for name in ("status.css", "status.js"))
    return (
        f"default-src 'none'; style-src 'sha256-{base64.b64encode(style).decode()}'; "
        f"script-src 'sha256-{base64.b64encode(script).decode()}'; img-src data:; connect-src 'self'; "
        "form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
    )


def _health(board: Board) -> tuple[str, str, list[str]]:
    """A word for the instance, its tone, and what is in its way."""
    stalls, obstacles = board.stalls(), board.obstacles()
    if stalls:
        return "Stalled", "bad", stalls + obstacles
    if obstacles:
        return "Not ready", "warn" if board.starting else "bad", obstacles
    if board.units:
        return "Ready", "good", []
    return "Waiting for input" if board.absent_topics else "Standing by", "idle", []


def _monitor(board: Board, name: str, panels: int) -> dict[str, Any]:
    with board.lock:
        units = [unit for unit in board.units if unit.monitor == name]
    return {
        "name": name,
        "settings": board.monitors[name],
        "states": Counter(map(board.state_of, units)),
        "idle": None if units else idleness(board, name),
        "panels": panels,
        "records": sum((Counter(unit.totals) for unit in units), Counter()),
        "lag": sum(unit.lag for unit in units),
    }


def _period(entry: Entry, start: str | int) -> str:
    return entry.settings.input.calendar().label(parse_time(start, UTC) if isinstance(start, str) else start)


def html(board: Board, reload: Reload | None, query: str) -> str:
    now, view = time.time(), View.of(query)
    everything = entries(board, now)
    found, owned = list(filter(view.admits, everything)), Counter(entry.monitor for entry in everything)
    pages = max(math.ceil(len(found) / PAGE_SIZE), 1)
    view = view._replace(page=min(view.page, pages))
    first = (view.page - 1) * PAGE_SIZE
    monitors, blind = [_monitor(board, name, owned[name]) for name in board.monitors], blind_monitors(board, everything)
    firing = [(entry, alert) for entry in everything for alert in entry.status.alerts]
    text = render(
        "status.html",
        version=__version__,
        now=now,
        health=_health(board),
        warnings=board.warnings(),
        reload=reload,
        firing=sorted(firing, key=lambda pair: pair[1]["severity"] != "critical"),
        blind=blind,
        elsewhere=len({each["name"] for each in monitors if each["idle"]} - {each.monitor for each in blind}),
        divided=any(each.input.partitioned_by == "panel" for each in board.monitors.values()),
        monitors=monitors,
        totals={"": len(everything)} | {tag: sum(entry.has(tag) for entry in everything) for tag in TAGS},
        view=view,
        everywhere=View(),
        pages=pages,
        first=first,
        found=len(found),
        panels=[(entry, chart(entry)) for entry in found[first : first + PAGE_SIZE]],
        period=_period,
        reasons=REASONS,
        briefly=briefly,
        kind_of=kind_of,
        drivers_like=drivers_like,
        f=figures,
    )
    # Control and direction characters in a name are spelt out, so that it cannot disguise itself or its neighbours.
    return "\n".join(line if line.isprintable() else printable(line) for line in text.split("\n"))
