import pytest
import yaml

from monitor.reload import Reloader
from monitor.serve.board import Board
from monitor.serve.server import serve
from monitor.settings.loading import load_service
from tests.support.deployment import fetch

RULE = {"regime": "expansion", "above": 0.6}


def monitor(**keys):
    return {"preset": "business-cycle", "input": {"topic": "in"}} | keys


def login(password):
    return {"sasl": {"mechanism": "PLAIN", "username": "desk", "password": password}}


class Running:
    def __init__(self, path):
        self.path, self.reloader = path, Reloader(lambda: load_service(path))
        path.write_text(yaml.safe_dump({"kafka": login("old-secret"), "monitors": {"a": monitor(), "b": monitor()}}))
        self.service = load_service(path)
        self.before = dict(self.service.monitors)

    def reload(self, text=None, password="old-secret", **monitors):
        self.path.write_text(text or yaml.safe_dump({"kafka": login(password), "monitors": monitors}))
        self.reloader.ask()
        self.reloader.attend(self.service)
        return self.reloader.last


@pytest.fixture
def running(tmp_path):
    return Running(tmp_path / "c.yaml")


def test_only_rules_change_and_other_keys_are_named_without_their_values(running, caplog):
    last = running.reload(password="new-secret", a=monitor(alerts=[RULE], refit={"every": 7}), c=monitor())
    a, b = running.service.monitors.values()
    assert ([rule.regime for rule in a.alerts], a.refit.every) == (["expansion"], 1)
    assert b is running.before["b"]
    assert (last.problem, last.changed) == (None, ("a",))
    assert last.ignored == ("kafka.sasl.password", "monitors.a.refit.every", "monitors.b", "monitors.c")
    assert caplog.records[-1].fields == {"keys": last.ignored}


def test_new_rules_for_a_member_of_a_consensus_need_no_restart(running):
    joint = {"detector": {"kind": "consensus", "members": ["a", "b"]}}
    running.reload(a=monitor(), b=monitor(), joint=joint)
    running.service = load_service(running.path)
    assert running.reload(a=monitor(alerts=[]), b=monitor(), joint=joint | {"alerts": [RULE]})[1:] == (
        None,
        ("a", "joint"),
        (),
    )


def test_a_rule_must_suit_the_running_detector_or_no_monitor_changes(running):
    other = monitor(preset="market-stress")
    assert "running detector has no regime 'stress'" in running.reload(a=monitor(alerts=[RULE]), b=other).problem
    assert running.service.monitors == running.before


@pytest.mark.parametrize("text", ["kafka: {sasl: {password: [new-secret}}", "monitors: {a: {history: ~nobody-here/x}}"])
def test_a_bad_file_shows_in_the_gauge_and_on_the_page_until_a_good_one_follows(running, text):
    with serve("127.0.0.1:0", Board(running.service.monitors), running.reloader) as url:

        def shown():
            page = fetch(url + "/")[1]
            assert "secret" not in page
            return "\nregime_config_last_reload_successful 1.0" in fetch(url + "/metrics")[1], "Reload failed" in page

        assert shown() == (True, False)
        assert running.reload(text).problem
        assert running.service.monitors == running.before
        assert shown() == (False, True)
        assert running.reload(a=monitor(), b=monitor())[1:] == (None, (), ())
        assert shown() == (True, False)
