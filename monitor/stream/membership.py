"""This instance's place in the consumer group. It reads no records, so no engine or refit can cost it that place."""

import logging
import threading
from contextlib import ExitStack
from functools import partial
from typing import Any

from kafka import ConsumerRebalanceListener
from kafka.errors import InvalidSessionTimeoutError

from monitor.errors import UserError
from monitor.serve.board import Board
from monitor.settings.service import Service
from monitor.stream import clients
from monitor.stream.assignor import Assignor
from monitor.stream.retry import keep_trying
from monitor.stream.topics import Cluster
from monitor.stream.units import Unit, units_of

_log = logging.getLogger(__name__)
HEARTBEAT_SECONDS = 0.5
_PROBE_SECONDS = 1.0
_JOIN_SECONDS = 300  # longer than any session, whose end a join may have to wait for


class Membership(ConsumerRebalanceListener):  # type: ignore[misc]
    """`units` is the last assignment. It stays through an outage, but is to be acted on only while `sure`."""

    def __init__(self, service: Service, board: Board) -> None:
        self._service, self._board = service, board
        inputs = [monitor.input for monitor in service.monitors.values()]
        self._topics = sorted({str(source.topic) for source in inputs})
        self._assignor = Assignor([str(source.topic) for source in inputs if source.partitioned_by == "panel"])
        self.units: set[Unit] = set()
        self.sure = threading.Event()
        self.stop = threading.Event()
        self.refusal: UserError | None = None
        self.thread = threading.Thread(target=self._run, name="membership", daemon=True)

    def _run(self) -> None:
        try:
            keep_trying(self._belong, self.stop, self._disconnected)
        except UserError as error:
            self.refusal = error

    def _disconnected(self, problem: str) -> None:
        self.sure.clear()
        self._board.kafka_problem = problem

    def _belong(self) -> None:
        kafka = self._service.kafka
        options = {
            "group_id": kafka.group,
            "partition_assignment_strategy": [self._assignor],
            "session_timeout_ms": int(kafka.session_timeout * 1000),
            "heartbeat_interval_ms": int(HEARTBEAT_SECONDS * 1000),
            "max_poll_interval_ms": int(max(kafka.session_timeout, 25) * 1000),
        }
        with clients.admin(kafka) as admin:
            cluster = Cluster(admin)
            cluster.prepare_outputs(kafka)
            self._probe(cluster)
            with clients.consumer(kafka, **options) as consumer, ExitStack() as stack:
                consumer.subscribe(self._topics, listener=self)
                leaving = threading.Event()
                stack.callback(leaving.set)
                attendance = clients.in_background(partial(self._attend, consumer._coordinator, leaving), "attend")
                while not self.stop.wait(_PROBE_SECONDS):
                    if attendance.done():
                        if isinstance(attendance.exception(), InvalidSessionTimeoutError):
                            raise UserError("the broker refuses kafka.session_timeout: by default it takes 6s or more")
                        attendance.result()
                    self._probe(cluster)

    def _attend(self, coordinator: Any, leaving: threading.Event) -> None:
        """Join whenever the group asks, and see each join through.

        KafkaConsumer.poll will not do: if its time-out falls inside a join, kafka-python 3.0 drops the
        assignment, and can then stay out of the group for good.
        """
        while not leaving.is_set():
            if self._assignor.sizes != self._assignor.announced:
                coordinator.request_rejoin()
            if not coordinator.poll(timeout_ms=_JOIN_SECONDS * 1000):
                raise TimeoutError(f"joining the consumer group took more than {_JOIN_SECONDS} s")
            leaving.wait(0.05)

    def _probe(self, cluster: Cluster) -> None:
        """Look at the input topics, which also shows that the broker answers."""
        try:
            sizes = {name: topic.partitions for name, topic in cluster.topics(self._topics).items()}
        except clients.KAFKA_ERRORS as error:
            self._disconnected(str(error))  # now, for closing the clients takes a while
            raise
        absent = sorted(set(self._topics) - set(sizes))
        for topic in set(absent) - set(self._board.absent_topics):
            _log.warning("waiting for an input topic to be created", extra={"fields": {"topic": topic}})
        self._board.absent_topics, self._board.kafka_problem = absent, None
        self._assignor.sizes = sizes

    # The three callbacks run on the consumer's I/O thread and must not block.

    def on_partitions_assigned(self, assigned: Any) -> None:
        self.units = units_of(self._service, assigned)
        self.sure.set()

    def on_partitions_revoked(self, revoked: Any) -> None:
        self.sure.clear()

    def on_partitions_lost(self, lost: Any) -> None:
        self.sure.clear()
        self._assignor.forget()
        self.units = set()
