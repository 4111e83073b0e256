"""Starting the pipelines of Kafka Streams and Quix Streams on a site's topics, and checking their answers."""

import atexit
import json
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.speed.harness import require
from monitor.detectors.protocol import Model
from monitor.events import Event
from tools.broker import LOGGER, VERSION, compile_java, fetched

_HERE = Path(__file__).parent
# The heap is touched beforehand, and its young part is large enough that hardly a record outlives it.
_JAVA = ["java", "-XX:+UseSerialGC", "-Xms1g", "-Xmx1g", "-Xmn512m", "-XX:+AlwaysPreTouch"]


@cache
def _class_path() -> str:
    jars = fetched(f"kafka-streams-{VERSION}", f"org.apache.kafka:kafka-streams:{VERSION}", LOGGER)
    classes = Path(tempfile.mkdtemp(prefix="regime-peer-"))
    atexit.register(shutil.rmtree, classes)
    compile_java(_HERE / "StreamsPipeline.java", jars.glob("*.jar"), classes)
    return f"{jars}/*{os.pathsep}{classes}"


@contextmanager
def _running(command: Sequence[str | Path]) -> Iterator[subprocess.Popen[bytes]]:
    with subprocess.Popen(command) as process:
        try:
            yield process
        finally:
            process.kill()


@contextmanager
def _workplace(site: Any, model: Model) -> Iterator[tuple[Path, str]]:
    """The model's file and a folder for state, once the output topics are there."""
    for topic in {f"{site.name}.updates", f"{site.name}.alerts"} - set(site.admin.list_topics(timeout=30).topics):
        site.create(topic=topic)
    with tempfile.TemporaryDirectory() as folder:
        parameters = {key: model.dump()[key] for key in ("initial", "transition", "means", "covariances")}
        (saved := Path(folder, "model.json")).write_text(json.dumps(parameters))
        yield saved, folder


@contextmanager
def kafka_streams(site: Any, model: Model, commit_ms: int, *more: str) -> Iterator[subprocess.Popen[bytes]]:
    """`more` are further properties, as NAME=VALUE."""
    java = [*_JAVA, "-Dorg.slf4j.simpleLogger.defaultLogLevel=error", "-cp", _class_path()]
    with _workplace(site, model) as (saved, folder):
        own = f"bootstrap.servers={site.client['bootstrap.servers']}", f"commit.interval.ms={commit_ms}"
        arguments = site.topic, site.name, saved, *own, f"state.dir={folder}", *more
        with _running([*java, "StreamsPipeline", *arguments]) as process:
            yield process


@contextmanager
def quix_streams(site: Any, model: Model, *framed: str) -> Iterator[subprocess.Popen[bytes]]:
    """`framed` is the records' format and their registry's address, unless they are plain JSON."""
    python = os.environ.get("QUIX_PYTHON") or sys.exit("set QUIX_PYTHON to a Python with quixstreams: see `make bench`")
    with _workplace(site, model) as (saved, folder):
        arguments = site.client["bootstrap.servers"], site.topic, f"{site.name}.updates", saved, folder, *framed
        with _running([python, "-P", _HERE / "quix_pipeline.py", *arguments]) as process:
            yield process


def require_agreement(peer: str, updates: Sequence[Event], replayed: Sequence[Event]) -> None:
    """`replayed` are our events with the peer's model. They may go on for longer."""
    ours = [event for event in replayed if event["type"] == "update"][: len(updates)]
    require([event["time"] for event in updates] == [event["time"] for event in ours], f"the periods of {peer}")
    theirs, expected = [e["probabilities"] for e in updates], [list(e["probabilities"].values()) for e in ours]
    require(np.allclose(theirs, expected, rtol=1e-6, atol=1e-300), f"the probabilities of {peer}")
