"""Boards for the status page and the metrics to show, made without a daemon."""

import time
from collections import Counter
from dataclasses import replace
from functools import cache

from monitor.engine import Engine
from monitor.files.messages import as_rows
from monitor.records.batch import Batch, Record
from monitor.serve.board import Board
from tests.support.consensus import consensus
from tests.support.feeds import cycles, part, settings
from tests.support.markets import SHIFTS, STRESS, returns, steps
from tests.support.noise import HELD, YEARLY, crisis
from tests.support.releases import ragged_panel
from tests.support.trading import INTRADAY, shocked_status

MARKUP = '<img src=x onerror="document.title=1"></script>'
SIX = ["recession", "slowdown", "stagnation", "recovery", "expansion", "overheating"]


def status_of(table, monitor):
    engine = Engine("m", monitor)
    for _, payload in as_rows(table, None):
        engine.accept(Batch.of(Record(payload)))
        engine.drain()
    engine.date(time.time())
    return engine.take_statuses()["m"]


@cache
def after(periods):
    """In its warm-up after 12 periods, in transition after 60, and alerting after 70."""
    table = part(cycles(), 0, periods)
    table.series[:] = [MARKUP + name for name in table.series]
    return status_of(table, settings())


def show(board, statuses, unit=0):
    board.units[unit].show([], statuses, Counter(), Counter())


def board_of(**monitors):
    """Each monitor is its settings and its panels."""
    board = Board({name: monitor for name, (monitor, _) in monitors.items()})
    board.starting = board.kafka_problem = None
    for name, (_, statuses) in monitors.items():
        board.add(name, "all").set_state("running")
        show(board, statuses, -1)
    return board


def silent(status, days=100):
    return replace(status, closed_at=time.time() - days * 86400)


def busy():
    """All that a board can show at once: every detector, alerts, a shock, a held alert, releases and blind monitors."""
    cycle = {"alarmed": after(70), "W" * 256: after(60), "new": after(12), "empty": after(0), "old": silent(after(60))}
    board = board_of(
        cycle=(settings(input={"topic": "statistics.regional.activity", "fields": {"panel": "country"}}), cycle),
        stress=(stress := settings(**STRESS, forecast=[2, 5, 10, 20]), {"stress": status_of(returns(0, 120), stress)}),
        shifts=(shifts := settings(**SHIFTS), {"shifts": status_of(steps(70), shifts)}),
        joint=(joint := consensus(), {"joint": status_of(part(cycles(), 0, 71), joint)}),
        desk=(settings(**INTRADAY), {"desk": replace(shocked_status(), closed_at=time.time())}),
        thrifty=(held := settings(**YEARLY | HELD), {"thrifty": status_of(part(crisis(0), 0, 204), held)}),
        vintages=((feed := ragged_panel()).settings, {"vintages": feed.status}),
        many=(many := settings(detector={"regimes": SIX}), {"many": status_of(part(cycles(), 0, 60), many)}),
        broken=(settings(), {}),
    )
    board.units[0].totals = {"applied": 1_234_567_890, "rejected": 12_345}
    board.units[-1].set_state("halted", "its saved state is of another detector: run `regime-monitor reset`")
    return board
