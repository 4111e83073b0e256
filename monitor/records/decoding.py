"""Payloads and cells to columns of observations. Whatever cannot be used becomes a fault, and costs only itself."""

import math
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from kernels import LONGEST_NAME
from kernels import items as found
from kernels.batches import PAYLOAD_END
from kernels.epoch import NEVER
from kernels.items import Format, Item, Sheet, Value, copy_text, read_items
from kernels.jit import Floats, Ints
from kernels.observations import Observations
from kernels.sifting import Sieve, sift
from kernels.tables import empty
from kernels.tokens import Token
from monitor.records.batch import Batch, Records, Release, Rows
from monitor.records.faults import FIELDS, Fault, item_fault, name_fault, value_fault, written
from monitor.records.names import Names, end_to_end
from monitor.records.settings import FROM_KEY, FROM_TIMESTAMP, Dialect, Selection
from monitor.records.times import UNITS, localize

Faults = dict[int, list[Fault]]  # by the record's place in its batch, in order


class Spelt(NamedTuple):
    """What one record says of one panel at one time, in Python's own types."""

    record: int  # its place in its batch
    panel: str  # empty for an end marker that names none
    time: int  # NEVER for an end marker
    released: int
    values: dict[str, float]  # NaN says that a series has no value


class Decoder:
    """`panel` is that of every record, unless `input.fields` says where records name their own."""

    def __init__(self, panel: str, dialect: Dialect, selection: Selection) -> None:
        self.names, self._dialect, self._lowest, fields = Names(selection), dialect, selection.lowest, dialect.fields
        paths = [getattr(fields, field) or "" for field in FIELDS]
        text, bounds = end_to_end(paths)
        stand_ins = [{FROM_KEY: found.THE_KEY, FROM_TIMESTAMP: found.THE_TIMESTAMP}.get(path, 0) for path in paths]
        self.names.keep_spellings(None if fields.panel else panel)
        own = -1 if fields.panel else int(self.names.numbers([panel])[0])
        where = np.column_stack([bounds[:-1], bounds[1:], stand_ins])
        self._format = Format(text, where, own, UNITS[dialect.time_unit], dialect.largest, dialect.releases)

    def decode(self, batch: Records) -> tuple[Observations, Faults]:
        if isinstance(batch, Release):
            return self._read_release(batch)
        return self._read_rows(batch) if isinstance(batch, Rows) else self._read_json(batch)

    def spell_out(self, given: Observations) -> Iterator[Spelt]:
        """For looking at a few records. The engine takes the columns."""
        series, values, bounds = self.names.of(given.series), given.value.tolist(), given.bounds.tolist()
        panels = [self.names.texts.get(panel, "") for panel in given.panel.tolist()]
        heads = zip(given.record.tolist(), panels, given.time.tolist(), given.released.tolist(), strict=True)
        for head, start, end in zip(heads, bounds, bounds[1:], strict=False):
            yield Spelt(*head, dict(zip(series[start:end], values[start:end], strict=True)))

    def _typed_items(self, batch: Rows | Release) -> tuple[Any, Ints]:
        """An item for each record, without its times; and the numbers of the batch's series."""
        items, (panel,) = empty(Item, len(batch)), self.names.numbers([batch.panel])
        items["record"], items["panel"], items["flaw"] = np.arange(len(batch)), panel, found.SOUND
        return items, self.names.numbers(batch.series, panel)

    def _read_rows(self, rows: Rows) -> tuple[Observations, Faults]:
        items, series = self._typed_items(rows)
        items["time"], items["released"], items["whole"] = rows.times, NEVER, rows.whole
        owners = items["record"].repeat(len(series))
        return self._screen(items, _typed_values(owners, np.tile(series, len(rows)), rows.values.ravel()), {})

    def _read_release(self, release: Release) -> tuple[Observations, Faults]:
        items, series = self._typed_items(release)
        items["time"], items["released"], items["whole"] = np.append(release.times, NEVER), release.released, False
        return self._screen(items, _typed_values(items["record"][:-1], series[release.members], release.values), {})

    def _read_json(self, batch: Batch) -> tuple[Observations, Faults]:
        data, form, index = np.frombuffer(batch.data, np.uint8), self._format, batch.index
        commas, longest = copy_text(data, index, text := np.empty(len(data) + 1, np.uint8))
        tokens, most = empty(Token, found.DOCUMENT + 1 + min(longest, form.largest)), len(batch) + commas
        sheet = Sheet(text, tokens, empty(Item, most), empty(Value, most), np.empty(2, np.int64))
        if batch.unreadable:  # the kernel is to see no payload there
            index = index.copy()
            index[list(batch.unreadable), PAYLOAD_END] = -1
        while not read_items(data, index, form, self.names.index, sheet):
            self.names.grow(len(data))
        self.names.describe_new()
        items: Any = np.asarray(sheet.items)[: sheet.filled[0]]
        values: Any = np.asarray(sheet.values)[: sheet.filled[1]]
        localize(items["time"], items["local"], self._dialect.zone)
        localize(items["released"], items["released_local"], self._dialect.zone)
        flawed = {
            place: item_fault(Item.from_buffer(items, place * items.itemsize), batch, text, self._dialect)
            for place in np.flatnonzero(items["flaw"] != found.SOUND).tolist()
        }

        def no_number(place: int) -> tuple[object] | None:
            value = Value.from_buffer(values, place * values.itemsize)
            return (written(value, batch, text),) if value.kind else None

        return self._screen(items, values, flawed, no_number)

    def _screen(
        self,
        items: Any,
        values: Any,
        flawed: dict[int, Fault],
        no_number: Callable[[int], tuple[object] | None] = lambda _: None,
    ) -> tuple[Observations, Faults]:
        self.names.resolve()
        sieve, texts = Sieve(self.names.same, self.names.standing, float(self._lowest)), self.names.texts
        room, refused = _room(len(items), len(values)), np.empty(len(values), np.int64)
        readings, count, doubled = sift(items, values, sieve, room, refused)
        faults = list(flawed.items())
        for place in refused[:count].tolist():
            value = Value.from_buffer(values, place * values.itemsize)
            name, unusable = texts[value.series], value.number <= self._lowest or value.number == math.inf
            fault = value_fault(name, value.number, no_number(place)) if unusable else name_fault("series", name)
            faults.append((value.item, fault._replace(series=name[:LONGEST_NAME])))
        by_record: Faults = {}
        for place, fault in sorted(faults, key=lambda each: each[0]):
            item = Item.from_buffer(items, place * items.itemsize)
            placed = fault._replace(panel=texts.get(item.panel), time=None if item.time == NEVER else item.time)
            by_record.setdefault(item.record, []).append(placed)
        given = _filled(room, readings)
        merge = doubled and readings and not self._dialect.releases  # in a release, order must not matter
        return _merged(given) if merge else given, by_record


def _typed_values(owners: Ints, series: Ints, numbers: Floats) -> Any:
    values = empty(Value, len(owners))
    values["item"], values["series"], values["number"] = owners, series, numbers
    return values


def _room(readings: int, values: int) -> Observations:
    record, panel, time, released, bounds = np.empty((5, readings + 1), np.int64)
    whole, series = np.empty(readings, np.bool_), np.empty(values, np.int64)
    return Observations(record, panel, time, released, whole, bounds, series, np.empty(values))


def _filled(room: Observations, count: int) -> Observations:
    heads = room.record[:count], room.panel[:count], room.time[:count], room.released[:count], room.whole[:count]
    values = room.bounds.item(count)
    return Observations(*heads, room.bounds[: count + 1], room.series[:values], room.value[:values])


def _merged(given: Observations) -> Observations:
    """Make one reading of all that a record says of one panel at one time. A series keeps its last value in it."""
    order = np.lexsort((given.time, given.panel, given.record))
    keys = np.array([given.record, given.panel, given.time])[:, order]
    begins = np.append(True, (keys[:, 1:] != keys[:, :-1]).any(axis=0))
    firsts, reading = np.sort(order[begins]), np.empty_like(order)
    reading[order] = np.searchsorted(firsts, order[begins])[begins.cumsum() - 1]
    owners, valued = reading.repeat(np.diff(given.bounds)), ~np.isnan(given.value)
    _, places, cells = np.unique(owners << 32 | given.series, return_index=True, return_inverse=True)
    values, order = np.full(len(places), math.nan), np.lexsort((places, owners[places]))
    values[cells[valued]] = given.value[valued]
    bounds = np.searchsorted(owners[places[order]], np.arange(len(firsts) + 1))
    heads = given.record[firsts], given.panel[firsts], given.time[firsts], given.released[firsts]
    whole = np.bincount(reading, given.whole) > 0
    return Observations(*heads, whole, bounds, given.series[places[order]], values[order])
