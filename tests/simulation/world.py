"""One run: whole daemons on the in-memory log, a feed, and faults, all drawn from one seed."""

import logging
import random
import threading
from collections import Counter
from contextlib import contextmanager, suppress
from functools import partial
from unittest.mock import patch

from monitor.errors import UserError
from monitor.reload import Reloader
from monitor.serve.board import Board
from monitor.stream.daemon import Daemon
from monitor.stream.log import NewTopic
from monitor.stream.memory.broker import MemoryBroker
from monitor.stream.memory.log import MemoryLog
from tests.simulation.network import COMMIT_STEPS, FAULTS, OTHER_STEPS, STALE_STEPS, FaultyNetwork, Trap
from tests.simulation.scenario import SCENARIOS, TOPIC, scenario
from tests.simulation.scheduler import Process, Scheduler
from tests.simulation.workers import spawn
from tests.support.audit import KINDS, Account, differences

UPSETS = "compact", "restart", "scale", "outage", "kill a worker", "freeze a worker", "lose the digests"
_FEED_SECONDS, _RECOVERY_SECONDS = 30, 300


class _Instance:
    def __init__(self, world):
        self.process, self.stop, self.board = Process(), threading.Event(), Board(world.service.monitors)
        log = MemoryLog(world.broker, world.network)

        others = [partial(spawn, world.scheduler, log, world.workers)] * world.further_workers

        def run():
            with suppress(UserError):  # which the log has, as a problem
                reloader = Reloader(lambda: world.service)
                Daemon(world.service, log, world.scheduler, self.board, reloader, others).run(self.stop)
            self.process.dead = True

        world.scheduler.spawn(run, self.process)


class _Complaints(logging.Handler):
    """No fault of ours calls for an error in the log, or a traceback."""

    def __init__(self, problems):
        super().__init__(logging.WARNING)
        self._problems = problems

    def emit(self, record):
        if record.exc_info or record.levelno >= logging.ERROR:
            self._problems.append(f"logged: {self.format(record)} {getattr(record, 'fields', '')}")


class World:
    def __init__(self, seed):
        self._random = choose = random.Random(seed)
        self._scenario, self.scheduler = scenario(seed % SCENARIOS), Scheduler(choose)
        self.service, self.broker = self._scenario.service, MemoryBroker(self.scheduler)
        self.broker.has_topic_ids = choose.random() < 0.8
        self.broker.create(NewTopic(TOPIC, self._scenario.partitions))
        steps = COMMIT_STEPS * 4 + OTHER_STEPS
        traps = [Trap(self._moment(), choose.choice(steps), choose.choice(FAULTS)) for _ in range(choose.randint(2, 8))]
        traps.append(Trap(self._moment(), choose.choice(STALE_STEPS), "answer_stale"))
        self.network = FaultyNetwork(self.scheduler, choose, traps)
        self._wanted, self._instances = choose.randint(1, 3), []
        self.further_workers, self.workers = choose.randint(0, 2), []
        self._fed = False
        self.problems = []

    def _moment(self):
        return self.scheduler.now + self._random.uniform(0, _FEED_SECONDS)

    def run(self):
        """Fills `problems` and `account`."""
        outside = Process()
        self.scheduler.spawn(self._feed, outside)
        self.scheduler.spawn(self._supervise, outside)
        for upset in self._random.choices(UPSETS, [4, 2, 2, 1, 3, 2, 1], k=self._random.randint(1, 5)):
            self.scheduler.spawn(partial(self._upset, upset), outside, self._moment() - self.scheduler.now)
        with self.scheduler.in_charge(self._random), self._listening():
            self.scheduler.run()
        self.account = self._account()
        self.problems += differences(self.account, self._scenario.account)
        return self

    @contextmanager
    def _listening(self):
        logger = logging.getLogger("monitor")
        with patch.object(logger, "handlers", [_Complaints(self.problems)]), patch.object(logger, "propagate", False):
            yield

    def _feed(self):
        """In bursts that end anywhere in a period."""
        records, bursts = self._scenario.records, self._random.randint(4, 14)
        cuts = sorted(self._random.sample(range(1, len(records)), bursts - 1))
        for start, end in zip([0, *cuts], [*cuts, len(records)], strict=True):
            self.scheduler.pause(self._random.uniform(0, 2 * _FEED_SECONDS / bursts))
            for key, payload, partition in records[start:end]:
                self.broker.topic(TOPIC).grow(partition + 1)
                self.broker.append(TOPIC, [(key, payload)], partition)
        self._fed = True

    def _upset(self, upset):
        workers = [each for each in self.workers if not each.dead]
        if "worker" in upset and not workers:
            return
        self.network.seen[upset, None] += 1
        if upset == "lose the digests":
            if (name := self.service.kafka.spread_topic("m")) in self.broker.topics:
                self.broker.delete(name)
        elif upset == "compact":
            for partition in getattr(self.broker.topics.get(self.service.kafka.topic("state")), "partitions", ()):
                partition.compact()
        elif upset == "outage":
            self.network.down_until = self.scheduler.now + self._random.uniform(1, 10)
        elif upset == "scale":
            self._wanted = self._wanted % 3 + 1
        elif upset == "kill a worker":
            self._random.choice(workers).dead = True
        elif upset == "freeze a worker":  # for a while, or until the daemon gives it up
            self._random.choice(workers).frozen_until = self.scheduler.now + self._random.choice([5, 40, 120])
        elif self._instances:
            self._random.choice(self._instances).stop.set()

    def _supervise(self):
        """Keep the instances running until all is done or it is plain that it never will be; then stop them."""
        deadline = self.scheduler.now + _RECOVERY_SECONDS
        while not self._done() and self.scheduler.now < deadline:
            self._instances = [each for each in self._instances if not each.process.dead]
            if len(self._instances) < self._wanted:
                self._instances.append(_Instance(self))
            elif len(self._instances) > self._wanted:
                self._instances[0].stop.set()
            self.scheduler.pause(self._random.uniform(0, 3))
        self.problems += ["the instances did not recover"] * (not self._done())
        self._counted, self.network.traps = self._count(), []
        for instance in self._instances:
            instance.stop.set()

    def _count(self):
        total = Counter(applied=0, rejected=0)
        for instance in self._instances:
            for unit in instance.board.units:
                total.update(unit.totals)
        return dict(total)

    def _done(self):
        """All that should be out is, and every instance is ready."""
        wanted = self._scenario.account
        if not self._fed or any(each.process.dead or each.board.obstacles() for each in self._instances):
            return False
        counted = self._count() == wanted.records and self._offsets() == wanted.offsets
        return counted and len(self._lines("updates")) >= len(wanted.lines["updates"])

    def _lines(self, kind):
        partitions = getattr(self.broker.topics.get(self.service.kafka.topic(kind)), "partitions", ())
        return [record.payload.decode() for partition in partitions for record in partition.fetch(0)[0]]

    def _offsets(self):
        return {place[2]: offset for place, (offset, _) in self.broker.offsets.items() if offset}

    def _account(self):
        return Account({kind: self._lines(kind) for kind in KINDS}, self._counted, self._offsets())
