"""The benchmarks' own encoder of record batches."""

import pytest
from kafka.record.default_records import DefaultRecordBatch

from benchmarks.speed import load, market


@pytest.mark.parametrize("key", [None, "panel"])
def test_the_batches_hold_the_markets_ticks(key):
    table = market.prices(3)
    table.values[1, :4] = 0.005, 1, 99.9, 12_345.67
    batches = list(map(DefaultRecordBatch, load.tick_batches(table, 1, 3, [slice(0, 70), slice(70, None)], key)))
    assert all(batch.validate_crc() for batch in batches)
    found = [(record.key.decode(), record.value.decode()) for batch in batches for record in batch]
    assert found == [(key or series, payload) for series, payload in market.ticks(table, 1, 3)]
