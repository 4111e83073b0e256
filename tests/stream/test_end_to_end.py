"""The daemon gives the events of a replay."""

import json
import re
import signal

import pytest
from confluent_kafka import Consumer, TopicPartition
from confluent_kafka.admin import NewPartitions

from tests.support.commands import cli, shared
from tests.support.deployment import eventually
from tests.support.feeds import CONSENSUS, cycles, observations, of_type, part, replayed, write_csv
from tests.support.markets import REGIMES, SERIES_OPTIONS, STRESS, returns


def test_us_states_over_four_partitions_give_the_replay_and_its_probability(site):
    file = shared("us_states.csv")
    site.configure({"business-cycle": {"preset": "business-cycle", "input": {"topic": site.topic, "exclude": ["US"]}}})
    assert cli("produce", file, "--config", site.config, "--partitions", 4).returncode == 0
    daemon = site.start()
    expected = cli("replay", file, "--preset", "business-cycle", "--set", "input.exclude=[US]").stdout.splitlines()
    assert len(of_type(expected, "alert")) == 8
    site.assert_publishes(expected)
    last = json.loads(of_type(expected, "update")[-1])["probabilities"]["recession"]
    eventually(lambda: daemon.metric("regime_probability", regime="recession") == [last])
    assert daemon.metric("regime_alerts_total", regime="recession", severity="critical") == [4]
    assert site.lines("rejects") == []


@pytest.mark.parametrize("shape", [[], ["--rows"]], ids=["observations", "rows"])
def test_a_running_daemon_follows_a_topic_that_produce_creates(site, tmp_path, shape):
    table, daemon = cycles(), site.start()
    eventually(lambda: f"waiting for the topic {site.topic}" in daemon.get("/")[1])
    eventually(lambda: daemon.get("/-/ready")[0] == 200)
    sent = cli("produce", write_csv(table, tmp_path / "p.csv"), "--config", site.config, "--partitions", 4, *shape)
    assert sent.returncode == 0, sent.stderr
    site.assert_publishes(replayed(table))
    assert daemon.get("/-/ready")[0] == daemon.get("/-/healthy")[0] == 200
    assert site.lines("rejects") == []


def test_sigterm_commits_and_exits_zero_and_a_restart_carries_on(site):
    table = cycles()
    site.create(3)
    first = observations(part(table, 0, 50))[:-7]  # a period is left open
    site.send(first)
    daemon = site.start()
    eventually(lambda: daemon.counted() == len(first))
    assert daemon.stop() == 0
    group = Consumer(site.client | {"group.id": site.name})
    assert sum(p.offset for p in group.committed([TopicPartition(site.topic, p) for p in range(3)], 30)) == len(first)
    group.close()
    site.send(observations(table)[len(first) :])
    site.start()
    site.assert_publishes(replayed(table))


def test_the_factor_presets_give_the_replay_across_a_kill(site):
    table, presets = returns(), {"m": STRESS, "regimes": REGIMES}
    site.configure({name: site.monitor(**keys) for name, keys in presets.items()})
    site.create(3)
    expected = [line for name, keys in presets.items() for line in replayed(table, name, **keys)]
    site.send(observations(part(table, 0, 181)))  # a refit is under way
    daemon = site.start()
    eventually(lambda: daemon.metric("regime_periods_closed") == [181, 181])
    daemon.stop(signal.SIGKILL)
    site.send(observations(part(table, 181)))
    daemon = site.start()
    site.assert_publishes(expected)
    last = json.loads(of_type(expected, "update")[-1])
    eventually(lambda: daemon.metric("regime_factor", monitor="regimes", factor="1") == last["factor"])
    assert daemon.metric("regime_factor_variance", monitor="regimes") == last["variance"]
    assert daemon.metric("regime_factor_volatility", monitor="regimes") == [last["volatility"]]


def test_every_option_of_the_series_detector_gives_the_replay_across_a_kill(site):
    tables = {name: make() for name, (make, _) in SERIES_OPTIONS.items()}
    topics = {name: f"{site.topic}{number}" for number, name in enumerate(tables)}
    site.configure(
        {name: site.monitor(**keys, input={"topic": topics[name]}) for name, (_, keys) in SERIES_OPTIONS.items()}
    )
    for name, topic in topics.items():
        site.create(topic=topic)
        site.send(observations(part(tables[name], 0, 101)), topic)  # a refit is under way
    daemon = site.start()
    eventually(lambda: daemon.metric("regime_periods_closed") == [101] * len(tables))
    daemon.stop(signal.SIGKILL)
    for name, topic in topics.items():
        site.send(observations(part(tables[name], 101)), topic)
    daemon = site.start()
    site.assert_publishes(
        [line for name, (_, keys) in SERIES_OPTIONS.items() for line in replayed(tables[name], name, **keys)]
    )
    assert sum(daemon.metric("regime_forecast_probability", monitor="duration", horizon="4")) == pytest.approx(1)


def test_history_warms_the_monitor_and_publishes_nothing(site, tmp_path):
    table = cycles()
    site.configure(history=write_csv(part(table, 0, 60), tmp_path / "past.csv").name)
    site.create(2)
    daemon = site.start()
    eventually(lambda: daemon.metric("regime_probability"))
    assert site.lines("updates") == site.lines("alerts") == []
    site.send(observations(part(table, 60)))
    site.assert_publishes(replayed(table)[len(replayed(part(table, 0, 60))) :])


def test_a_consensus_with_a_history_in_a_form_of_its_own_gives_the_replay_across_a_kill(site, tmp_path):
    table, past = cycles(), tmp_path / "past.csv"
    text = write_csv(part(table, 0, 12), past).read_text()
    past.write_text(re.sub(r"(?m)^(\d{4})-(\d\d)-01", r"01/\2/\1", text))  # twelve months, or twelve days?
    site.configure(**CONSENSUS, history=past.name, input={"file": {"dates": "day-first"}})
    site.create(2)
    site.send(observations(part(table, 12, 46)))  # refits are under way
    daemon = site.start()
    eventually(lambda: daemon.metric("regime_periods_closed") == [46])
    daemon.stop(signal.SIGKILL)
    site.send(observations(part(table, 46)))
    site.start()
    site.assert_publishes(expected := replayed(table, **CONSENSUS))
    assert of_type(expected, "alert")


def test_partitions_added_to_the_input_are_read(site):
    table = cycles()
    site.create(1)
    site.send(observations(part(table, 0, 50)))
    site.start()
    site.assert_publishes(replayed(part(table, 0, 50)))
    site.admin.create_partitions([NewPartitions(site.topic, 3)])[site.topic].result()
    site.send(observations(part(table, 50)))
    site.assert_publishes(replayed(table))


def test_two_deployments_on_one_topic_leave_each_other_alone(deploy):
    one, other, table = deploy(), deploy(), cycles()
    one.create(2)
    other.configure(input={"topic": one.topic})
    daemons = one.start(), other.start()
    one.send(observations(table))
    for site, daemon in zip((one, other), daemons, strict=True):
        site.assert_publishes(replayed(table))
        assert "will try again" not in daemon.log


def test_check_connect_names_what_is_missing_and_changes_nothing(site):
    absent = site.cli("check", "--connect")
    assert absent.returncode == 2
    assert f"{site.topic} does not exist" in absent.stderr
    site.create(2)
    checked = site.cli("check", "--connect")
    assert checked.returncode == 0, checked.stderr
    assert f"{site.topic}: 2 partitions, readable" in checked.stdout
    assert [name for name in site.admin.list_topics().topics if name.startswith(site.name)] == [site.topic]
