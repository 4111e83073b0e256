"""A throw-away single-node Apache Kafka on loopback, for `make broker`, the tests and the benchmarks.

Uses the standard library alone, so that it runs before any environment is built.
"""

import argparse
import base64
import os
import re
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import time
import uuid
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Self

VERSION = "4.3.2"
_COMPILER = "3.33.0"  # Eclipse's, since a Java runtime has none
LOGGER = "org.slf4j:slf4j-simple:1.7.36"
_LOG4J = """log4j.rootLogger=INFO,out
log4j.appender.out=org.apache.log4j.ConsoleAppender
log4j.appender.out.layout=org.apache.log4j.SimpleLayout
"""
_STARTED = re.compile(r"Kafka ?Server [^\n]*started")
_SILENCE_SECONDS = 120


class BrokerError(RuntimeError):
    """The broker could not be fetched or started."""


def free_port() -> int:
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return int(probe.getsockname()[1])


def _run(command: list[str], purpose: str, cwd: Path) -> None:
    if shutil.which(command[0]) is None:
        raise BrokerError(f"`{command[0]}` is needed to {purpose}: install Java 17 or later and Maven")
    done = subprocess.run(command, cwd=cwd, capture_output=True, text=True, check=False)
    if done.returncode:
        raise BrokerError(f"could not {purpose}:\n{(done.stdout + done.stderr)[-3000:]}")


def _pom(artifacts: Iterable[str]) -> str:
    form = "<groupId>{}</groupId><artifactId>{}</artifactId><version>{}</version>"
    needs = "".join(f"<dependency>{form.format(*artifact.split(':'))}</dependency>" for artifact in artifacts)
    own = form.format("local", "broker", 1)
    return f"<project><modelVersion>4.0.0</modelVersion>{own}<dependencies>{needs}</dependencies></project>"


def fetched(name: str, *artifacts: str, goal: Iterable[str] = ("dependency:copy-dependencies",)) -> Path:
    """A folder with these jars and those that they need, fetched once into the user's cache."""
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "regime-monitor"
    jars = cache / name
    if not jars.is_dir():
        print(f"Fetching {name} with Maven into {jars} ...", file=sys.stderr)
        cache.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=cache) as folder:
            work = Path(folder)
            (work / "pom.xml").write_text(_pom(artifacts))
            fetch = ["mvn", "-q", "-B", *goal, "-DoutputDirectory=jars"]
            _run(fetch, f"fetch {name}", work)
            if not jars.is_dir():  # another process may have finished first
                (work / "jars").rename(jars)
    return jars


def fetched_file(artifact: str) -> Path:
    """One file from Maven, without those that it needs."""
    name = "-".join(artifact.split(":")[1:3])
    return next(fetched(f"{name}-alone", goal=["dependency:copy", f"-Dartifact={artifact}"]).iterdir())


def compile_java(source: Path, libraries: Iterable[Path], folder: Path) -> None:
    """Put a file's classes in this folder."""
    compiler = _java(fetched(f"ecj-{_COMPILER}", f"org.eclipse.jdt:ecj:{_COMPILER}"))
    options = ["-17", "-proc:none", "-cp", os.pathsep.join(map(str, libraries)), "-d", ".", str(source.resolve())]
    _run([*compiler, "org.eclipse.jdt.internal.compiler.batch.Main", *options], f"compile {source}", folder)


def _jars() -> Path:
    return fetched(f"kafka-{VERSION}", f"org.apache.kafka:kafka_2.13:{VERSION}", LOGGER)


def _java(jars: Path) -> list[str]:
    """The folder that it runs in is on the class path too, and so are the jars there."""
    return ["java", "-Xmx768m", "-XX:+UseSerialGC", "-cp", os.pathsep.join([f"{jars}/*", ".", "./*"])]


class Broker:
    """One KRaft node. Its data survives `stop` and `start`, and is removed on leaving the `with` block.

    `listeners` maps further listener names to their security protocol; `ports` then holds their ports.
    """

    def __init__(
        self,
        port: int | None = None,
        listeners: Mapping[str, str] | None = None,
        properties: Mapping[str, str] | None = None,
    ) -> None:
        self.cluster_id = base64.urlsafe_b64encode(uuid.uuid4().bytes).decode().rstrip("=")
        self._protocols = {"PLAINTEXT": "PLAINTEXT", "CONTROLLER": "PLAINTEXT", **(listeners or {})}
        self.ports = {name: free_port() for name in self._protocols}
        self.ports["PLAINTEXT"] = port or self.ports["PLAINTEXT"]
        self.address = f"127.0.0.1:{self.ports['PLAINTEXT']}"
        self._properties = dict(properties or {})
        self._java = _java(self._fetch())
        self._home = Path(tempfile.mkdtemp(prefix="regime-kafka-"))
        self.data = self._home / "data"
        self._log = self._home / "broker.log"
        self._process: subprocess.Popen[bytes] | None = None

    def _fetch(self) -> Path:
        return _jars()

    def add_plugin(self, source: Path) -> None:
        """Compile a Java file for the broker's properties to name. Call it before the `with` block."""
        compile_java(source, self._fetch().glob("kafka-clients-*.jar"), self._home)

    def add_library(self, artifact: str) -> None:
        """Put a jar from Maven on the class path. Call it before the `with` block."""
        shutil.copy(fetched_file(artifact), self._home)

    def set_system_property(self, name: str, value: object) -> None:
        """Call it before the `with` block."""
        self._java.append(f"-D{name}={value}")

    def __enter__(self) -> Self:
        try:
            self._format()
            self.start()
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        self.stop(signal.SIGKILL)
        shutil.rmtree(self._home, ignore_errors=True)

    def _configure(self, own: Mapping[str, str]) -> None:
        urls = ",".join(f"{name}://127.0.0.1:{port}" for name, port in self.ports.items())
        properties = {
            "inter.broker.listener.name": "PLAINTEXT",
            "listeners": urls,
            "advertised.listeners": urls,
            "listener.security.protocol.map": ",".join(f"{n}:{p}" for n, p in self._protocols.items()),
            "log.dirs": str(self.data),
            "group.initial.rebalance.delay.ms": "0",
            "offsets.topic.num.partitions": "1",
            "offsets.topic.replication.factor": "1",
            "transaction.state.log.num.partitions": "1",
            "transaction.state.log.replication.factor": "1",
            "transaction.state.log.min.isr": "1",
            **own,
            **self._properties,
        }
        (self._home / "server.properties").write_text("".join(f"{k}={v}\n" for k, v in properties.items()))

    def _format(self) -> None:
        quorum = {
            "process.roles": "broker,controller",
            "node.id": "1",
            "controller.quorum.voters": f"1@127.0.0.1:{self.ports['CONTROLLER']}",
            "controller.listener.names": "CONTROLLER",
        }
        self._configure(quorum)
        tool = ["kafka.tools.StorageTool", "format", f"--cluster-id={self.cluster_id}", "--config=server.properties"]
        _run([*self._java, *tool], "format Kafka's storage", self._home)

    def start(self) -> None:
        with self._log.open("wb") as log:
            self._process = subprocess.Popen(
                [*self._java, "kafka.Kafka", "server.properties"],
                cwd=self._home,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
            )
        logged, deadline = 0, time.monotonic() + _SILENCE_SECONDS
        while not _STARTED.search(text := self._log.read_text(errors="replace")):
            if len(text) > logged:  # after a kill it may take long, for it checks its data
                logged, deadline = len(text), time.monotonic() + _SILENCE_SECONDS
            if "Address already in use" in text:
                raise BrokerError(f"{self.address} is in use: choose another port, as in PORT=9192")
            if self._process.poll() is not None or time.monotonic() > deadline:
                raise BrokerError(f"Kafka did not start:\n{text[-3000:]}")
            time.sleep(0.1)

    def stop(self, how: signal.Signals = signal.SIGTERM) -> None:
        if self._process is not None:
            self._process.send_signal(how)
            self._process.wait()
            self._process = None

    def wait(self) -> None:
        if self._process is not None and self._process.wait():
            raise BrokerError(f"Kafka stopped:\n{self._log.read_text(errors='replace')[-3000:]}")


class OldBroker(Broker):
    """One node of a release before 3.0, with its ZooKeeper."""

    def __init__(self, version: str, properties: Mapping[str, str] | None = None) -> None:
        self._version = version
        self._zookeeper: subprocess.Popen[bytes] | None = None
        super().__init__(properties=properties)

    def _fetch(self) -> Path:
        needs = "javax.xml.bind:jaxb-api:2.3.1", "org.slf4j:slf4j-log4j12:1.7.25"  # Java dropped JAXB in 11
        return fetched(f"kafka-{self._version}", f"org.apache.kafka:kafka_2.12:{self._version}", *needs)

    def __exit__(self, *_: object) -> None:
        if self._zookeeper is not None:
            self._zookeeper.kill()
            self._zookeeper.wait()
        super().__exit__()

    def _format(self) -> None:
        port = self.ports.pop("CONTROLLER")
        self._configure({"zookeeper.connect": f"127.0.0.1:{port}", "zookeeper.connection.timeout.ms": "100000"})
        (self._home / "log4j.properties").write_text(_LOG4J)
        settings = [
            "dataDir=zookeeper",
            f"clientPort={port}",
            "clientPortAddress=127.0.0.1",
            "admin.enableServer=false",
        ]
        (self._home / "zoo.cfg").write_text("\n".join(settings))
        self._zookeeper = subprocess.Popen(
            [*self._java, "org.apache.zookeeper.server.ZooKeeperServerMain", "./zoo.cfg"],
            cwd=self._home,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )


def main() -> None:
    parser = argparse.ArgumentParser(description="A throw-away Apache Kafka on loopback.")
    parser.add_argument("--port", type=int, default=9092)
    parser.add_argument("--fetch", action="store_true", help="only fetch it, for a later start")
    options = parser.parse_args()
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        if options.fetch:
            _jars()
            return
        with Broker(options.port) as broker:
            print(f"Apache Kafka {VERSION} is ready on {broker.address}. Ctrl-C removes it.", flush=True)
            broker.wait()
    except KeyboardInterrupt:
        pass
    except BrokerError as error:
        sys.exit(f"error: {error}")


if __name__ == "__main__":
    main()
