"""The daemon gives the events of a replay."""

import json

import pytest
from confluent_kafka import Consumer, TopicPartition

from monitor.files.messages import as_rows
from tests.support.commands import cli, shared
from tests.support.deployment import eventually
from tests.support.feeds import cycles, observations, of_type, part, replayed, write_csv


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
    site.assert_publishes(expected := replayed(table))
    last = json.loads(of_type(expected, "update")[-1])["probabilities"]["recession"]
    eventually(lambda: daemon.metric("regime_probability", regime="recession") == [last])
    fired = sum(json.loads(line)["status"] == "firing" for line in of_type(expected, "alert"))
    assert daemon.metric("regime_alerts_total", regime="recession") == [fired] != [0]
    eventually(lambda: daemon.get("/-/ready")[0] == daemon.get("/-/healthy")[0] == 200)
    assert site.lines("rejects") == []


def test_sigterm_commits_and_exits_zero_and_a_restart_carries_on(deploy):
    site, table = deploy(forked=False), cycles()
    site.create(3)
    first = observations(part(table, 0, 50))[:-7]  # a period is left open
    site.send(first)
    daemon = site.start()
    eventually(lambda: daemon.counted() == len(first))
    assert daemon.stop() == 0
    group = Consumer(site.client | {"group.id": site.name})
    places = [TopicPartition(site.topic, partition) for partition in range(3)]
    eventually(lambda: sum(place.offset for place in group.committed(places, 30)) == len(first))
    group.close()
    site.send(observations(table)[len(first) :])
    site.start()
    site.assert_publishes(replayed(table))


def test_check_connect_names_what_is_missing_and_changes_nothing(site):
    absent = site.cli("check", "--connect")
    assert absent.returncode == 2
    assert f"{site.topic} does not exist" in absent.stderr
    site.create(2)
    checked = site.cli("check", "--connect")
    assert checked.returncode == 0, checked.stderr
    assert f"{site.topic}: 2 partitions, readable" in checked.stdout
    assert [name for name in site.admin.list_topics().topics if name.startswith(site.name)] == [site.topic]


def test_state_larger_than_a_kafka_message_survives_a_restart(site):
    table = cycles(12, periods=20, series=40_000)
    keys = {"refit": {"warmup": 18, "every": 1}, "detector": {"regimes": 2}, "alerts": []}
    site.configure(**keys)
    site.create(**{"max.message.bytes": "10000000"})
    producer = site.producer(**{"message.max.bytes": 10_000_000})
    site.send(as_rows(part(table, 0, 9)), producer=producer)
    daemon = site.start()
    eventually(lambda: daemon.counted() == 9)
    assert daemon.stop() == 0
    eventually(lambda: sum({each.key(): len(each.value() or b"") for each in site.messages("state")}.values()) > 2**20)
    site.send(as_rows(part(table, 9)), producer=producer)
    site.start()
    expected = replayed(table, **keys)
    assert of_type(expected, "update")
    site.assert_publishes(expected)


def test_expired_input_ends_the_daemon_with_the_remedy_and_reset_carries_on(site):
    table = cycles()
    site.create()
    site.send(observations(part(table, 0, 46)))
    daemon = site.start()
    eventually(lambda: daemon.counted() == 46 * 20)
    refused = site.cli("reset", "m")
    assert (refused.returncode, "stop them first" in refused.stderr) == (2, True)
    assert daemon.stop() == 0
    site.send(observations(part(table, 46)))
    for done in site.admin.delete_records([TopicPartition(site.topic, 0, 50 * 20)]).values():
        done.result()
    assert "offsets 920 to 999" in site.start().refusal()
    assert site.cli("reset", "m", "--keep-state").returncode == 0
    site.start()
    table.values[46:50] = float("nan")
    site.assert_publishes(replayed(table))
