"""What `quorum` and `close_after` trade, on weekly releases of US activity series: the table in docs/results.md.

Run as `python -m benchmarks.quorum DATA`.
"""

import argparse
import warnings
from pathlib import Path

import pandas as pd

import monitor

QUARTERLY = ["A261RX1Q020SBEA", "GDPC1", "ULCNFB"]
PRICES = ["CPIAUCSL", "CPILFESL", "IQ", "IR", "PCEPI", "PCEPILFE", "PPIFIS"]
CHOICES: list[dict[str, object]] = [{"quorum": share} for share in (0.4, 0.5, 0.6, 0.75, 0.8, 0.9, 1.0)]
CHOICES += [{"quorum": 0.75, "close_after": wait} for wait in ("30d", "45d")]


def measure(file: Path, releases: object) -> str:
    source = {"period": "month", "releases": releases, "exclude": QUARTERLY + PRICES, "invert": ["UNRATE"]}
    events = monitor.replay(file, "business-cycle", settings={"input": source, "refit.every": 12}).events
    updates = pd.DataFrame([event for event in events if event["type"] == "update"])
    live = updates[updates["released"] > updates["released"].min()]  # the first release brings history
    ends = pd.to_datetime(live["time"]) + pd.offsets.MonthEnd()
    days = (pd.to_datetime(live["released"]) - ends).dt.days
    figures = len(live), live["observed"].median(), live["observed"].min(), days.median(), days.max()
    return " | ".join(f"{figure:g}" for figure in (*figures, live["predict_only"].sum()))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    file = parser.parse_args().data / "releases/us-weekly.csv.gz"
    warnings.simplefilter("ignore")
    print("| Keys | Months | Series, median | least | Days after the month, median | most | Without evidence |")
    for releases in CHOICES:
        print(f"| {releases} | {measure(file, releases)} |", flush=True)


if __name__ == "__main__":
    main()
