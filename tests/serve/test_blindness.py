import time
from dataclasses import replace

import pytest

from monitor.serve.blindness import blind_monitors
from monitor.serve.board import STALL_SECONDS
from monitor.serve.listing import entries
from monitor.serve.page import html
from tests.support.boards import after, board_of, silent
from tests.support.feeds import settings


def watching(**panels):
    return board_of(m=(settings(input={"topic": "in"}), panels))


def blind(board):
    return [tuple(each) for each in blind_monitors(board, entries(board, time.time()))]


def test_a_monitor_that_runs_on_a_live_feed_is_not_blind():
    board = watching(a=after(60))
    assert blind(board) == []
    assert "<h2>Nothing is firing</h2>" in html(board, None, "")
    assert "<h2>No monitor is blind</h2>" in html(board, None, "")


def test_the_page_speaks_only_for_its_instance_where_others_may_own_panels():
    divided = settings(input={"partitioned_by": "panel", "fields": {"panel": "panel"}})
    assert "Nothing is firing on this instance" in html(board_of(m=(divided, {"a": after(60)})), None, "")


@pytest.mark.parametrize(
    ("change", "reason", "grave"),
    [
        (silent, "feed stale", True),
        (lambda status: replace(status, warning="its times fall in 1970"), "times misread", True),
        (lambda status: replace(status, update=None, model={"reason": "a regime is empty"}), "no usable model", True),
        (lambda s: replace(s, update=s.update | {"predict_only": True}), "no evidence in the last period", False),
        (lambda _: after(12), "warming up", False),
    ],
)
def test_a_panel_that_cannot_alert_blinds_its_monitor_wholly_or_in_part(change, reason, grave):
    assert blind(watching(a=change(after(60)))) == [("m", [reason], grave)]
    assert blind(watching(a=change(after(60)), b=after(60))) == [("m", [f"{reason} in 1 of 2 panels"], grave)]


def test_so_does_a_unit_that_does_not_run_and_the_loss_of_kafka():
    board = watching(a=after(60))
    board.add("m", "1")
    assert blind(board) == [("m", ["restoring in 1 of 2 partitions"], False)]
    board.units[0].beat -= STALL_SECONDS + 1
    board.remove(board.units[1])
    board.kafka_problem = "no broker"
    assert blind(board) == [("m", ["cut off from Kafka", "stalled"], True)]


def test_a_spare_is_not_blind_but_a_monitor_without_input_is():
    board = watching()
    assert blind(board) == [("m", ["no records yet"], False)]
    board.remove(board.units[0])
    assert blind(board) == []
    board.absent_topics = ["in"]
    assert blind(board) == [("m", ["waiting for the topic in to be created"], True)]
    board.starting = "compiling kernels"
    assert blind(board) == [("m", ["starting"], False)]


def test_those_that_need_someone_come_first():
    board = board_of(young=(settings(), {"a": after(12)}), old=(settings(), {"a": silent(after(60))}))
    assert [name for name, *_ in blind(board)] == ["old", "young"]
