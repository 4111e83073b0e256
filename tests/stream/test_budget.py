"""Commits fit the transaction timeout under a quota. On the in-memory log, whose clock the quota's waits move."""

import json

import pytest

from monitor.settings.service import Kafka
from monitor.stream.budget import Budget, Written
from monitor.stream.log import FencedError
from tests.support.feeds import cycles, observations, of_type, replayed

TABLE = cycles(periods=400, series=8)


def test_a_backlog_that_is_many_timeouts_worth_of_quota_goes_out_in_one_session(bench):
    bench.create()
    bench.send(observations(TABLE))
    bench.broker.quota = 3000
    with bench.session() as session:
        bench.turn(session, 400)
    updates = bench.lines("updates")
    assert updates == of_type(replayed(TABLE), "update", "model")
    assert sum(map(len, updates)) > 2 * 30 * bench.broker.quota


def test_one_batch_of_many_rejects_is_spread_over_commits(bench):
    row = json.dumps({"time": "2024-01", "values": {f"s{number}": "x" for number in range(50)}})
    bench.create()
    bench.send([("row", row)] * 40)
    bench.broker.quota = 20_000
    with bench.session() as session:
        bench.turn(session, 200)
    rejects = bench.lines("rejects")
    assert len(rejects) == 40 * 50
    assert sum(map(len, rejects)) > 30 * bench.broker.quota


def test_a_quota_too_small_for_the_least_commit_needs_a_longer_timeout(bench):
    def run():
        with bench.session() as session:
            bench.turn(session, 4000)

    bench.create()
    bench.send(observations(TABLE))
    bench.broker.quota = 150
    with pytest.raises(FencedError):
        run()
    bench.kafka["transaction_timeout"] = "10m"
    bench.configure()
    run()
    assert bench.lines("updates") == of_type(replayed(TABLE), "update", "model")


def test_the_budget_grows_while_commits_are_quick_and_shrinks_after_a_slow_one():
    def commit(seconds):
        panels = next(count for count in range(10**6) if budget.spent(0, count))
        budget.learn(0, panels, Written(0, 4000 * panels), seconds)
        return panels

    budget = Budget(30)
    assert [commit(seconds) for seconds in (0.1, 0.1, 0.1, 15, 7.5, 7.5)] == [17, 34, 68, 136, 68, 68]


def test_the_stall_limit_grows_with_the_timeouts():
    assert Kafka().stall_seconds() == Kafka(transaction_timeout="5s").stall_seconds() == 90
    assert Kafka(transaction_timeout="5m", request_timeout="1m").stall_seconds() == 390
