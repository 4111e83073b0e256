"""Measure each row beside its peer, on the same data and cores, and print a Markdown table.

A ratio is the median of several rounds in which the two sides take turns, followed by the least and the most.
The exit status is 1 if an answer differs from the peer's. A missed target is only shown.
"""

import argparse
import os
import platform
import re
from collections.abc import Iterator
from importlib import import_module, metadata
from pathlib import Path

from benchmarks.accuracy import show
from benchmarks.speed.harness import DisagreementError

MODULES = (
    "symbols",
    "em",
    "fit",
    "gpb1",
    "period",
    "decoding",
    "ticks",
    "throughput",
    "formats",
    "latency",
    "units",
    "spread",
    "scale",
    "files",
    "replay",
    "startup",
)
_PACKAGES = ("numpy", "numba", "scipy", "ordpy", "hmmlearn", "statsmodels", "kafka-python", "pyarrow")


def _machine() -> str:
    about = Path("/proc/cpuinfo")
    named = re.search(r"model name\s*: (.+)", about.read_text()) if about.exists() else None
    installed = {package.name.lower(): package.version for package in metadata.distributions()}
    versions = ", ".join(f"{name} {installed[name]}" for name in _PACKAGES if name in installed)
    processor = named[1] if named else platform.machine()
    return f"{processor}, {os.cpu_count()} cores, {platform.system()}. Python {platform.python_version()}, {versions}."


def _table(names: list[str]) -> Iterator[tuple[str, ...]]:
    yield "Work", "Peer", "Ours", "The peer's", "Result", "Target", "Met"
    for name in names:
        for row in import_module(f"benchmarks.speed.{name}").measure():
            yield *row[:-1], {True: "yes", False: "**no**", None: ""}[row.met]


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.speed", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"any of {', '.join(MODULES)} (default: all)")
    names = parser.parse_args().names or list(MODULES)
    if unknown := [name for name in names if name not in MODULES]:
        parser.error(f"no benchmark {unknown[0]!r}: choose from {', '.join(MODULES)}")
    try:
        show(_machine(), _table(names))
    except DisagreementError as error:
        parser.exit(1, f"The answers differ: {error}\n")


if __name__ == "__main__":
    main()
