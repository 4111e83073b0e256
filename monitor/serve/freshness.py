"""Whether a panel's feed has been silent for longer than its pace explains. docs/reference/metrics.md has the rule."""

import math
from datetime import datetime
from statistics import median_high
from typing import NamedTuple
from zoneinfo import ZoneInfo

from monitor.engine.status import PanelStatus
from monitor.settings.monitor import Monitor
from monitor.times import DAY, SECOND

_DAY = DAY / SECOND
_CLOSURE = 2 * _DAY  # a night and a holiday


class Freshness(NamedTuple):
    silent: float  # seconds since a period last closed, or since the panel began to be watched
    normal: float  # seconds that this silence may last; infinite while the feed's pace is unknown
    stale: bool


def _with_weekend(start: float, seconds: float, zone: str) -> float:
    """How long it takes, from `start`, for this many seconds of weekdays to pass."""
    local = datetime.fromtimestamp(start, ZoneInfo(zone))
    to_saturday = (5 - local.weekday()) * _DAY - 3600 * local.hour - 60 * local.minute - local.second
    return seconds + 2 * _DAY + min(to_saturday, 0) if to_saturday < seconds else seconds


def freshness(status: PanelStatus, settings: Monitor, now: float) -> Freshness:
    """`now` is the wall-clock time, as from `time.time()`."""
    source = settings.input
    step = max(median_high(status.gaps or [0]), source.calendar().length) / SECOND or math.inf
    heard = status.closed_at or status.watched_from or now
    normal = step + max(step, _CLOSURE) + source.grace + (source.idle or 0)
    if step < 7 * _DAY:
        normal = _with_weekend(heard, normal, source.timezone)
    normal = source.stale_after or normal
    return Freshness(max(now - heard, 0), normal, now - heard > normal)
