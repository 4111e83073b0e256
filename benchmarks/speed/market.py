"""The panel that the engine and Kafka rows are run on: minute bars that fall for 12 minutes in every 60."""

import json
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from typing import Any

import numpy as np

from monitor.backtest.replay import evidence, feed, for_files
from monitor.detectors.protocol import Model
from monitor.detectors.registry import build_detector
from monitor.engine import Engine
from monitor.events import Event
from monitor.files.table import Table
from monitor.settings.loading import load_monitor
from monitor.settings.monitor import Monitor

SERIES = 500
TICKS = 4  # of each series in a minute
WARMUP = 120  # periods
KEYS: dict[str, Any] = {
    "preset": "business-cycle",
    "input": {"period": "1m"},
    "refit": {"warmup": 100, "every": 500, "window": 500, "delay": 10},
}
_OPENING = datetime(2024, 1, 2, tzinfo=UTC)

Message = tuple[str, str]  # key and payload


def minutes(first: int, end: int) -> list[str]:
    return [(_OPENING + timedelta(minutes=minute)).strftime("%Y-%m-%dT%H:%M:%SZ") for minute in range(first, end)]


def prices(periods: int, series: int = SERIES, seed: int = 0, rising: int = 48, falling: int = 12) -> Table:
    """They rise for so many periods, and then fall as far."""
    drift = np.where(np.arange(periods) % (rising + falling) < rising, 1.2 * falling / rising, -1.2)[:, None]
    values = 5000 + np.cumsum(drift + np.random.default_rng(seed).normal(size=(periods, series)), axis=0)
    return Table(minutes(0, periods), [f"s{number:03}" for number in range(series)], values.round(3))


def observations(table: Table, first: int, end: int, key: str | None = None) -> Iterator[Message]:
    """Keyed by series, unless a key is given."""
    for time, row in zip(table.times[first:end], table.values[first:end], strict=True):
        for series, value in zip(table.series, row.tolist(), strict=True):
            yield key or series, f'{{"series":"{series}","time":"{time}","value":{value}}}'


def ticks(table: Table, first: int, end: int, each: int = TICKS) -> Iterator[Message]:
    """Each at a millisecond of its own. The series take turns, and a series' last tick in a minute is its bar."""
    step = 60_000 // (each * len(table.series))
    for time, row in zip(table.times[first:end], table.values[first:end], strict=True):
        quotes = [
            (series, round(x + turn / 8, 3))
            for turn in range(each)
            for series, x in zip(table.series, row.tolist(), strict=True)
        ]
        for place, (series, value) in enumerate(reversed(quotes)):
            when = f"{time[:17]}{place * step / 1000:06.3f}Z"
            yield series, f'{{"series":"{series}","time":"{when}","value":{value}}}'


def spoiled_ticks(table: Table, first: int, end: int) -> Iterator[Message]:
    """The ticks, and after every 99 a bad one: cut short, without a value, or with a bad value or time, or late."""
    faults = [("}", ""), ('"value"', '"price"'), ('"value":', '"value":"x","was":'), ("T", "T9"), ('"2024', '"2023')]
    for place, (key, payload) in enumerate(ticks(table, first, end), 1):
        yield key, payload
        if first and place % 99 == 0:  # at the very start, last year's tick would be no fault
            yield key, payload.replace(*faults[place // 99 % len(faults)])


def rows(table: Table, first: int, end: int, key: str | None = None) -> Iterator[Message]:
    """If a key is given, it also names the panel."""
    for time, row in zip(table.times[first:end], table.values[first:end], strict=True):
        item = {"panel": key, "time": time, "values": dict(zip(table.series, row.tolist(), strict=True))}
        yield key or "row", json.dumps(item, separators=(",", ":"))


def panel_rows(table: Table, first: int, end: int, panels: int) -> Iterator[Message]:
    """The same prices for each of many panels, whose series have names of their own."""
    for _, payload in rows(table, first, end, "PANEL"):
        for number in range(panels):
            yield f"p{number}", payload.replace("PANEL", f"p{number}").replace('"s', f'"p{number}.')


def settings(**keys: object) -> Monitor:
    return load_monitor(overrides=[f"{key}={json.dumps(value)}" for key, value in (KEYS | keys).items()])[1]


def fitted(table: Table) -> Model:
    return build_detector(settings()).fit(evidence(table, "m", settings()).rows, None)


def replayed(table: Table, model: Model | None = None, **keys: object) -> list[Event]:
    monitor = for_files(settings(**keys))
    return list(feed(Engine("m", monitor, model=model), table, monitor))
