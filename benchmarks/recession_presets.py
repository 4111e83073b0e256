"""The recession presets as shipped, beside the paper's model and plain counting: the table in docs/results.md.

python -m benchmarks.recession_presets DATA
"""

import argparse
from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from benchmarks import accuracy
from benchmarks.accuracy import EARLIER, FIRST, LAST, Monthly, Row, model_cells, replay, show
from monitor.files import read_table

EURO_INVERTED = "urx", "ecs_ind_stocks", "ecs_ret_tr_stocks", "ecs_cons_exp_unempl"


def in_recession(labels: Path, months: list[str]) -> Monthly:
    """From a file of spans, or of a 0 or 1 for each month."""
    dates = pd.read_csv(labels, dtype=str)
    spans = dates.to_numpy() if "start" in dates else [[time[:7]] * 2 for time, x in dates.to_numpy() if x == "1"]
    return {month: float(any(first <= month <= last for first, last in spans)) for month in months}


def _rows(
    name: str, file: Path, labels: Path, spans: list[tuple[str, str]], presets: tuple[str, str], *keys: str
) -> Iterator[Row]:
    table = read_table(str(file))
    ours, papers = (replay(table, preset, *keys) for preset in presets)
    months = sorted(set.intersection(*(set(accuracy.probabilities(each, "recession")) for each in (ours, papers))))
    for first, last in spans:
        truth = in_recession(labels, [month for month in months if first <= month <= last])
        yield f"{name}, {min(truth)} to {max(truth)}", f"`{presets[0]}`", *model_cells(ours, truth)
        yield "", f"`{presets[1]}`", *model_cells(papers, truth)
        yield "", "The share that fell twice running", *accuracy.no_model_cells(papers, truth)


def table(data: Path) -> Iterator[Row]:
    nber, cepr, general = data / "USREC.csv", data / "euro/recessions.csv", ("recession", "business-cycle")
    yield "Panel", "Signal", *accuracy.RECESSION_COLUMNS
    yield from _rows("US states", data / "us_states.csv", nber, [(FIRST, LAST)], general, "input.exclude=[US]")
    yield from _rows("FRED-MD", data / "fred-md.csv", nber, [(FIRST, LAST), EARLIER], ("recession-fred-md", "fred-md"))
    inverted = f"input.invert=[{', '.join(EURO_INVERTED)}]"
    yield from _rows("Euro indicators", data / "euro/indicators.csv", cepr, [("", "~")], general, inverted)
    yield from _rows("Euro production", data / "euro/production.csv", cepr, [("", "~")], general)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("data", type=Path, metavar="DATA")
    show("Recessions, with no look-ahead", table(parser.parse_args().data))


if __name__ == "__main__":
    main()
