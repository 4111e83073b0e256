"""Files as their publishers distribute them. They are kept outside the repository."""

import csv
from pathlib import Path

import numpy as np
import pytest

from monitor.offline.reading import read_table

DATA = Path(__file__).resolve().parents[3] / "shared" / "data"
pytestmark = pytest.mark.skipif(not DATA.is_dir(), reason="the published files in ../shared/data are absent")


@pytest.mark.parametrize(
    ("name", "first", "last"),
    [
        ("GDPC1.csv", "1947-01-01", "2025-04-01"),
        ("USREC.csv", "1854-12-01", "2026-03-01"),
        ("VIX_History.csv", "1990-01-02", "2025-08-06"),
        ("fred-md.csv", "1959-01-01", "2024-07-01"),
        ("industries49_daily_returns.csv", "1985-01-02", "2026-01-30"),
        ("sp500_monthly_prices.csv", "2000-01-01", "2022-12-01"),
        ("us_states.csv", "1979-01-01", "2025-12-01"),
    ],
)
def test_every_value_equals_float_of_its_cell(name, first, last):
    header, *rows = csv.reader((DATA / name).read_text().splitlines())
    expected = [[float(cell or "nan") for cell in row[1:]] for row in rows if row[0][0].isdigit()]
    table = read_table(str(DATA / name))
    assert (table.series, table.times[0], table.times[-1]) == (header[1:], first, last)
    np.testing.assert_array_equal(table.values, expected)


@pytest.mark.parametrize(
    ("name", "shape", "start", "series", "opening"),
    [
        ("49_Industry_Portfolios_CSV.zip", (1194, 49), "1926-07-01", "Agric", [2.36, 0.09, np.nan]),
        ("eurofxref-hist.zip", (7142, 41), "1999-01-04", "USD", [1.1789, 133.73, np.nan]),
        ("FRB_H15.csv", (16196, 11), "1962-01-02", "RIFLGFCM01_N.B", [np.nan, np.nan, np.nan, 3.22]),
        ("fredgraph.csv", (514, 4), "1979-08-01", "DFF", [10.9361290322580645, 9.0295652173913043, np.nan]),
    ],
)
def test_downloads_read_without_editing(name, shape, start, series, opening):
    table = read_table(str(DATA / "as-published" / name))
    assert (table.values.shape, table.times[0], table.series[0]) == (shape, start, series)
    np.testing.assert_array_equal(table.values[0, : len(opening)], opening)
