"""What every detector owes the engine."""

import json
import re
from functools import cache

import numpy as np
import pytest

from monitor.backtest.replay import evidence
from monitor.detectors.registry import build_detector
from monitor.engine import Engine
from monitor.events import encode
from monitor.files.messages import as_rows
from monitor.files.table import Table
from monitor.records.batch import Batch, Record
from monitor.transforms.history import View
from tests.support.feeds import CONSENSUS, cycles, of_type, part, replayed, settings
from tests.support.markets import GROWTH, REGIMES, SERIES_OPTIONS, STRESS, growth, returns
from tests.support.saving import Saved

# The contract holds however good a fit is, so few starts and iterations will do.
MODELS = {
    "symbols": (cycles, {}),
    "breadth": (cycles, {"preset": "recession"}),
    "stress": (returns, STRESS | {"detector": {"iterations": 8}}),
    "stress, two factors": (returns, STRESS | {"detector": {"factors": 2, "iterations": 5}}),
    "gqarch": (returns, REGIMES | {"detector": {"starts": 1, "iterations": 10}}),
    "viterbi": (returns, REGIMES | {"detector": {"route": "viterbi", "starts": 1, "iterations": 5}}),
    "constant": (returns, REGIMES | {"detector": {"variance": "constant", "factors": 2, "iterations": 10}}),
    **{
        name: (make, keys | {"detector": {"starts": 2} | keys.get("detector", {})})
        for name, (make, keys) in SERIES_OPTIONS.items()
    },
}
MIXED = {
    "kind": "consensus",
    "pool": "log",
    "members": {"some": GROWTH | {"input": {"exclude": ["s03"]}}, "last": GROWTH | {"input": {"include": ["s03"]}}},
}
CASES = MODELS | {
    "consensus": (cycles, CONSENSUS),
    "consensus of parts": (
        lambda: growth(4),
        CONSENSUS | {"detector": MIXED, "alerts": [{"regime": "contraction", "above": 0.6}]},
    ),
}
CASES |= {
    f"{name}, on a budget": (CASES[name][0], CASES[name][1] | {"alerts": [{"regime": regime, "budget": 10}]})
    for name, regime in [
        ("stress", "stress"),
        ("moving level", "shift"),
        ("switching mean", "contraction"),
        ("consensus of parts", "contraction"),
    ]
}


@cache
def damaged(name):
    """A panel whose series join, leave and skip periods, and its settings."""
    make, keys = CASES[name]
    table = make()
    periods = len(table.times)
    table.values[np.random.default_rng(0).random(table.values.shape) < 0.03] = np.nan
    if len(table.series) > 1:
        table.values[: periods // 2, 0] = table.values[2 * periods // 3 :, 1] = np.nan
    kept = np.isfinite(table.values).any(axis=1)  # an empty row is no period
    table = Table(np.array(table.times)[kept].tolist(), table.series, table.values[kept])
    return table, keys


@pytest.fixture(params=CASES, scope="module")
def case(request):
    table, keys = damaged(request.param)
    return table, keys, replayed(table, **keys)


@pytest.fixture(params=MODELS, scope="module")
def fitted(request):
    """A detector, its evidence and its model."""
    table, keys = damaged(request.param)
    detector, found = build_detector(settings(**keys)), evidence(table, "m", settings(**keys))
    return detector, found, detector.fit(found.rows, None, found.series)


def test_probabilities_are_probabilities_and_alerts_have_drivers(case):
    table, _, lines = case
    updates, alerts = ([json.loads(line) for line in of_type(lines, kind)] for kind in ("update", "alert"))
    assert [update["time"][:10] for update in updates] == table.times[-len(updates) :]
    for update in updates:
        for field in "probabilities", "next":
            assert sum(update[field].values()) == pytest.approx(1)
            assert all(0 <= probability <= 1 for probability in update[field].values())
    assert {alert["status"] for alert in alerts} == {"firing", "resolved"}
    assert all(alert["drivers"][0]["series"] in alert["summary"] for alert in alerts)


def test_no_event_depends_on_later_data(case):
    table, keys, lines = case
    for stop in len(table.times) // 2, 3 * len(table.times) // 4:
        earlier = [line for line in lines if json.loads(line)["time"][:10] < table.times[stop]]
        assert replayed(part(table, 0, stop), **keys) == earlier


def test_a_restore_in_every_seventh_period_changes_nothing(case):
    table, keys, lines = case
    monitor, saved, published = settings(**keys), Saved(), []
    engine = Engine("m", monitor)
    for number, (_, payload) in enumerate(as_rows(table)):
        engine.accept(Batch.of(Record(payload)))
        published += map(encode, engine.drain())
        saved.write(engine)
        if number % 7 == 0:
            saved.restore(engine := Engine("m", monitor))
    assert published == lines


def test_a_model_read_back_from_json_filters_alike_in_steps_and_in_batch(fitted):
    detector, found, model = fitted
    loaded, carry, loglik = detector.load(json.loads(encode(model.dump())), "m.json"), None, 0.0
    assert loaded.dump() == model.dump()
    for row in found.rows:
        step = loaded.filter(row[None], carry, found.series)
        carry, loglik = step.carry, loglik + step.loglik
    whole = model.filter(found.rows, None, found.series)
    assert (step.filtered.tolist(), step.details) == (whole.filtered.tolist(), whole.details)
    assert loglik == pytest.approx(model.dump()["loglik"], abs=1e-8)
    if "level" not in whole.details:  # the models of a shifting level have no smoother
        np.testing.assert_allclose(model.hindsight(found.rows, found.series).smoothed[-1], whole.filtered, atol=1e-12)


@pytest.mark.parametrize("known", [True, False], ids=["its own series", "only a stranger"])
def test_a_period_without_a_usable_value_can_be_explained(fitted, known):
    """An ensemble asks its surest member, whatever that one saw."""
    detector, found, model = fitted
    names = list(found.series) if known and found.series else ["stranger"]
    values, ones = np.full((detector.depth, len(names)), np.nan), np.ones(len(names))
    values[-1] = np.nan if known else 1.0
    view = View(names, values, ones, ones, False)
    blank = detector.measure(view)
    belief = model.filter(blank.row[None], model.filter(found.rows, None, found.series).carry, blank.series)
    assert not belief.informed
    for regime in range(len(model.regimes)):
        clause, drivers = detector.explain(view, regime, model, belief.carry)
        assert drivers == []
        assert not re.search(r"\bnan\b|0 of 0", clause)
