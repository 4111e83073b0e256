"""The compose stack's configuration and feed, through Kafka, the daemon, Prometheus and Alertmanager to a webhook."""

import re
import signal

import pytest
import yaml

from monitor.cli import demo
from monitor.errors import UserError
from monitor.research.economy import NAMES, months
from tests.deploy.alerting import DEPLOY, Alerting, succeeds
from tests.support.deployment import eventually
from tools.broker import free_port

# Months past the warm-up. The demo's first recession is called from 16 to 28, and its second from 64 to 72.
CALM, RECESSION, RECOVERED, RECOVERED_AGAIN = 10, 20, 35, 80
JUST_FIRED = 'regime_alert_last_fired_timestamp_seconds{monitor="economy"} > time() - 6'


@pytest.fixture
def feed(site, monkeypatch):
    monkeypatch.setattr(signal, "signal", lambda *_: None)  # Ctrl-C stays pytest's
    monitors = yaml.safe_load((DEPLOY / "compose/monitor.yaml").read_text())["monitors"]
    own = {"topic": site.topic, "stale_after": "5s"}
    site.configure({name: keys | {"input": keys["input"] | own} for name, keys in monitors.items()})
    return lambda periods: demo.demo(config=site.config, periods=periods, interval=0)


def assert_the_rules_name_real_metrics(alerting):
    rules = [rule for group in alerting.ask("rules")["groups"] for rule in group["rules"]]
    assert [rule["lastError"] for rule in rules if rule["health"] == "err"] == []
    named = {name for rule in rules for name in re.findall(r"[\w:]*regime_[\w:]+", rule["query"])}
    for absent in "panel:regime_in_outage", "regime_shock", "regime_release_incomplete":  # this feed has none of them
        named.remove(absent)
    eventually(lambda: named <= set(alerting.ask("label/__name__/values")))


def test_a_recession_pages_once_through_a_handover_and_then_resolves(site, feed, tmp_path):
    targets = [f"127.0.0.1:{free_port()}" for _ in range(2)]

    def pages():
        return [alert["status"] for alert in alerting.received("/pager")]

    with Alerting() as alerting:
        alerting.start(tmp_path, targets)
        feed(CALM)
        owner = site.start("--listen", targets[0])
        eventually(lambda: len(alerting.query(f"panel:regime_periods_closed == {95 + CALM}")) == 2)
        spare = site.start("--listen", targets[1])
        assert not alerting.query('ALERTS{alertname="RegimeAlert", monitor="economy"}')

        feed(RECESSION)
        (page,) = eventually(lambda: alerting.received("/pager"))
        assert (page["status"], page["annotations"]["summary"]) == ("firing", "economy entered the recession regime")
        assert_the_rules_name_real_metrics(alerting)
        succeeds("promtool", "check", "metrics", stdin=owner.get("/metrics")[1])

        # The new owner hears no more, so the feed is stale. The incident stays open.
        eventually(lambda: spare.get("/-/ready")[0] == 200 and not alerting.query(JUST_FIRED))
        eventually(lambda: owner.running("economy"))
        owner.stop(signal.SIGKILL)
        eventually(lambda: alerting.query(f'regime_feed_stale{{monitor="economy", instance="{targets[1]}"}} == 1'))
        eventually(lambda: alerting.received("/team", alertname="RegimeFeedStale", monitor="economy"))
        assert pages() == ["firing"]

        feed(RECOVERED)
        eventually(lambda: len(pages()) > 1)
        assert pages() == ["firing", "resolved"]
        assert alerting.received("/pager")[1]["startsAt"] == page["startsAt"]

        feed(RECOVERED_AGAIN)  # a whole recession at once
        eventually(lambda: len(pages()) > 3)
        assert pages() == ["firing", "resolved"] * 2


def test_the_feed_carries_on_from_the_middle_of_a_month(site, feed, capsys):
    economy = months(0)
    records = [pair for _ in range(97) for pair in zip(NAMES, next(economy)[2], strict=True)]
    site.create()
    site.send(records[:4720])
    feed(2)
    assert site.lines("in") == [payload.decode() for _, payload in records]
    assert "Status" in capsys.readouterr().out


def test_the_feed_stays_out_of_a_topic_of_real_data(site, feed):
    site.create()
    site.send([("NY", b"{}")])
    with pytest.raises(UserError, match="not the demo's"):
        feed(1)
    assert site.lines("in") == ["{}"]
