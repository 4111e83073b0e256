"""Ten million observations, one a record, through a real broker and daemon, with its memory read as it goes.

Run as `python -m benchmarks.soak`.
"""

import argparse
import tempfile
import time
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path

import numpy as np

from tests.support.deployment import Deployment, eventually
from tools.broker import Broker

SERIES, STEPS = 500, 10


def _records(levels: np.ndarray, periods: range) -> Iterator[tuple[str, str]]:
    for period in periods:
        levels += (0.8 if period % 60 < 48 else -1.2) + np.random.default_rng(period).normal(size=SERIES)
        for series, value in enumerate(levels.tolist()):
            yield str(series), f'{{"series":"s{series}","time":{1_600_000_020 + 60 * period},"value":{value:.3f}}}'


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--observations", type=int, default=10_000_000)
    periods, levels = parser.parse_args().observations // (SERIES * STEPS), np.zeros(SERIES)
    with Broker() as broker, tempfile.TemporaryDirectory() as folder, closing(Deployment(broker, Path(folder))) as site:
        site.kafka["session_timeout"] = "10s"
        site.configure(input={"period": "1m"}, refit={"warmup": 100, "every": 50, "window": 500, "delay": 5})
        site.create(4)
        producer = site.producer(**{"compression.type": "lz4"})
        for first in range(0, periods * STEPS, 100):
            site.send(_records(levels, range(first, min(first + 100, periods * STEPS))), producer=producer)
        daemon = site.start()
        eventually(daemon.running)
        print(f"{'observations':>12} {'seconds':>8} {'resident MB':>12} {'open files':>11}")
        began = time.monotonic()
        for step in range(1, STEPS + 1):
            while daemon.counted() < step * periods * SERIES:
                time.sleep(0.5)
            (memory,), (files,) = map(daemon.metric, ("process_resident_memory_bytes", "process_open_fds"))
            print(f"{step * periods * SERIES:12,} {time.monotonic() - began:8.0f} {memory / 1e6:12.0f} {files:11.0f}")
        print(f"records: {daemon.monitor()['records']}, alerts: {len(site.lines('alerts'))}")


if __name__ == "__main__":
    main()
