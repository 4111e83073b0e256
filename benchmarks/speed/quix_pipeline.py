"""The peer pipeline: Quix Streams, exactly once, with a tumbling window and a numpy filter in its state store.

It runs in an environment of its own, as `python quix_pipeline.py BROKER INPUT OUTPUT MODEL.json STATE_FOLDER`.
"""

import json
import sys
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import numpy as np
from quixstreams import Application

BROKER, INPUT, OUTPUT, MODEL, STATE = sys.argv[1:]
_MODEL = json.loads(Path(MODEL).read_text())
_MEANS, _TRANSITION = np.array(_MODEL["means"]), np.array(_MODEL["transition"])
_PRECISION = np.linalg.inv(_MODEL["covariances"][0])


def _milliseconds(value: dict[str, Any], *_: object) -> int:
    return int(datetime.fromisoformat(value["time"]).timestamp() * 1000)


def _step(window: dict[str, Any], state: Any) -> dict[str, Any]:
    recent = [*state.get("recent", [])[-2:], [value for _, value in sorted(window["value"])]]
    probabilities = np.array(state.get("prior", _MODEL["initial"]))
    if len(recent) == 3:
        changes = np.diff(recent, axis=0)
        falling, rising = (changes < 0).all(axis=0).sum(), (changes > 0).all(axis=0).sum()
        logs = np.log(np.maximum([falling, rising, changes.shape[1] - falling - rising], 0.5))
        errors = logs[:2] - logs[2] - _MEANS
        distances = (errors @ _PRECISION * errors).sum(axis=1)
        probabilities = probabilities * np.exp((distances.min() - distances) / 2)
        probabilities /= probabilities.sum()
    state.set("recent", recent)
    state.set("prior", (probabilities @ _TRANSITION).tolist())
    time = datetime.fromtimestamp(window["start"] / 1000, UTC).strftime("%Y-%m-%dT%H:%M:%SZ")
    return {"type": "update", "time": time, "probabilities": probabilities.tolist()}


def main() -> None:
    app = Application(
        BROKER,
        consumer_group=OUTPUT,
        auto_offset_reset="earliest",
        processing_guarantee="exactly-once",
        commit_interval=1.0,
        state_dir=STATE,
        loglevel="ERROR",
    )
    frame = app.dataframe(app.topic(INPUT, timestamp_extractor=_milliseconds))
    periods = frame.apply(lambda item: (item["series"], item["value"])).tumbling_window(60_000).collect().final()
    periods.apply(_step, stateful=True).to_topic(app.topic(OUTPUT))
    app.run()


if __name__ == "__main__":
    main()
