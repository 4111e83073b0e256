"""Three instances on the cluster, the load on them, and the audit at the end."""

import json
import re
import signal
import threading
import time
from collections import Counter, defaultdict
from contextlib import suppress
from itertools import pairwise

from confluent_kafka import ConsumerGroupTopicPartitions
from confluent_kafka.admin import NewTopic

from monitor.records.batch import Record
from monitor.settings.loading import load_service
from monitor.stream.units import units_of
from tests.support.audit import KINDS, Account, Feed, differences, undisturbed
from tests.support.deployment import Deployment, eventually
from tests.support.feeds import CONSENSUS

PERIOD_SECONDS = 0.5
_RECOVERY_SECONDS = 180
_WORKERS = "2", "2", "1"  # of each instance
_REFIT = {"warmup": 30, "every": 40, "window": 100, "delay": 4}
_POOL = {name: member | {"refit": _REFIT} for name, member in CONSENSUS["detector"]["members"].items()}
_MONITORS = {  # partitions, panels and series; and keys
    "spread": ((4, 1, 24), {"refit": _REFIT}),
    "whole": ((3, 1, 120), {"refit": _REFIT}),
    "panels": ((3, 6, 18), {"refit": _REFIT}),
    "pooled": ((1, 1, 20), CONSENSUS | {"detector": {"kind": "consensus", "members": _POOL}}),
}


class Rig(Deployment):
    def __init__(self, cluster, folder, seed):
        super().__init__(cluster, folder)
        self.cluster, self.over = cluster, threading.Event()
        self.feeds = {
            name: Feed(f"{seed} {name}", *shape, 24, 0.003, ticks=8 * (name == "spread"))
            for name, (shape, _) in _MONITORS.items()
        }
        self.kafka |= {"bootstrap_servers": cluster.proxied_address, "session_timeout": "6s", "replication_factor": 3}
        inputs = {name: {"topic": self.topic_of(name), **feed.input()} for name, feed in self.feeds.items()}
        self.configure({name: self.monitor(**keys, input=inputs[name]) for name, (_, keys) in _MONITORS.items()})
        self._service, self.problems = load_service(self.config), []

    def topic_of(self, kind):
        return f"{self.name}.{kind}"

    def open(self):
        topics = [NewTopic(self.topic_of(name), feed.partitions, 3) for name, feed in self.feeds.items()]
        for made in self.admin.create_topics(topics).values():
            made.result()
        self.live = [self.start("--workers", workers) for workers in _WORKERS]
        eventually(lambda: all(self.owned(instance) for instance in self.live), 300)

    def load(self):
        """Each period is in the log before the next is sent, so none is late. After a stall it makes up the time."""
        producer, due, failures = self.producer(**{"socket.timeout.ms": 5000}), time.monotonic(), []
        while not self.over.wait(due - time.monotonic()):
            due += PERIOD_SECONDS
            for name, feed in self.feeds.items():
                for key, payload, partition in feed.next_period():
                    producer.produce(
                        self.topic_of(name), payload, key, partition, lambda e, _: e and failures.append(e)
                    )
            assert producer.flush(120) == 0
            assert not failures, failures[0]

    def owned(self, instance):
        """The transactional ids of the units that it is running."""
        units = units_of(self._service, [(self.topic_of(name), p) for name in self.feeds for p in range(64)])
        running = {name: instance.running(name) for name in self.feeds}
        return [unit.transactional_id(self.name) for unit in sorted(units) if unit.name in running[unit.monitor]]

    def replace(self, place, how):
        code = self.live[place].stop(how)
        if how == signal.SIGTERM and code != 0:
            self.problems.append(f"an instance answered SIGTERM with exit code {code}")
        self.live[place] = self.start("--workers", _WORKERS[place])

    def _counted(self, name):
        total = Counter(applied=0, rejected=0)
        for instance in self.live:
            total.update(instance.monitor(name)["records"])
        return dict(total)

    def _accounts(self):
        lines = {kind: self.lines(kind) for kind in KINDS}
        group = self.admin.list_consumer_group_offsets([ConsumerGroupTopicPartitions(self.name)])[self.name].result()
        for name in self.feeds:
            own = {kind: [line for line in lines[kind] if f'"monitor":"{name}"' in line] for kind in KINDS}
            places = (place for place in group.topic_partitions if place.topic == self.topic_of(name))
            yield name, Account(own, self._counted(name), {p.partition: p.offset for p in places if p.offset > 0})

    def _input(self, name):
        return [Record(m.value(), m.partition(), m.offset(), m.key()) for m in self.messages(name)]

    def audit(self):
        """Once the load has ended, and with no further help, the instances must come to the replay's account."""
        monitors = self._service.monitors
        self.wanted = {name: undisturbed(name, monitors[name], self._input(name)) for name in self.feeds}

        def found():
            return [f"{name}: {line}" for name, got in self._accounts() for line in differences(got, self.wanted[name])]

        def ready():
            return all(instance.get("/-/ready")[0] == 200 for instance in self.live)

        with suppress(AssertionError):
            eventually(lambda: time.sleep(2) or (ready() and not found()), _RECOVERY_SECONDS)
        self.problems += found() + ["an instance is not ready"] * (not ready())
        for instance in self.live:
            instance.stop()
        for number, instance in enumerate(self.instances):
            errors = re.findall(r"^.*(?:monitor stopped|cannot go on|Traceback).*$", instance.log, re.MULTILINE)
            self.problems += [f"the log of instance {number}: {line}" for line in errors[:1]]

    def longest_silence(self):
        """Seconds between two of a panel's updates."""
        times = defaultdict(list)
        for message in self.messages("updates"):
            times[message.key()].append(message.timestamp()[1] / 1000)
        return max((b - a for each in times.values() for a, b in pairwise(each)), default=0)

    def takeovers(self):
        return sum(instance.log.count("state restored") for instance in self.instances)

    def cleaned_share(self):
        """Of the manifests that commits wrote to the state topic, about how many the cleaner removed."""
        kept = sum(json.loads(message.key())[3] == "manifest" for message in self.messages("state"))
        return 1 - kept / self.cluster.proxy.commits
