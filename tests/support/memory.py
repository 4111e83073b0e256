"""Sites on the in-memory log: with whole daemons on threads, or with sessions that a test steps itself."""

import threading
import time
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager

from monitor.engine.refits import fit_now
from monitor.errors import UserError
from monitor.reload import Reloader
from monitor.serve.board import Board
from monitor.serve.server import serve
from monitor.settings.loading import load_service
from monitor.stream.clock import Clock
from monitor.stream.daemon import Daemon
from monitor.stream.log import NewTopic, UnavailableError
from monitor.stream.memory.broker import MemoryBroker
from monitor.stream.memory.log import MemoryLog, Network
from monitor.stream.reset import reset
from monitor.stream.session import open_session
from monitor.stream.topics import prepare_outputs
from monitor.stream.units import Unit
from tests.support.deployment import Served, Site, fetch


class ManualClock(Clock):
    """Only waiting moves it."""

    def __init__(self):
        self.now = 1000.0

    def monotonic(self):
        return self.now

    def time(self):
        return 1_750_000_000 + self.now

    def sleep(self, seconds):
        self.now += seconds

    def wait(self, event, seconds):
        self.sleep(0 if event.is_set() else seconds)
        return event.is_set()


class FastClock(Clock):
    SPEED = 10

    def monotonic(self):
        return time.monotonic() * self.SPEED

    def sleep(self, seconds):
        time.sleep(seconds / self.SPEED)

    def wait(self, event, seconds):
        return event.wait(seconds / self.SPEED)


class AtOnce(Executor):
    def submit(self, action, *arguments):
        future = Future()
        try:
            future.set_result(action(*arguments))
        except Exception as error:
            future.set_exception(error)
        return future


class Cable(Network):
    """While it is down, only a member's leaving gets through, which spares a test the wait for its session to end."""

    down = False

    def carry(self, request, deliver):
        if self.down and request != "leave":
            raise UnavailableError("the cable is cut")
        return deliver()


class MemorySite(Site):
    def __init__(self, folder, broker):
        super().__init__(folder, session_timeout="240s")
        self.broker, self.clock = broker, broker.clock

    def create(self, partitions=1, topic=None):
        with self.broker.lock:
            self.broker.create(NewTopic(topic or self.topic, partitions))

    def delete(self, topic):
        with self.broker.lock:
            self.broker.delete(topic)

    def partition(self, number=0):
        return self.broker.topic(self.topic).partitions[number]

    def send(self, messages, topic=None, partition=None):
        encoded = [[each.encode() if isinstance(each, str) else each for each in message] for message in messages]
        with self.broker.lock:
            self.broker.append(topic or self.topic, encoded, partition)

    def records(self, kind):
        """The committed records of one of the daemon's topics."""
        found = []
        with self.broker.lock:
            for partition in getattr(self.broker.topics.get(f"{self.name}.{kind}"), "partitions", ()):
                offset = partition.first
                while (fetched := partition.fetch(offset))[0]:
                    found, offset = found + fetched[0], fetched[1]
        return found

    def lines(self, kind):
        return [record.payload.decode() for record in self.records(kind)]

    def reset(self, monitor="m", from_end=False, keep_state=False):
        reset(load_service(self.config), MemoryLog(self.broker), self.clock, monitor, from_end, keep_state)


class LocalInstance(Served):
    def __init__(self, config, broker):
        service, reloader = load_service(config), Reloader(lambda: load_service(config))
        board, self.network = Board(service.monitors), Cable()
        self._stop, self._stack = threading.Event(), ExitStack()
        self._url = self._stack.enter_context(serve("127.0.0.1:0", board, reloader))
        daemon = Daemon(service, MemoryLog(broker, self.network), broker.clock, board, reloader)
        self._outcome = self._stack.enter_context(ThreadPoolExecutor(1)).submit(daemon.run, self._stop)

    def get(self, path):
        assert not self._outcome.done(), self._outcome.exception()
        return fetch(self._url + path)

    def stop(self):
        self._stop.set()
        self._stack.close()

    def kill(self):
        self.network.down = True
        self.stop()

    def refusal(self):
        """The message of a daemon that must stop by itself."""
        error = self._outcome.exception(90)
        assert isinstance(error, UserError)
        return str(error)


class LocalSite(MemorySite):
    def __init__(self, folder, broker=None):
        super().__init__(folder, broker or MemoryBroker(FastClock()))

    def start(self):
        self.instances.append(LocalInstance(self.config, self.broker))
        return self.instances[-1]

    def close(self):
        for instance in self.instances:
            instance.kill()


class Bench(MemorySite):
    """No thread and no real time, so a test takes the same course on every run."""

    def __init__(self, folder):
        super().__init__(folder, MemoryBroker(ManualClock()))
        self.board = None  # the latest session's

    @contextmanager
    def session(self, network=None, launch=fit_now, commits=None):
        service = load_service(self.config)
        with MemoryLog(self.broker).cluster() as cluster:
            prepare_outputs(cluster, service.kafka)
        self.board, log = Board(service.monitors).add("m", "all"), MemoryLog(self.broker, network)
        with open_session(service, Unit("m"), log, self.clock, self.board, launch, commits or AtOnce()) as session:
            yield session

    def turn(self, session, seconds=3):
        """Work takes no time on this clock, so this does all that there is and then waits."""
        end = self.clock.now + seconds
        while self.clock.now < end:
            session.step()

    def drain(self, network=None):
        with self.session(network) as session:
            self.turn(session)
            session.commit()

    def published(self):
        return self.lines("updates"), self.lines("alerts")
