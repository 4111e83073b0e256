"""Real daemons on a real broker. Input is written and output read with librdkafka, not with the product's client."""

import json
import re
import signal
import subprocess
import time
import urllib.error
import urllib.request
import uuid
from contextlib import closing, suppress
from pathlib import Path

import yaml
from confluent_kafka import Consumer, KafkaError, Producer, TopicPartition
from confluent_kafka.admin import AdminClient, AlterConfigOpType, ConfigEntry, ConfigResource, NewTopic
from prometheus_client.parser import text_string_to_metric_families

from tests.support.commands import COMMAND, cli
from tests.support.feeds import of_type, on_quick

_DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))


def fetch(request):
    try:
        with _DIRECT.open(request, timeout=30) as response:
            return response.status, response.read().decode()
    except urllib.error.HTTPError as error:
        return error.code, error.read().decode()


def eventually(condition, seconds=90):
    """The condition's first true value. The limit only ends a test that would hang."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "the condition never came true"
        time.sleep(0.05)
    return value


class Served:
    """What a daemon says of itself. A subclass has `get`."""

    def monitor(self, name="m"):
        return next(m for m in json.loads(self.get("/api/v1/monitors")[1])["monitors"] if m["monitor"] == name)

    def running(self, name="m"):
        return {unit["unit"] for unit in self.monitor(name)["units"] if unit["state"] == "running"}

    def counted(self, name="m"):
        return sum(self.monitor(name)["records"].values())

    def metric(self, name, **labels):
        families = text_string_to_metric_families(self.get("/metrics")[1])
        return [s.value for f in families for s in f.samples if s.name == name and labels.items() <= s.labels.items()]


class Instance(Served):
    def __init__(self, config, log, *flags):
        self._log = log
        with log.open("wb") as stream:
            self.process = subprocess.Popen([*COMMAND, "run", str(config), *flags], stdout=stream, stderr=stream)

    @property
    def log(self):
        return self._log.read_text()

    def get(self, path):
        url = eventually(lambda: re.search(r'url(?:=|": )"(.*?)"', self.log) or self.process.poll() is not None)
        assert self.process.poll() is None, self.log
        return fetch(url[1] + path)

    def workers(self):
        """The process ids of those beside its own."""
        found = []
        for listing in Path(f"/proc/{self.process.pid}/task").glob("*/children"):
            with suppress(OSError):  # the thread has ended
                found += map(int, listing.read_text().split())
        return found

    def stop(self, how=signal.SIGTERM):
        self.process.send_signal(how)
        return self.process.wait(60)

    def refusal(self):
        """The message of a daemon that must stop by itself."""
        assert self.process.wait(90) == 2, self.log
        assert "Traceback" not in self.log
        return self.log.partition("error: ")[2]


class Site:
    """A group, a prefix and an input topic that no other test uses. A subclass has `lines`."""

    def __init__(self, folder, **kafka):
        self.name = f"t{uuid.uuid4().hex[:8]}"
        self.topic, self.config = f"{self.name}.in", folder / f"{self.name}.yaml"
        self.kafka = {"group": self.name, "topic_prefix": self.name, **kafka}
        self.instances = []
        self.configure()

    def monitor(self, **keys):
        return on_quick(keys) | {"input": {"topic": self.topic, **keys.get("input", {})}}

    def configure(self, monitors=None, **keys):
        monitors = monitors or {"m": self.monitor(**keys)}
        self.config.write_text(
            yaml.safe_dump(
                {"kafka": self.kafka, "http": {"listen": "127.0.0.1:0"}, "monitors": monitors}, sort_keys=False
            )
        )

    def events(self, kind):
        return [json.loads(line) for line in self.lines(kind)]

    def awaited(self, kind, count):
        """The events, once there are this many. A commit shows in each topic, and on the page, at its own moment."""
        eventually(lambda: len(self.lines(kind)) >= count)
        return self.events(kind)

    def assert_publishes(self, expected):
        """Wait for as many events as are expected; then each panel's must be those, byte for byte and in order."""
        for kind, wanted in ("updates", of_type(expected, "update", "model")), ("alerts", of_type(expected, "alert")):
            self.awaited(kind, len(wanted))
            assert sorted(self.lines(kind), key=_panel) == sorted(wanted, key=_panel)


class Deployment(Site):
    def __init__(self, broker, folder):
        super().__init__(folder, bootstrap_servers=broker.address, session_timeout="3s")
        self.client = {"bootstrap.servers": broker.address, "log_level": 0, "reconnect.backoff.max.ms": 500}
        self.client["allow.auto.create.topics"] = False
        self.admin = AdminClient(self.client)
        self._producer = self.producer()

    def start(self, *flags):
        self.instances.append(Instance(self.config, self.config.with_suffix(f".{len(self.instances)}.log"), *flags))
        return self.instances[-1]

    def cli(self, command, *arguments):
        return cli(command, self.config, *arguments)

    def close(self):
        for instance in self.instances:
            instance.stop(signal.SIGKILL)

    def _partitions(self, topic):
        return self.admin.list_topics(timeout=30).topics.get(topic)

    def create(self, partitions=1, topic=None, **config):
        topic = topic or self.topic
        self.admin.create_topics([NewTopic(topic, partitions, 1, config=config)])[topic].result()
        eventually(lambda: self._partitions(topic))

    def delete(self, topic):
        self.admin.delete_topics([topic])[topic].result()
        eventually(lambda: not self._partitions(topic))

    def alter(self, topic, **config):
        entries = [
            ConfigEntry(key, value, incremental_operation=AlterConfigOpType.SET) for key, value in config.items()
        ]
        for done in self.admin.incremental_alter_configs(
            [ConfigResource("topic", topic, incremental_configs=entries)]
        ).values():
            done.result()

    def members(self):
        group = self.admin.describe_consumer_groups([self.name])[self.name].result()
        return {member.member_id for member in group.members}

    def producer(self, **options):
        return Producer(
            {**self.client, "enable.idempotence": True, "topic.metadata.refresh.interval.ms": 500, **options}
        )

    def send(self, messages, topic=None, producer=None, **where):
        producer, failures = self._producer if producer is None else producer, []
        for key, value in messages:
            producer.produce(topic or self.topic, value, key, on_delivery=lambda e, _: failures.append(e), **where)
        assert producer.flush(90) == 0
        assert not any(failures)

    def messages(self, kind):
        """What a read_committed consumer can read from one of the daemon's topics now."""
        topic, found = f"{self.name}.{kind}", []
        places = [TopicPartition(topic, p, -2) for p in getattr(self._partitions(topic), "partitions", ())]
        options = {"group.id": "reader", "isolation.level": "read_committed", "enable.partition.eof": True}
        options |= {"enable.auto.commit": False, "fetch.wait.max.ms": 10}
        with closing(Consumer(self.client | options)) as consumer:
            consumer.assign(places)
            unread = {place.partition for place in places}
            while unread:
                message = consumer.poll(60)
                assert message is not None
                if not message.error():
                    found.append(message)
                elif message.error().code() == KafkaError._PARTITION_EOF:
                    unread.discard(message.partition())
        return found

    def lines(self, kind):
        return [message.value().decode() for message in self.messages(kind)]


def _panel(line):
    event = json.loads(line)
    return event["monitor"], event["panel"]
