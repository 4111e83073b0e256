"""Our own topics, deleted or made anew under a running daemon."""

import pytest

from monitor.state.ledger import StateError
from monitor.stream.committer import TopicChangedError
from monitor.stream.log import NewTopic
from tests.support.deployment import eventually
from tests.support.feeds import cycles, observations, of_type, part, replayed

TABLE = cycles(series=8)
LATER = of_type(replayed(TABLE)[len(replayed(part(TABLE, 0, 40))) :], "update", "model")


def remake(broker, name):
    before = broker.topic(name)
    broker.delete(name)
    broker.create(NewTopic(name, len(before.partitions), config=before.config))


def grow(broker, name):
    broker.topic(name).grow(17)


def interrupt(bench, change, kind):
    """Change a topic under a session that has taken 40 periods, and send the rest."""
    bench.create()
    bench.send(observations(part(TABLE, 0, 40)))
    with bench.session() as session:
        bench.turn(session)
        change(bench.broker, f"{bench.name}.{kind}")
        bench.send(observations(part(TABLE, 40)))
        with pytest.raises(TopicChangedError, match=f"{bench.name}.{kind}"):
            bench.turn(session)


@pytest.mark.parametrize("change", [remake, grow])
def test_nothing_is_committed_to_a_state_topic_that_has_changed_and_the_monitor_halts(bench, change):
    interrupt(bench, change, "state")
    with pytest.raises(StateError, match="it has run before, but its state is not in"):
        bench.drain()
    assert bench.lines("alerts") == []


def test_events_go_on_into_a_topic_that_was_made_anew(bench):
    interrupt(bench, remake, "updates")
    bench.drain()
    assert bench.lines("updates") == LATER


def test_a_deleted_topic_of_events_is_made_again_and_reported_and_a_deleted_state_topic_halts(site):
    site.create()
    site.send(observations(part(TABLE, 0, 40)))
    daemon = site.start()
    eventually(lambda: daemon.counted() == 40 * 8)
    site.admin.delete_topics([f"{site.name}.updates"])[f"{site.name}.updates"].result()
    eventually(lambda: f"the topic {site.name}.updates was deleted while" in daemon.get("/")[1])
    assert daemon.metric("regime_topic_lost_timestamp_seconds")[0] > 0
    site.send(observations(part(TABLE, 40)))
    eventually(lambda: site.lines("updates") == LATER)
    site.admin.delete_topics([f"{site.name}.state"])[f"{site.name}.state"].result()
    assert f"its state is not in {site.name}.state" in daemon.refusal()
