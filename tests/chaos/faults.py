"""The faults, in three lanes that run side by side. Each fault mends what it broke before its lane goes on."""

import os
import random
import signal
import time
from collections import Counter
from contextlib import contextmanager, suppress
from functools import partial

from confluent_kafka import KafkaException
from confluent_kafka.admin import AlterConfigOpType, ConfigEntry, ConfigResource, NewPartitions
from kafka.errors import KafkaError

from tests.chaos.cluster import NODES
from tests.support.deployment import eventually
from tests.support.proxy import STEPS
from tests.support.quotas import alter_quota

_PATIENCE_SECONDS = 10  # for a commit to strike in
_QUOTAS = ("producer_byte_rate", 20_000), ("consumer_byte_rate", 10_000), ("request_percentage", 1)


def _insist(action):
    """Another lane may have taken the broker that was asked."""

    def done():
        try:
            action()
        except (KafkaException, KafkaError):
            return False
        return True

    eventually(done, 180)


class Lane:
    """A subclass has a `deck` of faults, which is dealt in a seeded order, over and over."""

    def __init__(self, rig, seed):
        self._rig, self._cluster = rig, rig.cluster
        self._seeds = random.Random(f"{seed} {type(self).__name__}")
        self.dealt, self.in_commit = Counter(), Counter()  # by fault, and by step

    def run(self, turns, report):
        """Deal a fault for each of the turns, which the lanes share, that this one gets."""
        deck = []
        while turns.acquire(blocking=False) and not self._rig.over.is_set():
            deck = deck or self._seeds.sample(self.deck(), len(self.deck()))
            (name, fault), self._random = deck.pop(), random.Random(self._seeds.random())
            report(name)
            fault()
            self.dealt[name] += 1
            self._pause(*self.REST)

    def _pause(self, least, most):
        self._rig.over.wait(self._random.uniform(least, most))

    @contextmanager
    def _in_commit(self, transactional_id=""):
        step = self._random.choice(list(STEPS))
        catch = self._cluster.proxy.watch(step, transactional_id.encode())
        with self._cluster.proxy.holding(catch, _PATIENCE_SECONDS) as connection:
            self.in_commit[step] += connection is not None
            yield connection


class Brokers(Lane):
    REST = 1, 3

    def deck(self):
        roles = {
            "an input's leader": lambda: self._rig.topic_of(self._random.choice(list(self._rig.feeds))),
            "an output's leader": lambda: self._rig.topic_of(self._random.choice(["updates", "alerts", "state"])),
            "the group coordinator": lambda: "__consumer_offsets",
            "the transaction coordinator": lambda: "__transaction_state",
        }
        acts = {"kill": self._kill, "freeze": self._freeze}
        faults = [
            (f"{verb} {role}", partial(act, topic)) for verb, act in acts.items() for role, topic in roles.items()
        ]
        return [*faults, ("restart each broker in turn", self._roll)]

    def _await_replicas(self):
        eventually(lambda: time.sleep(0.5) or self._cluster.in_sync(), 600)

    def _kill(self, topic):
        broker = self._cluster.brokers[self._cluster.leader(topic())]
        with self._in_commit():
            broker.stop(signal.SIGKILL)
        self._pause(0, 4)
        broker.start()
        self._await_replicas()

    def _freeze(self, topic):
        broker = self._cluster.brokers[self._cluster.leader(topic())]
        with self._in_commit():
            broker.send_signal(signal.SIGSTOP)
        self._pause(2, 10)
        broker.send_signal(signal.SIGCONT)
        self._await_replicas()

    def _roll(self):
        for node in self._random.sample(NODES, len(NODES)):
            self._cluster.brokers[node].stop()
            self._cluster.brokers[node].start()
            self._await_replicas()


class Instances(Lane):
    REST = 2, 4

    def deck(self):
        kill, freeze = ("kill an instance", self._kill), ("freeze an instance", self._freeze)
        workers = [("kill a worker", self._kill_worker)] * 2 + [("freeze a worker", self._freeze_worker)]
        return [kill, kill, kill, freeze, freeze, freeze, *workers, ("restart each instance in turn", self._roll)]

    def _victim(self):
        """An instance's place, and one of its transactional ids. One that is at work is preferred."""
        places, pick = self._random.sample(range(3), 3), self._random.randrange(60)
        for place in places:
            if owned := self._rig.owned(self._rig.live[place]):
                return place, owned[pick % len(owned)]
        return places[0], ""

    def _kill(self):
        place, transactional_id = self._victim()
        with self._in_commit(transactional_id):
            self._rig.replace(place, signal.SIGKILL)

    def _freeze(self):
        """Its request is held too, and so may reach the broker after another instance has taken over."""
        place, transactional_id = self._victim()
        process = self._rig.live[place].process
        with self._in_commit(transactional_id):
            process.send_signal(signal.SIGSTOP)
            self._pause(2, 14)
            process.send_signal(signal.SIGCONT)

    def _worker(self):
        """One that is not its instance's own process. An instance that has just been replaced has none yet."""
        pids = eventually(lambda: [pid for instance in self._rig.live for pid in instance.workers()], 180)
        return self._random.choice(pids)

    def _kill_worker(self):
        pid = self._worker()
        with self._in_commit(), suppress(ProcessLookupError):
            os.kill(pid, signal.SIGKILL)

    def _freeze_worker(self):
        pid = self._worker()
        with self._in_commit(), suppress(ProcessLookupError):
            os.kill(pid, signal.SIGSTOP)
            self._pause(2, 14)
            os.kill(pid, signal.SIGCONT)

    def _roll(self):
        for place in self._random.sample(range(3), 3):
            eventually(lambda place=place: self._rig.live[place].get("/-/healthy"))
            self._rig.replace(place, signal.SIGTERM)
        self._victim()


class Surroundings(Lane):
    REST = 1, 4

    def deck(self):
        return [
            *[("cut a connection before a request", partial(self._cut, "cut"))] * 2,
            *[("cut a connection before the answer", partial(self._cut, "cut_client"))] * 2,
            ("cut every connection", self._cut_all),
            ("clean the state topic", self._clean),
            ("add an input partition", self._grow),
            ("set a quota", self._throttle),
        ]

    def _cut(self, how):
        with self._in_commit() as connection:
            getattr(connection, how)() if connection else self._cluster.proxy.cut_all()

    def _cut_all(self):
        with self._in_commit():
            self._cluster.proxy.cut_all()

    def _configure_state(self, config):
        entries = [
            ConfigEntry(key, value, incremental_operation=AlterConfigOpType.SET) for key, value in config.items()
        ]
        topic = ConfigResource("topic", self._rig.topic_of("state"), incremental_configs=entries)
        _insist(lambda: self._cluster.admin.incremental_alter_configs([topic], request_timeout=5)[topic].result())

    def _clean(self):
        """Only closed segments are cleaned, so have them closed for a while."""
        eager = {"min.cleanable.dirty.ratio": "0.01", "delete.retention.ms": "60000"}
        self._configure_state(eager | {"segment.ms": "1000"})
        self._pause(3, 6)
        self._configure_state({"segment.ms": "3600000"})

    def _grow(self):
        name = self._random.choice(["spread", "whole"])
        feed, topic = self._rig.feeds[name], self._rig.topic_of(name)
        wanted = [NewPartitions(topic, feed.partitions + 1)]

        def grow():
            if len(self._cluster.partitions().get(topic, ())) <= feed.partitions:
                self._cluster.admin.create_partitions(wanted, request_timeout=5)[topic].result()

        _insist(grow)
        self._pause(2, 2)  # for the producer to learn of it
        feed.partitions += 1

    def _throttle(self):
        key, value = self._random.choice(_QUOTAS)
        _insist(partial(alter_quota, self._cluster, {key: value}, remove=False))
        self._pause(4, 10)
        _insist(partial(alter_quota, self._cluster, {key: value}, remove=True))
