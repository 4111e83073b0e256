"""How long a panel goes unwatched: from stopping its owner to the spare's first update being readable.

Run as `python -m benchmarks.failover`.
"""

import signal
import statistics
import tempfile
import time
from contextlib import closing
from pathlib import Path

from tests.support.deployment import Deployment, eventually
from tests.support.feeds import cycles, observations, part
from tools.broker import Broker

ROUNDS, WARMUP = 5, 50


def _measure(site: Deployment, how: signal.Signals) -> tuple[list[float], list[float]]:
    """The seconds until the spare's update, and until the owner had exited."""
    table, gaps, exits = cycles(periods=WARMUP + ROUNDS), [], []
    site.create(4)
    site.send(observations(part(table, 0, WARMUP)))
    owner = site.start()
    for period in range(WARMUP, WARMUP + ROUNDS):
        eventually(lambda: owner.metric("regime_periods_closed") == [period])  # noqa: B023
        spare = site.start()
        eventually(lambda: spare.get("/-/ready")[0] == 200)  # noqa: B023
        began = time.monotonic()
        owner.process.send_signal(how)
        if how != signal.SIGSTOP:
            owner.process.wait()
            exits.append(time.monotonic() - began)
        site.send(observations(part(table, period, period + 1)))
        eventually(lambda: table.times[period] in site.lines("updates")[-1])  # noqa: B023
        gaps.append(time.monotonic() - began)
        owner.stop(signal.SIGKILL)
        owner = spare
    return gaps, exits


def main() -> None:
    cases = [(signal.SIGTERM, "10s"), (signal.SIGKILL, "10s"), (signal.SIGSTOP, "10s"), (signal.SIGKILL, "6s")]
    with Broker() as broker, tempfile.TemporaryDirectory() as folder:
        for how, session in cases:
            with closing(Deployment(broker, Path(folder))) as site:
                site.kafka["session_timeout"] = session
                site.configure()
                gaps, exits = _measure(site, how)
            left = f"; exited within {max(exits):.1f} s" if how == signal.SIGTERM else ""
            print(
                f"{how.name}, session {session}: median {statistics.median(gaps):.1f} s, worst {max(gaps):.1f} s{left}"
            )


if __name__ == "__main__":
    main()
