"""Reads a pandas DataFrame."""

import io
from dataclasses import replace

import pandas as pd

from monitor.offline.reading.options import ReadOptions
from monitor.offline.reading.wide import read_wide
from monitor.offline.table import Table


def read_frame(frame: pd.DataFrame) -> Table:
    """The panel in a frame whose index or first column holds the times."""
    notes: list[str] = []
    text = frame.to_csv(index=not isinstance(frame.index, pd.RangeIndex), index_label="time", lineterminator="\n")
    return replace(read_wide(io.StringIO(text), ReadOptions(decimal="point"), notes), notes=tuple(notes))
