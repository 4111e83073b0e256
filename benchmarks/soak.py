"""200 million ticks through a real broker and daemon. The exit status is 1 if its memory or its state grows.

Run as `make soak`. It needs Linux.
"""

import argparse
import os
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from contextlib import closing, suppress
from pathlib import Path
from statistics import median
from typing import Any, NamedTuple

from benchmarks.speed import load, market
from benchmarks.speed.market import SERIES, TICKS
from monitor.files.table import Table
from tests.support.deployment import Deployment, eventually
from tools.broker import Broker

_PARTITIONS, _PERIOD = 4, SERIES * TICKS
_CHUNK, _AHEAD = 600, 1200  # periods: made at a time, and unread at most before more are sent
_KEYS = market.KEYS | {"refit": {"warmup": 100, "every": 50, "window": 500, "delay": 5}}
# Kafka compacts and deletes only closed segments, and by default at leisure. These make minutes stand for days.
_SEGMENT = 2**20  # of the state topic, and the least that Kafka allows
_INPUT = {"segment.bytes": str(2**25), "retention.bytes": str(2**27)}
_BROKER = {
    "log.cleaner.backoff.ms": "500",
    "log.initial.task.delay.ms": "0",
    "log.retention.check.interval.ms": "1000",
    "log.segment.delete.delay.ms": "0",
}


class Sample(NamedTuple):
    memory: int  # resident bytes, of all the daemon's processes
    files: int  # open in them
    disk: int  # bytes of the state topic's segments
    live: int  # bytes of its keys and their latest values, which no compaction can remove
    kept: float  # the share of its offsets that still have a record


def problems(samples: Sequence[Sample]) -> Iterator[str]:
    """The last three tenths against the second to the fourth. In the first, the windows fill."""
    early, late = (Sample(*map(median, zip(*part, strict=True))) for part in (samples[1:4], samples[-3:]))
    if late.memory > 1.05 * early.memory:
        yield f"memory grew from {early.memory / 1e6:.0f} to {late.memory / 1e6:.0f} MB"
    if late.files > early.files + 2:
        yield f"open files grew from {early.files} to {late.files}"
    if late.live > 1.25 * early.live:
        yield f"the live state grew from {early.live / 1e3:.0f} to {late.live / 1e3:.0f} kB"
    if late.disk > early.disk + 2 * _SEGMENT:
        yield f"the state topic grew from {early.disk / 1e6:.1f} to {late.disk / 1e6:.1f} MB"
    if late.kept > 0.5:
        yield f"the state topic still has {late.kept:.0%} of its records: it is not compacted, or the run is too short"


def _usage(pid: int) -> tuple[int, int]:
    """The resident bytes and the open files of a process and its descendants."""
    folder = Path("/proc", str(pid))
    memory = int((folder / "statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE")
    usages = [(memory, len(list((folder / "fd").iterdir())))]
    for status in Path("/proc").glob("[0-9]*/status"):
        with suppress(FileNotFoundError, ProcessLookupError):  # it has ended meanwhile
            if f"\nPPid:\t{pid}\n" in status.read_text():
                usages.append(_usage(int(status.parent.name)))
    return sum(size for size, _ in usages), sum(files for _, files in usages)


def _sample(broker: Broker, site: Any, daemon: Any) -> Sample:
    disk = 0
    for segment in broker.data.glob(f"{site.name}.state-*/*.log"):
        with suppress(FileNotFoundError):  # the cleaner has replaced it
            disk += segment.stat().st_size
    usage, messages = _usage(daemon.process.pid), site.messages("state")
    latest = {message.key(): message.value() for message in messages}
    live = sum(len(key) + len(value) for key, value in latest.items() if value is not None)
    return Sample(*usage, disk, live, len(messages) / (1 + max(message.offset() for message in messages)))


def _feed(sender: load.Sender, daemon: Any, periods: range) -> None:
    """Each series keeps to one partition. Returns once the daemon has committed all."""
    parts = [slice(partition, None, _PARTITIONS) for partition in range(_PARTITIONS)]
    for first in periods[::_CHUNK]:
        count = min(_CHUNK, periods.stop - first)
        made = market.prices(count, seed=first)
        table = Table(market.minutes(first, first + count), made.series, made.values)
        _await(daemon, first - _AHEAD)
        for number, batch in enumerate(load.tick_batches(table, 0, count, parts)):
            sender.send(batch, number % _PARTITIONS)
        sender.flush()
    _await(daemon, periods.stop)


def _await(daemon: Any, periods: int) -> None:
    eventually(lambda: daemon.counted() >= periods * _PERIOD)


def _soak(broker: Broker, site: Any, tenth: int) -> Iterator[str]:
    """Prints a line for each `tenth` periods, and gives what is wrong."""
    daemon, samples = site.start(), []
    eventually(daemon.running)
    site.alter(f"{site.name}.state", **{"segment.bytes": str(_SEGMENT)})
    print("       ticks  seconds  resident MB  open files  state on disk MB  live state kB  state records kept")
    began = time.monotonic()
    with closing(load.Sender(site)) as sender:
        for end in range(tenth, 11 * tenth, tenth):
            _feed(sender, daemon, range(end - tenth, end))
            samples.append(now := _sample(broker, site, daemon))
            process = f"{end * _PERIOD:12,} {time.monotonic() - began:8.0f} {now.memory / 1e6:12.0f} {now.files:11}"
            print(f"{process} {now.disk / 1e6:17.1f} {now.live / 1e3:14.0f} {now.kept:19.0%}", flush=True)
    records, alerts = daemon.monitor()["records"], len(site.lines("alerts"))
    print(f"records: {records}, alerts: {alerts:,}")
    if records["applied"] != 10 * tenth * _PERIOD or not alerts:
        yield "not every tick was applied once, or no alert came"
    yield from problems(samples)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.soak", description=__doc__)
    parser.add_argument("--ticks", type=int, default=200_000_000)
    tenth = max(parser.parse_args().ticks // (10 * _PERIOD), 1)
    with (
        Broker(properties=_BROKER) as broker,
        tempfile.TemporaryDirectory() as folder,
        closing(Deployment(broker, Path(folder))) as site,
    ):
        del site.kafka["session_timeout"]
        site.configure(**_KEYS)
        site.create(_PARTITIONS, **_INPUT)
        found = list(_soak(broker, site, tenth))
    if found:
        sys.exit("\n".join(f"failed: {problem}" for problem in found))
    print("Memory is flat, and the state topic is bounded.")


if __name__ == "__main__":
    main()
