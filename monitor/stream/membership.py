"""This instance's place in the consumer group. It reads no records, so no engine or refit can cost it that place."""

import json
import logging
import math
import threading
import time
from collections.abc import Mapping

from monitor.errors import UserError
from monitor.serve.board import Board
from monitor.settings.service import Service
from monitor.stream.assignor import Claim, assign
from monitor.stream.clock import Clock
from monitor.stream.compaction import policy_warning
from monitor.stream.log import Cluster, Log, LogError, Participant, Place, SessionTimeoutRefusedError, Topic
from monitor.stream.retry import keep_trying
from monitor.stream.rollout import Comparison, compare
from monitor.stream.topics import prepare_outputs
from monitor.stream.units import Unit, units_of

_log = logging.getLogger(__name__)
_PROBE_SECONDS = 1.0
_COMPARE_SECONDS = 30.0


class Membership(Participant):
    """`units` is the last assignment. It stays through an outage, but is to be acted on only while `sure`."""

    def __init__(self, service: Service, log: Log, clock: Clock, board: Board) -> None:
        self._service, self._log, self._clock, self._board = service, log, clock, board
        inputs = [monitor.input for monitor in service.monitors.values()]
        self.topics = sorted({str(source.topic) for source in inputs})
        self._split = [str(source.topic) for source in inputs if source.split]
        self._held: list[Place] = []
        self._sizes: dict[str, int] = {}
        self._announced = self._sizes  # as of the last join
        self._own_topics: dict[str, Topic] = {}  # as last seen
        self._comparisons: dict[str, Comparison | None] = {}  # by monitor
        self._compared_at, self._joined = -math.inf, False
        self.units: set[Unit] = set()
        self.sure = threading.Event()
        self.stop = threading.Event()
        self.refusal: UserError | None = None
        self.thread = threading.Thread(target=self._run, name="membership", daemon=True)

    def _run(self) -> None:
        try:
            keep_trying(self._belong, self._clock, self.stop, self._disconnected)
        except UserError as error:
            self.refusal = error

    def _disconnected(self, problem: str) -> None:
        self.sure.clear()
        self._board.kafka_problem = problem

    def _belong(self) -> None:
        kafka = self._service.kafka
        with self._log.cluster() as cluster:
            self.probe(cluster)
            self._compare(cluster)
            while self._would_harm(cluster):
                if self._clock.wait(self.stop, _PROBE_SECONDS):
                    return
                self.probe(cluster)
                self._compare(cluster)
            self._joined = True
            try:
                with self._log.member(kafka.group, self, kafka.session_timeout) as member:
                    while not self._clock.wait(self.stop, _PROBE_SECONDS):
                        member.check()
                        self.probe(cluster)
                        self._compare(cluster)
            except SessionTimeoutRefusedError:
                raise UserError("the broker refuses kafka.session_timeout: by default it takes 6s or more") from None

    def probe(self, cluster: Cluster) -> None:
        """Look at the input topics and our own, which also shows that the broker answers."""
        try:
            found = cluster.topics([*self.topics, *self._service.kafka.own_topics().values()])
        except LogError as error:
            self._disconnected(str(error))  # now, for closing the clients takes a while
            raise
        self._keep_own_topics(cluster, found)
        sizes = {name: found[name].partitions for name in self.topics if name in found}
        for topic in sizes.keys() - self._sizes.keys():
            if warning := policy_warning(cluster, topic):
                _log.warning("compacted input", extra={"fields": {"problem": warning}})
                self._board.compacted_topics = self._board.compacted_topics | {topic: warning}
        absent = sorted(set(self.topics) - set(sizes))
        for topic in set(absent) - set(self._board.absent_topics):
            _log.warning("waiting for an input topic to be created", extra={"fields": {"topic": topic}})
        self._board.absent_topics, self._board.kafka_problem = absent, None
        self._sizes = sizes

    def _keep_own_topics(self, cluster: Cluster, found: dict[str, Topic]) -> None:
        """Make or verify them, at first and after one is deleted, and report that."""
        kafka, known = self._service.kafka, self._own_topics
        names = kafka.own_topics().values()
        if all(name in known and name in found and not found[name].replaces(known[name].id) for name in names):
            return
        self._board.topic_risks = prepare_outputs(cluster, kafka)
        for warning in self._board.topic_risks:
            _log.warning("a topic of ours is at risk", extra={"fields": {"problem": warning}})
        current = cluster.topics(names)
        for name in known.keys() & current.keys():
            # A broker may not yet know of a new topic, so absence counts only where there are no ids.
            if current[name].replaces(known[name].id) or not (known[name].id or name in found):
                _log.error("a topic of ours was deleted", extra={"fields": {"topic": name}})
                self._board.lost_topics = self._board.lost_topics | {name: time.time()}
        known |= current

    def _compare(self, cluster: Cluster) -> None:
        """State that fits goes on fitting: only a reset changes its structure, and that needs an empty group."""
        if self._clock.monotonic() < self._compared_at + _COMPARE_SECONDS:
            return
        for monitor, settings in self._service.monitors.items():
            before = self._comparisons.get(monitor)
            may_have_state = monitor not in self._comparisons or settings.input.topic in self._sizes
            if before.conflict if before else may_have_state:
                found = self._comparisons[monitor] = compare(self._service, self._log, self._clock, cluster, monitor)
                if found and found.conflict and found != before:
                    _log.warning("unfit to take over", extra={"fields": {"problem": found.conflict}})
        self._board.conflicts = {name: c.conflict for name, c in self._comparisons.items() if c and c.conflict}
        self._compared_at = self._clock.monotonic()

    def _would_harm(self, cluster: Cluster) -> bool:
        """Whether by joining it might take a unit from an instance that can run it, only to halt."""
        groups = {found.group for found in self._comparisons.values() if found and found.conflict}
        return not self._joined and any(map(cluster.group_members, groups))

    def claim(self) -> bytes:
        self._announced = self._sizes
        return json.dumps(Claim(split=self._split, held=self._held, sizes=self._announced)).encode()

    def outdated(self) -> bool:
        return self._sizes != self._announced

    def assign(self, topics: Mapping[str, set[str]], claims: Mapping[str, bytes]) -> dict[str, list[Place]]:
        return assign(topics, {member: json.loads(claim) for member, claim in claims.items()})

    def assigned(self, places: list[Place]) -> None:
        self._held, self.units = places, units_of(self._service, places)
        self.sure.set()

    def revoked(self) -> None:
        self.sure.clear()

    def lost(self) -> None:
        self.sure.clear()
        self._held, self.units = [], set()
