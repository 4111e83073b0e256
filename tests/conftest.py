import gc
import io
import json
import os
import sys
from contextlib import closing
from types import SimpleNamespace

import pytest

import monitor.cli  # before numpy, whose threads it sets
from tools.broker import Broker

pytest.register_assert_rewrite("tests.support", "tests.fuzz")
# No broker here lives to repay Java's optimiser, and checking Kafka's classes is much of its start.
os.environ.setdefault(
    "JDK_JAVA_OPTIONS", "-XX:TieredStopAtLevel=1 -XX:+UnlockDiagnosticVMOptions -XX:-BytecodeVerificationRemote"
)
gc.set_threshold(50_000)  # the libraries that the tests import make every full collection slow


pytest_plugins = ["tests.support.needs"]


def pytest_collection_modifyitems(items):
    """Files with a broker go first, since they are the longest: the workers then end together."""
    slow = {item.path for item in items if "broker" in item.fixturenames}
    items.sort(key=lambda item: item.path not in slow)


@pytest.fixture(scope="session")
def broker():
    from monitor.engine.kernels import compile_kernels
    from tests.support import feeds

    properties = {"group.min.session.timeout.ms": "2000", "log.cleaner.backoff.ms": "200"}
    properties["log.retention.ms"] = "-1"  # or the next sweep would delete the records that tests date years back
    with Broker(properties=properties) as running:
        compile_kernels([feeds.settings()])  # once, into the cache that the daemons load
        yield running


@pytest.fixture
def deploy(broker, tmp_path):
    from tests.support.deployment import Deployment
    from tests.support.forked_deployment import ForkedDeployment

    made = []

    def make(on=broker, forked=True):
        made.append((ForkedDeployment if forked else Deployment)(on, tmp_path))
        return made[-1]

    yield make
    for deployment in made:
        deployment.close()
        print(*(instance.log for instance in deployment.instances), sep="\n")  # pytest shows it after a failure


@pytest.fixture
def site(deploy):
    return deploy()


@pytest.fixture
def local(tmp_path):
    """A site like `site`, on the in-memory log, whose daemons are threads."""
    from tests.support.memory import LocalSite

    with closing(LocalSite(tmp_path)) as made:
        yield made


@pytest.fixture
def bench(tmp_path):
    """A site on the in-memory log, whose sessions and clock the test turns."""
    from tests.support.memory import Bench

    return Bench(tmp_path)


@pytest.fixture
def run(monkeypatch, capsys, tmp_path):
    """The command's entry point, called in this process and in an empty folder."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(monitor.cli, "leave", sys.exit)

    def call(*arguments, stdin=""):
        monkeypatch.setattr(sys, "argv", ["regime-monitor", *map(str, arguments)])
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(stdin.encode())))
        with pytest.raises(SystemExit) as ending:
            monitor.cli.main()
        out, err = capsys.readouterr()

        def events(kind):
            return [event for event in map(json.loads, out.splitlines()) if event["type"] == kind]

        return SimpleNamespace(code=ending.value.code, out=out, err=err, events=events)

    return call
