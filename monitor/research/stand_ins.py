"""Simulated files in the layouts of real ones, so that the guides can be followed without a download."""

import csv
import itertools
import json
from collections.abc import Iterator
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np

from monitor.errors import UserError
from monitor.research import economy, market
from monitor.settings.loading import read_preset

MONTHS = 166  # with seed 0, the last vintage is the first to call a recession
BARS = 390  # one week
_FIRST_VINTAGE, _MOST_MONTHS = 100, 1200  # in months of data. Each vintage repeats all the past.
_ERRORS = 0.05, 0.1, 0.15  # the deviations of a value's third, second and first estimates
_LATE = "CMRMTSPLx", "HWI", "HWIURATIO"  # series that come out a month after the others
_TICKS, _BAR_SECONDS = 3, 300  # of each share in a bar

Rows = Iterator[list[object]]


def _write_vintage(path: Path, names: list[str], labels: list[str], values: list[list[object]]) -> None:
    with path.open("w", newline="") as stream:
        writer = csv.writer(stream, lineterminator="\n")
        writer.writerows([["sasdate", *names], ["Transform:", *[5] * len(names)]])
        writer.writerows([f"{int(month[5:])}/1/{month[:4]}", *row] for month, row in zip(labels, values, strict=True))


def fred_md(folder: Path, months: int, seed: int) -> Rows:
    """Write a file for each vintage, as FRED-MD names and lays them out. The rows returned are the true recessions."""
    if not _FIRST_VINTAGE <= months <= _MOST_MONTHS:
        raise UserError(f"fred-md needs --periods from {_FIRST_VINTAGE} to {_MOST_MONTHS}")
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise UserError(f"{folder} is not an empty folder: name a new one, so that no real vintage is overwritten")
    watched = read_preset("fred-md")["input"]
    names = list(watched["include"])
    labels, phases, levels = zip(*itertools.islice(economy.activity(seed, len(names)), months + 1), strict=True)
    final = np.where(np.isin(names, watched["invert"]), 1e4 / np.array(levels), levels)
    rng = np.random.default_rng([seed, 1])
    folder.mkdir(parents=True, exist_ok=True)
    for known in range(_FIRST_VINTAGE, months + 1):
        estimates = final[:known].copy()
        estimates[-len(_ERRORS) :] += rng.normal(size=(len(_ERRORS), len(names))) * np.array(_ERRORS)[:, None]
        values = estimates.round(3).tolist()
        values[-1] = ["" if name in _LATE else value for name, value in zip(names, values[-1], strict=True)]
        _write_vintage(folder / f"{labels[known]}.csv", names, list(labels[:known]), values)
    truth = ([f"{label}-01", int(phase == "recession")] for label, phase in zip(labels, phases, strict=True))
    return itertools.chain([["observation_date", "recession"]], itertools.islice(truth, months))


def ticks(bars: int, seed: int) -> Rows:
    """The demo's market as trades, in order of time. A share's last one in a bar is at the bar's price."""
    if bars < 1:
        raise UserError("ticks needs --periods of 1 or more")
    rng = np.random.default_rng([seed, 1])
    yield ["time", "symbol", "price"]
    for _, _, payloads in itertools.islice(market.bars(seed), bars):
        trades = []
        for record in (record for record in map(json.loads, payloads) if record["value"] is not None):
            seconds = np.sort(rng.choice(_BAR_SECONDS, _TICKS, replace=False)).tolist()
            prices = [*(record["value"] * rng.normal(1, 0.0003, _TICKS - 1)).round(2).tolist(), record["value"]]
            times = (datetime.fromisoformat(record["time"]) + timedelta(seconds=second) for second in seconds)
            trades += [[time.isoformat(), record["series"], price] for time, price in zip(times, prices, strict=True)]
        yield from sorted(trades)
