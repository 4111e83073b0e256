"""The market-stress preset beside an EWMA on real markets: the table in docs/results.md.

Run as `python -m benchmarks.stress DATA`.
"""

import argparse
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from sklearn.metrics import roc_auc_score  # type: ignore[import-untyped]

from benchmarks.accuracy import alerts, replay, show, updates
from monitor.files import read_table
from monitor.files.table import Table

MONTH = 21  # trading days


class Market(NamedTuple):
    table: Table
    overrides: list[str]
    returns: pd.DataFrame
    first: str  # the first year scored
    vix: "pd.Series[float]"


class Score(NamedTuple):
    vix: float  # AUROC against VIX > 30
    next_month: float  # AUROC against next month's variance being in its top tenth
    alerts_a_year: float = np.nan
    firing: float = np.nan  # share of days
    covered: float = np.nan  # share of the days with VIX > 30
    seconds: float = np.nan


def _frame(table: Table) -> pd.DataFrame:
    return pd.DataFrame(table.values, pd.to_datetime(table.times), table.series).dropna(how="all")


def industries(data: Path) -> Market:
    table, vix = (read_table(str(data / name)) for name in ("industries49_daily_returns.csv", "VIX_History.csv"))
    return Market(table, ["transform=[]"], _frame(table), "2000", _frame(vix)["CLOSE"])


def score(
    table: Table, overrides: list[str], returns: pd.DataFrame, first: str, vix: "pd.Series[float]"
) -> tuple[Score, Score]:
    """The preset's, and that of an EWMA (0.94) of the squared mean return."""
    began = time.perf_counter()
    events = replay(table, "market-stress", *overrides)
    seconds, squares = time.perf_counter() - began, returns.mean(axis=1) ** 2
    stress = pd.Series({pd.Timestamp(e["time"][:10]): e["probabilities"]["stress"] for e in updates(events)})
    status = {pd.Timestamp(e["time"][:10]): float(e["status"] == "firing") for e in events if e["type"] == "alert"}
    days = pd.DataFrame({"stress": stress, "ewma": squares.ewm(alpha=0.06).mean()}).dropna()
    days["firing"] = pd.Series(status).reindex(days.index).ffill().fillna(0)
    days = days.assign(vix=vix, ahead=squares.rolling(MONTH).mean().shift(-MONTH)).loc[first:]
    priced, known = days.dropna(subset="vix"), days.dropna(subset="ahead")
    high, wild = priced["vix"] > 30, known["ahead"] > known["ahead"].quantile(0.9)
    model, ewma = ((roc_auc_score(high, priced[n]), roc_auc_score(wild, known[n])) for n in ("stress", "ewma"))
    rate = sum(alert["time"] >= first for alert in alerts(events)) / ((days.index[-1] - days.index[0]).days / 365.25)
    return Score(*model, rate, days["firing"].mean(), priced["firing"][high].mean(), seconds), Score(*ewma)


def _markets(data: Path) -> dict[str, Market]:
    whole = industries(data)
    table, late = whole.table, whole.table.times.index("1999-01-04")
    few = Table(table.times, table.series[::8], table.values[:, ::8] / 100)
    short = Table(table.times[late:], table.series[1::3], table.values[late:, 1::3])
    euro, yields = (read_table(str(data / "as-published" / name)) for name in ("eurofxref-hist.zip", "FRB_H15.csv"))
    changes = _frame(euro).apply(np.log).diff().clip(-0.1, 0.1)  # redenominations are not returns
    return {
        "49 industries": whole,
        "Every 8th industry, as fractions": whole._replace(table=few, returns=_frame(few)),
        "Every 3rd industry, with data from 1999": whole._replace(table=short, returns=_frame(short)),
        "41 euro exchange rates": Market(euro, [], changes, "2003", whole.vix),
        "11 Treasury yields, differenced": Market(
            yields, ["transform=[diff]"], _frame(yields).diff(), "1995", whole.vix
        ),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, metavar="DATA")
    rows = [
        [
            "Panel",
            "Scored from",
            "VIX > 30",
            "Next month",
            "Alerts a year",
            "Days firing",
            "VIX > 30 covered",
            "Seconds",
        ]
    ]
    for name, market in _markets(parser.parse_args().data).items():
        model, ewma = score(*market)
        aurocs = f"{model.vix:.3f} ({ewma.vix:.3f})", f"{model.next_month:.3f} ({ewma.next_month:.3f})"
        paging = f"{model.alerts_a_year:.1f}", f"{model.firing:.1%}", f"{model.covered:.1%}"
        rows.append([name, market.first, *aurocs, *paging, f"{model.seconds:.0f}"])
    show("market-stress, with the EWMA's AUROC in brackets", rows)


if __name__ == "__main__":
    main()
