"""The market presets on real bars and rates, and with faults put in: the tables in docs/results.md.

Run as `python -m benchmarks.markets DATA [scores|faults]`.
"""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd

import monitor
from benchmarks.accuracy import Row, show
from kernels.jit import Floats

NEW_YORK, SHARES = "America/New_York", "intraday/us_stocks_5m.csv.gz"
MARKETS = {  # the file, its preset and time zone, and the first period scored
    "US shares, 5 minutes": (SHARES, "intraday-stress", NEW_YORK, None),
    "The same, with extended hours": ("intraday/us_stocks_5m_extended.csv.gz", "intraday-stress", NEW_YORK, None),
    "Currencies, hourly": ("intraday/fx_1h.csv.gz", "intraday-stress", "UTC", None),  # the broker's own clock
    "Coins, hourly": ("intraday/crypto_1h.csv.gz", "intraday-stress", "UTC", None),
    "Treasury yields, daily": ("as-published/FRB_H15.csv", "rates-stress", "UTC", "1995"),
}
FAULTS = {
    "row": "A whole row times 100, for one bar",
    "half": "Half a row times 100, for one bar",
    "lone": "A lone print times 100 in an empty bar",
    "fall": "Everything falls 5%",
    "blank": "The same, after a nearly blank bar",
    "three": "Three shares fall 15%",
    "halt": "One share reopens 30% lower after an hour",
}
_MOMENTS, _QUIET, _APART, _SOON = 20, 40, 300, 12  # the last three in bars


def _percent(share: float | None) -> str:
    return "" if share is None else f"{share:.0%}"


def scores(data: Path) -> None:
    rows: list[Row] = [
        ["Market", "Signal", "AUROC", "Alerts", "A month", "Firing", "Precision", "Recall", "At the open", "Shocks"]
    ]
    for name, (file, preset, zone, first) in MARKETS.items():
        found = monitor.replay(data / file, preset, settings={"input.timezone": zone}).score("variance", first=first)
        titles = {"model": f"`{preset}`", "ewma": "EWMA", "ewma_time_of_day": "EWMA with time of day"}
        for key, each in found["market"]["signals"].items():
            shares = (_percent(each[field]) for field in ("firing", "precision", "recall", "at_open"))
            numbers = f"{each['auroc']:.3f}", each["alerts"], f"{each['alerts_a_month']:.2f}", *shares
            own = key == "model"
            rows.append([name * own, titles[key], *numbers, found["market"]["shocks"] if own else ""])
    show("Against the built-in label", rows)


def _put_in(fault: str, prices: Floats, bar: int, rng: np.random.Generator) -> None:
    shares = rng.permutation(prices.shape[1])
    if fault in ("lone", "blank"):
        prices[bar - (fault == "blank"), shares[1:]] = np.nan
    if fault in ("row", "half", "lone"):
        prices[bar, shares[: len(shares) // (1 + (fault == "half"))]] *= 100
    elif fault in ("fall", "blank"):
        prices[bar:] *= 0.95
    elif fault == "three":
        prices[bar:, shares[:3]] *= 0.85
    else:
        prices[bar - 12 : bar, shares[0]] = np.nan
        prices[bar:, shares[0]] *= 0.7


def _alerts(prices: pd.DataFrame) -> pd.DataFrame:
    alerts = monitor.replay(prices, "intraday-stress", settings={"input.timezone": NEW_YORK}).alerts
    return alerts.assign(bar=prices.index.get_indexer(alerts.index))


def _moments(allowed: "pd.Series[bool]", rng: np.random.Generator) -> list[int]:
    chosen: list[int] = []
    for bar in rng.permutation(np.flatnonzero(allowed)).tolist():
        chosen += [bar] * all(abs(bar - other) > _APART for other in chosen)
    return chosen[:_MOMENTS]


def _outcome(prices: pd.DataFrame, fault: str, moments: list[int], rng: np.random.Generator) -> str:
    values = prices.to_numpy(copy=True)
    for bar in moments:
        _put_in(fault, values, bar, rng)
    alerts = _alerts(pd.DataFrame(values, prices.index, prices.columns)).query("status == 'firing'")
    words = []
    for regime, bars in alerts.groupby("regime")["bar"]:
        after = np.subtract.outer(bars.to_numpy(), moments)
        if (soon := (after >= -1) & (after <= _SOON)).any():
            words.append(f"{soon.any(axis=0).sum()} `{regime}`, within {after[soon].max()} bars")
    return "; ".join(words) or "None"


def faults(data: Path) -> None:
    prices, rng = pd.read_csv(data / SHARES, index_col=0), np.random.default_rng(0)
    prices.index = times = pd.to_datetime(prices.index, utc=True)
    clean = _alerts(prices)
    steps = pd.Series(np.where(clean["status"] == "firing", 1, -1)).groupby(clean["bar"].to_numpy()).sum()
    firing = steps.reindex(range(len(prices)), fill_value=0).cumsum()
    quiet = (firing.rolling(2 * _QUIET + 1, center=True).max() == 0) & (firing.index > 2 * _APART)
    opens = np.r_[False, np.diff(times.tz_convert(NEW_YORK).day) != 0]
    moments = _moments(quiet, rng), _moments(quiet & opens, rng)
    rows: list[Row] = [
        ["Fault", *(f"Alerts at {len(m)} {w}" for m, w in zip(moments, ("moments", "openings"), strict=True))]
    ]
    rows += [[words, *(_outcome(prices, fault, each, rng) for each in moments)] for fault, words in FAULTS.items()]
    show("With faults put in", rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, metavar="DATA")
    parser.add_argument("table", nargs="?", choices=["scores", "faults"])
    arguments = parser.parse_args()
    for make in scores, faults:
        if arguments.table in (None, make.__name__):
            make(arguments.data)


if __name__ == "__main__":
    main()
