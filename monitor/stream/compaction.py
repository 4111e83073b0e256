"""Whether the log cleaner has removed unread records that could have mattered. docs/kafka.md gives the rules.

What is gone cannot be seen. But each removed record had the key of a later one, so the first survivor of each key
stands for them: if that carries on where its series had got to, they had no period of their own.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cache

from monitor.engine import AnyEngine
from monitor.engine.panel import Panel
from monitor.errors import quoted
from monitor.periods.frontier import Frontier
from monitor.records.batch import Batch
from monitor.records.decoding import Decoder
from monitor.settings.service import Service
from monitor.stream.clock import Clock
from monitor.stream.log import Cluster, Log, LogError, OffsetOutOfRangeError, UnavailableError
from monitor.stream.recovery import InputLostError
from monitor.stream.registry import unframer
from monitor.stream.scan import extent, scan

_MOST_BYTES = 32 * 2**20  # looked through for the survivors of one cleaning
_LOOK_BACK = 20_000  # offsets, for what the keys are made of

_Series = tuple[str, str]  # a panel, and a name in it


def policy_warning(cluster: Cluster, topic: str) -> str | None:
    """None also if this client may not see the topic's settings, which it does not need to."""
    try:
        policy = cluster.config(topic).get("cleanup.policy", "")
    except UnavailableError:
        raise
    except LogError:
        return None
    if "compact" not in policy:
        return None
    return (
        f"the input topic {topic} has cleanup.policy={policy}: unless its keys include the time, the cleaner can "
        "remove records before they are read. Set min.compaction.lag.ms above the longest outage, or use delete"
    )


@dataclass(slots=True)
class _Survivor:
    offset: int
    key: bytes | None
    periods: dict[_Series, tuple[int, int]] = field(default_factory=dict)  # the starts of each series' first and last
    said: tuple[_Series, int, int] | None = None  # its first value's series, time and release


class _Keys:
    """What a run of records shows their keys to be made of."""

    def __init__(self) -> None:
        self._last: dict[bytes, _Survivor] = {}
        self._by_series: dict[_Series, tuple[bytes, int]] = {}  # the last key and period
        self.changes: set[tuple[str, int, int]] = set()  # a panel's two periods between which a series changed its key
        self.span_periods = False
        self.shared: bytes | None = None  # a key that several series use

    def add(self, record: _Survivor) -> None:
        if not record.periods or record.key is None:
            return
        (series, (_, period)), before = next(iter(record.periods.items())), self._last.get(record.key)
        key, earlier = self._by_series.get(series, (record.key, period))
        if key != record.key:
            self.changes.add((series[0], earlier, period))
        if before and series in before.periods:
            self.span_periods |= before.periods[series][1] != period
        elif before and before.periods.keys().isdisjoint(record.periods):
            self.shared = record.key
        self._last[record.key], self._by_series[series] = record, (record.key, period)


class _ReleaseKeys:
    """Whether keys tell one series' times apart, and one time's releases. Only then is every vintage kept."""

    def __init__(self) -> None:
        self._said: dict[bytes | None, tuple[_Series, int, int]] = {}
        self._by_time: dict[tuple[_Series, int], tuple[int, bytes | None]] = {}
        self._by_release: dict[tuple[_Series, int], tuple[int, bytes | None]] = {}
        self._have_time = self._have_release = self._reused = False

    def add(self, record: _Survivor) -> None:
        if record.said:
            series, time, released = record.said
            self._reused |= self._said.setdefault(record.key, record.said) != record.said
            other, key = self._by_time.setdefault((series, time), (released, record.key))
            self._have_release |= other != released and key != record.key
            other, key = self._by_release.setdefault((series, released), (time, record.key))
            self._have_time |= other != time and key != record.key

    @property
    def suffice(self) -> bool:
        return self._have_time and self._have_release and not self._reused


class Audit:
    """Of one unit's input. `began` has the offsets below which compaction is accepted."""

    def __init__(
        self, engine: AnyEngine, service: Service, log: Log, clock: Clock, cluster: Cluster, began: Mapping[str, int]
    ) -> None:
        settings, self._patience = service.monitors[engine.name], service.kafka.transaction_timeout
        self._engine, self._settings, self._began = engine, settings, began
        self._log, self._clock, self._cluster = log, clock, cluster
        self._topic, self._calendar = str(settings.input.topic), settings.input.calendar()
        self._unframe = unframer(service, engine.name)
        self._timed: set[int] = set()  # partitions whose keys have been seen to include the time
        self._frontier = cache(self._find_frontier)

    def check(self, partition: int, cleaned: range) -> None:
        """Call it before the engine takes what follows the span's start. Raises InputLostError."""
        cleaned = range(max(cleaned.start, self._began.get(str(partition), 0)), cleaned.stop)
        if not cleaned or partition in self._timed:
            return
        self._frontier.cache_clear()
        try:
            loss = self._loss(partition, cleaned)
        except OffsetOutOfRangeError as error:  # retention has moved on meanwhile
            raise UnavailableError(str(error)) from None
        if loss:
            raise InputLostError(
                f"compaction removed records of {self._topic}[{partition}] before they were read, "
                f"between offsets {cleaned.start} and {cleaned.stop - 1}: {loss}"
            )

    def _loss(self, partition: int, cleaned: range) -> str | None:
        whole, keys = extent(self._cluster, (self._topic, partition)), _Keys()
        release_keys = _ReleaseKeys()
        for record in self._records(partition, range(max(cleaned.start - _LOOK_BACK, whole.start), cleaned.start)):
            keys.add(record)
            release_keys.add(record)
        seen, loss, unbroken = set[bytes | None](), None, cleaned.start
        for record in self._records(partition, range(cleaned.start, whole.stop)):
            unbroken += record.offset == unbroken  # until the first offset that is missing, nothing was replaced
            if unbroken >= cleaned.stop:
                return None
            keys.add(record)
            release_keys.add(record)
            if record.key not in seen:
                seen.add(record.key)
                loss = loss or (self._break_before(record) if record.offset > unbroken else None)
            elif record.offset >= cleaned.stop:  # the cleaner leaves no key twice, so it has not been this far
                break
        if keys.shared is not None:
            return _shared(keys.shared)
        releases = self._settings.input.releases
        if release_keys.suffice if releases else self._include_time(keys):
            self._timed.add(partition)
            return None
        return "the keys do not show both the time and the release, so vintages may be gone" if releases else loss

    def _include_time(self, keys: _Keys) -> bool:
        """Finely enough to tell one period from the next."""
        changes = ((self._frontier(panel), sorted(periods)) for panel, *periods in keys.changes)
        return not keys.span_periods and any(
            frontier and (frontier.adjacent(*periods) or not frontier.paced) for frontier, periods in changes
        )

    def _break_before(self, record: _Survivor) -> str | None:
        for (panel, series), periods in record.periods.items():
            if (frontier := self._frontier(panel)) is None:
                continue
            if record.key == panel.encode() and 2 * len(record.periods) <= len(frontier.expected):
                return _shared(record.key)
            if not frontier.continues(series, *periods):
                was, now = map(self._calendar.label, (frontier.reached(series), periods[0]))
                return f"the series {quoted(series)} of {quoted(panel)} goes from {was} to {now}"
        return None

    def _find_frontier(self, name: str) -> Frontier | None:
        panel = self._engine.panels.get(name)
        return Frontier(panel.assembler, panel.tracker.reporting()) if isinstance(panel, Panel) else None

    def _records(self, partition: int, offsets: range) -> Iterator[_Survivor]:
        decoder, size = Decoder(self._engine.name, self._settings.input.dialect(), self._settings.selection()), 0
        for batch in scan(self._log, self._clock, (self._topic, partition), offsets, self._patience):
            yield from self._understood(self._unframe(batch), decoder)
            if (size := size + len(batch.data)) > _MOST_BYTES:
                return

    def _understood(self, batch: Batch, decoder: Decoder) -> list[_Survivor]:
        records = [_Survivor(record.offset, record.key) for record in map(batch.record, range(len(batch)))]
        for reading in decoder.spell_out(decoder.decode(batch)[0]):
            if not reading.values:
                continue
            record, start = records[reading.record], self._calendar.bounds(reading.time)[0]
            record.said = record.said or ((reading.panel, next(iter(reading.values))), reading.time, reading.released)
            for name in reading.values:
                first, last = record.periods.get((reading.panel, name), (start, start))
                record.periods[reading.panel, name] = min(first, start), max(last, start)
        return records


def _shared(key: bytes) -> str:
    return f"several series share the key {quoted(key.decode(errors='replace'))}, so one record replaces another's"
