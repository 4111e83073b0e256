"""The figures of the symbols detector in docs/results.md, printed as Markdown tables.

    python -m benchmarks.accuracy DATA

DATA is a folder with the five data files that are listed there.
Every figure comes from the events of a replay, so no probability has seen a later period.
"""

import argparse
import dataclasses
import itertools
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import numpy as np
from sklearn.metrics import brier_score_loss, roc_auc_score  # type: ignore[import-untyped]

from monitor.backtest.replay import feed, for_files
from monitor.engine import Engine
from monitor.events import Event
from monitor.files import read_table
from monitor.files.table import Table
from monitor.research.simulate import Dgp1
from monitor.settings.loading import load_monitor

FILES = ("us_states.csv", "fred-md.csv", "USREC.csv", "sp500_monthly_prices.csv", "industries49_daily_returns.csv")
FIRST, LAST = "1987-07", "2023-08"  # the months that the paper scores
EARLIER = "1972-01", "1987-06"
RECESSION_COLUMNS = ("AUROC", "Brier", "Months late, above 0.5", "Months late, alert", "Alerts", "Outside a recession")

Row = Sequence[object]
Monthly = dict[str, float]


def replay(table: Table, preset: str, *overrides: str) -> list[Event]:
    name, settings = load_monitor(preset, overrides=overrides)
    return list(feed(Engine(name, for_files(settings)), table, settings))


def updates(events: list[Event]) -> list[Event]:
    return [event for event in events if event["type"] == "update"]


def alerts(events: list[Event]) -> list[Event]:
    return [event for event in events if event.get("status") == "firing"]


def month(event: Event) -> str:
    return str(event["time"][:7])


def probabilities(events: list[Event], regime: str) -> Monthly:
    return {month(event): event["probabilities"][regime] for event in updates(events)}


def scores(signal: Monthly, truth: Monthly) -> tuple[float, float]:
    actual, predicted = [truth[key] for key in signal], list(signal.values())
    return roc_auc_score(actual, predicted), brier_score_loss(actual, predicted)


def months_late(truth: Monthly, marked: Sequence[str]) -> str:
    """For each recession, the months from its first to the first that is marked."""
    recessions = [list(span) for inside, span in itertools.groupby(truth, truth.get) if inside]
    return ", ".join(next((str(n) for n, key in enumerate(span) if key in marked), "missed") for span in recessions)


def recession_months(data: Path, first: str, last: str) -> Monthly:
    nber = read_table(str(data / "USREC.csv"))
    return {time[:7]: x for time, x in zip(nber.times, nber.values[:, 0], strict=True) if first <= time[:7] <= last}


def signal_cells(signal: Monthly, truth: Monthly) -> Row:
    signal = {key: signal[key] for key in truth}
    late = months_late(truth, [key for key in signal if signal[key] > 0.5])
    return *(f"{score:.4f}" for score in scores(signal, truth)), late


def model_cells(events: list[Event], truth: Monthly) -> Row:
    fired = [month(alert) for alert in alerts(events) if month(alert) in truth]
    outside = ", ".join(key for key in fired if not truth[key]) or "none"
    return *signal_cells(probabilities(events, "recession"), truth), months_late(truth, fired), len(fired), outside


def no_model_cells(events: list[Event], truth: Monthly) -> Row:
    falling = {month(event): event["composition"]["falling"] for event in updates(events)}
    return *signal_cells(falling, truth), "", "", ""


def us_states(data: Path) -> Iterator[Row]:
    table, truth = read_table(str(data / "us_states.csv")), recession_months(data, FIRST, LAST)
    yield "Signal", *RECESSION_COLUMNS
    for zeros in ("half", "lrem"):
        events = replay(table, "business-cycle", "input.exclude=[US]", f"detector.zeros={zeros}")
        yield f"`zeros: {zeros}`", *model_cells(events, truth)
    yield "No model: the share of falling states", *no_model_cells(events, truth)


def fred_md(data: Path) -> Iterator[Row]:
    events = replay(read_table(str(data / "fred-md.csv")), "fred-md")
    yield "Months", "Signal", *RECESSION_COLUMNS
    for first, last in ((FIRST, LAST), EARLIER):
        truth = recession_months(data, first, last)
        yield f"{first} to {last}", "`fred-md`", *model_cells(events, truth)
        yield "", "No model: the share falling", *no_model_cells(events, truth)


def monthly_prices(returns: Table) -> Table:
    """Daily returns in percent, compounded to each month's last price."""
    last_day = {time[:7] + "-01": day for day, time in enumerate(returns.times)}
    prices = np.cumprod(1 + returns.values / 100, axis=0, dtype=np.float64)
    return Table(list(last_day), returns.series, prices[list(last_day.values())])


def spikes(data: Path) -> Iterator[Row]:
    yield "Panel", "Months", "Alerts", "Months in which `spike` is likeliest"
    stocks = read_table(str(data / "sp500_monthly_prices.csv"))
    industries = monthly_prices(read_table(str(data / "industries49_daily_returns.csv")))
    for name, table in (("S&P 500 stocks", stocks), ("industries", industries)):
        events = replay(table, "volatility-spike")
        seen = updates(events)
        marked = [month(event) for event in seen if event["regime"] == "spike"]
        span = f"{len(seen)}, {month(seen[0])} to {month(seen[-1])}"
        yield f"{len(table.series)} {name}", span, len(alerts(events)), f"{len(marked)}: {', '.join(marked)}"


def noise(runs: int) -> Iterator[Row]:
    sizes = (10, 50, 250)
    yield "Preset", "Input", *(f"{size} series" for size in sizes)
    stricter = "detector.min_share=0.5"
    for preset, *overrides in (
        ["business-cycle"],
        ["business-cycle", stricter],
        ["volatility-spike"],
        ["structural-break"],
    ):
        walk, cells = preset != "structural-break", []
        for size in sizes:
            fired = periods = 0
            for seed in range(runs):
                steps = np.random.default_rng(seed).normal(0, 0.05, (250, size))
                dated = Dgp1(series=size, periods=len(steps)).simulate(seed).table
                table = dataclasses.replace(dated, values=np.exp(steps.cumsum(axis=0)) if walk else steps)
                events = replay(table, preset, *overrides)
                fired, periods = fired + len(alerts(events)), periods + len(updates(events))
            cells.append(f"{fired} in {periods:,}")
        yield ", ".join(f"`{word}`" for word in (preset, *overrides)), "random walks" if walk else "white noise", *cells


def show(title: str, rows: Iterable[Row]) -> None:
    print(f"\n{title}\n")
    for number, row in enumerate(rows):
        print("| " + " | ".join(map(str, row)) + " |", flush=True)
        if number == 0:
            print("|---" * len(row) + "|")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("data", type=Path, metavar="DATA")
    parser.add_argument("--runs", type=int, default=10, help="panels of noise for each figure (default: 10)")
    arguments = parser.parse_args()
    if absent := [name for name in FILES if not (arguments.data / name).is_file()]:
        parser.error(f"{arguments.data} lacks {', '.join(absent)}")
    if arguments.runs < 1:
        parser.error("--runs must be 1 or more")
    show(f"US recessions, {FIRST} to {LAST}", us_states(arguments.data))
    show("US recessions from FRED-MD", fred_md(arguments.data))
    show("Volatility spikes", spikes(arguments.data))
    show(f"Pure noise: alerts in periods, {arguments.runs} panels a cell", noise(arguments.runs))


if __name__ == "__main__":
    main()
