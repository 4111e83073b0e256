"""An alert that its budget holds back is in the metrics and in both forms of the status page."""

import urllib.request

import pytest

from monitor.serve.server import serve
from tests.serve.test_metrics import value
from tests.support.boards import board_of, status_of
from tests.support.deployment import fetch
from tests.support.feeds import part, settings
from tests.support.noise import HELD, YEARLY, crisis


def test_a_held_alert_shows_with_its_evidence():
    monitor = settings(**YEARLY | HELD)
    status = status_of(part(crisis(0), 0, 204), monitor)
    evidence = status.update["budgets"][0]["evidence"]
    with serve("127.0.0.1:0", board_of(m=(monitor, {"m": status}))) as url:
        assert (value(url, "regime_alert_held"), value(url, "regime_alert_firing")) == (1, 0)
        assert 1 > value(url, "regime_alert_evidence") == pytest.approx(evidence)
        assert "alert waits for its budget" in fetch(url)[1]
        plain = fetch(urllib.request.Request(url, headers={"Accept": "text/plain"}))[1]
        assert f"held by its budget: recession (evidence {evidence:.2g} of 1)" in plain


def test_an_alert_that_has_its_evidence_is_not_said_to_wait_for_it():
    monitor = settings(**YEARLY | HELD)
    status = status_of(part(crisis(0), 0, 204), monitor)
    status.update["budgets"][0]["evidence"] = 1.5  # as when it comes while the probability is under the rule's level
    with serve("127.0.0.1:0", board_of(m=(monitor, {"m": status}))) as url:
        page = fetch(url)[1]
    assert ("waits for its budget" in page, "which would now pay" in page) == (False, True)
