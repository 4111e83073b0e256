"""From the JSON of a batch of ticks to columns, beside Arrow's parser, which is told the schema."""

from collections.abc import Iterator
from importlib import import_module
from typing import Any

import numpy as np

from benchmarks.speed import market
from benchmarks.speed.harness import Row, race, require, timed_turns
from monitor.records.batch import Batch
from monitor.records.decoding import Decoder

_PERIODS = 5  # about as many ticks as one fetch brings


def measure() -> Iterator[Row]:
    arrow, json = import_module("pyarrow"), import_module("pyarrow.json")
    payloads = [payload.encode() for _, payload in market.ticks(market.prices(_PERIODS), 0, _PERIODS)]
    batch, lines, settings = Batch.of_payloads(payloads), b"\n".join(payloads), market.settings()
    decoder = Decoder("m", settings.input.dialect(), settings.selection())
    schema = arrow.schema({"series": arrow.string(), "time": arrow.timestamp("us", "UTC"), "value": arrow.float64()})
    options = json.ReadOptions(use_threads=False), json.ParseOptions(explicit_schema=schema)

    def peer() -> tuple[Any, ...]:
        table = json.read_json(arrow.BufferReader(lines), *options).combine_chunks()
        return table["series"].dictionary_encode(), table["time"], table["value"]

    ours, (series, times, values) = decoder.decode(batch)[0], peer()
    require(list(decoder.names.of(ours.series)) == series.to_pylist(), "the series")
    require(np.array_equal(ours.time, times.to_numpy().astype(np.int64)), "the times")
    require(np.array_equal(ours.value, values.to_numpy()), "the values")
    own, other = (seconds / len(batch) for seconds in timed_turns(lambda: decoder.decode(batch), peer))
    yield race("A tick's JSON to columns", "pyarrow.json", own, other, None)
