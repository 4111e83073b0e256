"""How soon the command answers, with its kernels in the cache. Each figure is the median of five."""

import time
from collections.abc import Callable, Iterator
from statistics import median

from benchmarks.speed import rig
from benchmarks.speed.harness import Row, limit, require
from tests.support.commands import cli
from tests.support.deployment import eventually


def _help() -> float:
    began = time.monotonic()
    require(cli("--help").returncode == 0, "--help failed")
    return time.monotonic() - began


def _ready(preset: str) -> float:
    with rig.site(1, preset=preset) as site:

        def once() -> float:
            began, daemon = time.monotonic(), site.start()
            eventually(lambda: daemon.get("/-/ready")[0] == 200 and daemon.running())
            seconds = time.monotonic() - began
            daemon.stop()
            return seconds

        return _usual(once)


def _usual(run: Callable[[], float]) -> float:
    run()  # fills the caches
    return median(run() for _ in range(5))


def measure() -> Iterator[Row]:
    for preset in ("business-cycle", "market-stress", "growth-cycle"):
        yield limit(f"From start to ready, `{preset}`", _ready(preset), 3)
    yield limit("`--help`", _usual(_help), 0.3)
