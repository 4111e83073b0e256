"""This instance's place in the consumer group. It reads no records, so no engine or refit can cost it that place."""

import logging
import threading
import time
from typing import Any

from kafka import ConsumerRebalanceListener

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
_PROBE_SECONDS = 2.0


class Membership(ConsumerRebalanceListener):  # type: ignore[misc]
    """`units` is the last assignment. It stays through an outage, but is to be acted on only while `sure`."""

    def __init__(self, service: Service, board: Board) -> None:
        self._service, self._board = service, board
        inputs = [monitor.input for monitor in service.monitors.values()]
        self._topics = sorted({str(source.topic) for source in inputs})
        self._assignor = Assignor([str(source.topic) for source in inputs if source.partitioned_by == "panel"])
        self._consumer: Any = None
        self._absent: set[str] = set()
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
            "metadata_max_age_ms": int(_PROBE_SECONDS * 1000),  # how soon a new topic or partition is seen
        }
        with clients.admin(kafka) as admin:
            cluster = Cluster(admin)
            cluster.prepare_outputs(kafka)
            with clients.consumer(kafka, **options) as self._consumer:
                self._consumer.subscribe(self._topics, listener=self)
                probed = 0.0
                while not self.stop.is_set():
                    if time.monotonic() > probed + _PROBE_SECONDS:
                        self._probe(cluster)
                        probed = time.monotonic()
                    self._consumer.poll(timeout_ms=200)

    def _probe(self, cluster: Cluster) -> None:
        try:
            absent = set(self._topics) - set(cluster.topics(self._topics))
        except clients.KAFKA_ERRORS as error:
            self._disconnected(str(error))  # now, for closing the clients takes a while
            raise
        for topic in absent - self._absent:
            _log.warning("waiting for an input topic to be created", extra={"fields": {"topic": topic}})
        self._absent = absent
        self._board.kafka_problem = None

    # The three callbacks run on the consumer's I/O thread and must not block.

    def on_partitions_assigned(self, assigned: Any) -> None:
        for partition in assigned:
            self._consumer.seek(partition, 0)  # spares a look-up of offsets that this consumer never uses
        self._consumer.pause(*assigned)
        self.units = units_of(self._service, assigned)
        self.sure.set()

    def on_partitions_revoked(self, revoked: Any) -> None:
        self.sure.clear()

    def on_partitions_lost(self, lost: Any) -> None:
        self.sure.clear()
        self._assignor.forget()
        self.units = set()
