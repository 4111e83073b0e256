import re

import pytest
import yaml

from tests.deploy.alerting import DEPLOY, succeeds
from tests.support.commands import ROOT

ROUTING = DEPLOY / "alertmanager/alertmanager.yml"
CASES = sorted((DEPLOY / "prometheus/tests").glob("*.yml"))
GROUPS = yaml.safe_load((DEPLOY / "prometheus/rules.yml").read_text())["groups"]
ALERTS = {rule["alert"]: rule for group in GROUPS for rule in group["rules"] if "alert" in rule}


def test_prometheus_accepts_its_configuration_and_rules():
    succeeds("promtool", "check", "config", DEPLOY / "prometheus/prometheus.yml")
    succeeds("promtool", "check", "rules", "--lint-fatal", DEPLOY / "prometheus/rules.yml")


@pytest.mark.parametrize("cases", CASES, ids=lambda path: path.stem)
def test_the_rules_pass_their_unit_tests(cases):
    succeeds("promtool", "test", "rules", cases)


def test_every_alert_is_tested_firing_and_not_firing():
    tests = [test for path in CASES for test in yaml.safe_load(path.read_text())["tests"]]
    seen = {(check["alertname"], bool(check["exp_alerts"])) for test in tests for check in test["alert_rule_test"]}
    assert seen == {(name, firing) for name in ALERTS for firing in (True, False)}


def test_every_alert_has_a_summary_a_description_and_a_runbook_section():
    assert re.findall(r"^## (\w+)$", (ROOT / "docs/runbook.md").read_text(), re.MULTILINE) == list(ALERTS)
    for name, rule in ALERTS.items():
        notes = rule["annotations"]
        assert all([notes["summary"], notes["description"]])
        assert notes["runbook"] == f"docs/runbook.md#{name.lower()}"


def test_alertmanager_accepts_its_configuration_which_names_real_alerts():
    succeeds("amtool", "check-config", ROUTING)
    assert set(re.findall(r"Regime\w+", ROUTING.read_text())) <= set(ALERTS)


@pytest.mark.parametrize(("severity", "receiver"), [("critical", "pager"), ("warning", "team"), ("other", "team")])
@pytest.mark.parametrize("name", ["RegimeAlert", "RegimeShock", "RegimeKafkaDown"])
def test_alerts_are_routed_by_severity(name, severity, receiver):
    labels = f"alertname={name}", f"severity={severity}"
    assert succeeds("amtool", "config", "routes", "test", f"--config.file={ROUTING}", *labels).split() == [receiver]


def test_the_manuals_receivers_are_valid(tmp_path):
    (example,) = re.findall(r"```yaml\n(receivers:.*?)```", (ROOT / "docs/deploy.md").read_text(), re.DOTALL)
    (tmp_path / "routing.yml").write_text(yaml.safe_dump(yaml.safe_load(ROUTING.read_text()) | yaml.safe_load(example)))
    succeeds("amtool", "check-config", tmp_path / "routing.yml")
