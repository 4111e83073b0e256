"""One unit's loop, stepped by hand on the in-memory log."""

from concurrent.futures import Future
from functools import partial
from itertools import product
from unittest.mock import patch

import pytest

from monitor.stream.log import CutBackError, FencedError, OffsetOutOfRangeError, UnavailableError
from monitor.stream.memory.log import Network
from monitor.stream.recovery import InputLostError
from tests.support.feeds import cycles, observations, of_type, part, replayed
from tests.support.memory import AtOnce

TABLE = cycles(periods=50, series=8)
RECORDS = observations(TABLE)
# The requests of a commit that has updates and an alert.
COMMIT = ["topics", "begin", "write", "write", "write", "write_offsets", "commit"]


def expected(table=TABLE):
    lines = replayed(table)
    return of_type(lines, "update", "model"), of_type(lines, "alert")


class Trap(Network):
    """Once it is set, it hands one request of a commit to `spring` in place of delivering it."""

    def __init__(self, spring=None):
        self.spring, self.step, self.seen = spring, None, []

    def carry(self, request, deliver):
        if request in COMMIT:
            self.seen.append(request)
            if len(self.seen) - 1 == self.step:
                return self.spring(deliver)
        return deliver()


def commit_into(trap, bench, step):
    """Take the first 46 periods, which end with an alert, with the trap set for one request of their commit."""
    bench.create()
    bench.send(RECORDS[: 46 * 8])
    with patch("monitor.stream.session._GROUP_SECONDS", 0), bench.session(trap) as session:  # so that none is skipped
        trap.seen, trap.step = [], step
        while "commit" not in trap.seen:
            session.step()


def lose_request(deliver):
    raise UnavailableError("no answer")


def lose_answer(deliver):
    deliver()
    raise UnavailableError("no answer")


def test_a_commit_checks_the_input_and_then_writes_everything_in_one_transaction(bench):
    commit_into(trap := Trap(), bench, None)
    assert trap.seen == COMMIT


@pytest.mark.parametrize(("step", "fault"), list(product(range(len(COMMIT)), [lose_request, lose_answer])))
def test_a_commit_that_fails_at_any_step_shows_nothing_and_loses_nothing(bench, step, fault):
    with pytest.raises(UnavailableError):
        commit_into(Trap(fault), bench, step)
    assert sum(bench.board.totals.values()) == 0
    assert bool(bench.lines("updates")) == (COMMIT[step] == "commit" and fault is lose_answer)
    bench.send(RECORDS[46 * 8 :])
    bench.drain()
    assert bench.published() == expected()
    assert bench.board.totals == {"applied": len(RECORDS), "rejected": 0}


@pytest.mark.parametrize("step", range(len(COMMIT)))
def test_an_owner_that_is_replaced_at_any_step_of_a_commit_publishes_nothing(bench, step):
    def take_over(deliver):
        bench.send(RECORDS[46 * 8 :])
        bench.drain()
        return deliver()

    with pytest.raises(FencedError):
        commit_into(Trap(take_over), bench, step)
    assert bench.published() == expected()


@pytest.mark.parametrize("behind", [1, 5, 12, 1000])
def test_a_new_owner_restores_the_last_commit_though_a_deposed_leader_says_where_the_state_ends(bench, behind):
    class Deposed(Network):
        asked = False

        def carry(self, request, deliver):
            if request != "offsets" or self.asked:
                return deliver()
            self.asked = True
            return {partition: max(end - behind, 0) for partition, end in deliver().items()}

    bench.create()
    for records in RECORDS[: 40 * 8], RECORDS[40 * 8 :]:
        bench.send(records)
        bench.drain()
    bench.drain(Deposed())
    assert bench.published() == expected()


class Refusing(Network):
    """It raises this error at the first read of the input, which follows a session's first commit of offsets."""

    def __init__(self, error):
        self._errors, self._opened = [error], False

    def carry(self, request, deliver):
        self._opened |= request == "write_offsets"
        if request == "read" and self._opened and self._errors:
            raise self._errors.pop()
        return deliver()


@pytest.mark.parametrize("ids", [True, False])
def test_a_deposed_leader_of_the_input_halts_nothing(bench, ids):
    class Deposed(Refusing):
        def carry(self, request, deliver):
            answer = super().carry(request, deliver)
            return dict.fromkeys(answer, 0) if request == "offsets" and bench.clock.now < until else answer

    bench.broker.has_topic_ids = ids
    bench.create()
    bench.send(RECORDS)
    bench.drain()
    until = bench.clock.now + 5
    with pytest.raises(OffsetOutOfRangeError):
        bench.drain(Deposed(OffsetOutOfRangeError()))
    bench.drain()
    assert bench.published() == expected()


def test_input_that_was_cut_back_and_has_grown_again_halts(bench):
    bench.create()
    bench.send(RECORDS)
    with pytest.raises(InputLostError, match="cut back"):
        bench.drain(Refusing(CutBackError()))


def test_requests_that_arrive_twice_publish_nothing_twice(bench):
    class Echo(Network):
        def carry(self, request, deliver):
            deliver()
            return deliver()

    bench.create(2)
    bench.send(RECORDS)
    bench.drain(Echo())
    assert bench.published() == expected()


def test_state_committed_in_the_middle_of_a_batch_carries_on_from_the_next_record(bench):
    bench.create()
    bench.send(RECORDS)
    offsets = []
    while not offsets or offsets[-1] < len(RECORDS):
        with bench.session() as session:
            for _ in range(7):
                session.step()
            session.commit()
        offsets.append(bench.broker.offsets[bench.name, bench.topic, 0][0])
        assert sum(bench.board.totals.values()) == offsets[-1]
    bench.drain()
    assert len(offsets) > 2
    assert bench.published() == expected()


def test_an_idle_unit_commits_nothing(bench):
    bench.create()
    bench.send(RECORDS[:20])
    with bench.session(trap := Trap()) as session:
        bench.turn(session)
        trap.seen = []
        bench.turn(session, 10)
    assert set(trap.seen) == {"topics"}


def test_what_came_before_a_refit_that_never_ends_is_committed_and_the_lag_still_shows(bench):
    bench.create()
    bench.send(RECORDS)
    with bench.session(launch=lambda panel, fit: Future()) as session:
        while not sum(bench.board.totals.values()) > 25 * 8:
            session.step()
            bench.clock.sleep(0.5)
        bench.send(RECORDS[-8:])
        while bench.board.lag != len(RECORDS) + 8 - sum(bench.board.totals.values()):
            session.step()
            bench.clock.sleep(0.5)
    assert bench.board.lag > 8


class Held(AtOnce):
    """While it is `holding`, a commit waits to be released."""

    holding, waiting = False, None

    def submit(self, action, *arguments):
        if not self.holding:
            return super().submit(action, *arguments)
        self.waiting = Future(), partial(action, *arguments)
        return self.waiting[0]

    def release(self):
        (future, action), self.holding = self.waiting, False
        future.set_result(action())


def test_work_goes_on_while_a_commit_is_in_flight_and_only_what_it_took_is_shown(bench):
    bench.create()
    with bench.session(commits=(commits := Held())) as session:
        commits.holding = True
        bench.send(RECORDS[: 10 * 8])
        bench.turn(session)
        beat = bench.board.beat
        bench.send(RECORDS[10 * 8 : 40 * 8])
        bench.turn(session)
        assert session.engine.records["applied"] == 40 * 8
        assert (sum(bench.board.totals.values()), bench.board.beat) == (0, beat)  # so a commit that hangs is a stall
        commits.release()
        assert (bench.board.totals["applied"], bench.lines("updates")) == (10 * 8, [])
    bench.send(RECORDS[40 * 8 :])
    bench.drain()
    assert bench.published() == expected()


def test_an_alert_is_committed_by_the_step_that_makes_it(bench):
    bench.create()
    bench.send(RECORDS)
    with bench.session() as session:
        while not bench.lines("alerts"):
            session.step()
        assert bench.events("updates")[-1]["time"] == bench.events("alerts")[0]["time"]
        assert len(bench.lines("updates")) < len(expected()[0])
        assert bench.broker.offsets[bench.name, bench.topic, 0][0] == 0  # the group's can wait
        bench.turn(session)
        assert bench.broker.offsets[bench.name, bench.topic, 0][0] == len(RECORDS)


def test_input_that_expires_under_a_running_session_is_named(bench):
    bench.create()
    bench.send(RECORDS[:16])

    def fall_behind():
        with bench.session() as session:
            bench.turn(session)
            bench.send(observations(part(TABLE, 2)))
            bench.partition().expire(40)
            bench.turn(session)

    with pytest.raises(InputLostError, match="offsets 16 to 39"):
        fall_behind()


def test_times_that_seem_misread_are_logged_once_and_shown(bench, caplog):
    bench.create()
    with bench.session() as session:
        for day in range(14153, 14156):
            bench.send([("a", f'{{"series": "a", "time": {day}, "value": 1}}')])
            bench.turn(session)
    (logged,) = [record.fields["problem"] for record in caplog.records if record.message == "times seem misread"]
    assert "input.time_unit" in logged
    assert "input.time_unit" in bench.board.panels["m"].status.warning


def test_an_owner_that_was_replaced_does_not_take_its_successors_first_commit_for_lost_state(bench):
    class Freezing(Network):
        def carry(self, request, deliver):
            if request == "commit_notes":  # it has just found no state
                bench.drain()
            return deliver()

    bench.create()
    with pytest.raises(FencedError):
        bench.drain(Freezing())
