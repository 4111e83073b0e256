"""State saved by each format version opens whole."""

import base64
import json

import pytest

from monitor.engine import Engine
from monitor.state.ledger import VERSION
from monitor.state.manifest import Manifest, structure
from tests.state.keep_state import CASES, FOLDER, run
from tests.support.feeds import settings
from tests.support.saving import Saved


@pytest.mark.parametrize("name", CASES)
@pytest.mark.parametrize("version", range(1, VERSION + 1))
def test_a_kept_state_is_carried_on_from(version, name):
    kept = json.loads((FOLDER / f"v{version}-{name}.json").read_text())
    monitor = settings(**kept["settings"])
    engine = Engine("m", monitor)
    manifest = Saved({key.encode(): base64.b64decode(value) for key, value in kept["state"].items()}).restore(engine)
    Manifest(**manifest).check_structure(structure(monitor, "g"))
    status = engine.panels["m"].status()
    assert (status.open_periods, status.held_records, len(status.alerts)) == (1, 1, 1)
    events = run(engine, kept["input"])
    assert [event["id"] for event in events] == [event["id"] for event in kept["events"]]
    assert {event["type"] for event in events} == {"update", "model", "alert", "reject"}
    for event, expected in zip(events, kept["events"], strict=True):  # refits may round differently elsewhere
        assert event.get("probabilities") == pytest.approx(expected.get("probabilities"), abs=1e-3)
        assert (event.get("status"), event.get("since")) == (expected.get("status"), expected.get("since"))
