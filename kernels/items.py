"""From a batch of records to its items, which are observations, rows or end markers, and their values."""

import math
from ctypes import Structure
from typing import NamedTuple

from kernels import LONGEST_NAME
from kernels import tokens as kinds
from kernels.batches import KEY, KEY_END, PAYLOAD, PAYLOAD_END, TIMESTAMP
from kernels.epoch import EARLIEST, LATEST, NEVER
from kernels.jit import Bytes, Ints, lean_kernel, lean_part
from kernels.names import PANELS, Index, intern, same
from kernels.numbers import COMMA, MINUS, POINT, ZERO, read_number, trimmed
from kernels.places import byte, unsigned
from kernels.tables import Table, row
from kernels.times import read_time
from kernels.tokens import Token, past_character, tokenize

PANEL, TIME, SERIES, VALUE, VALUES, PARTIAL, RELEASED = range(7)  # an item's fields; as a flaw, that one is unusable
SOUND, TOMBSTONE, TOO_LARGE, MALFORMED, TOO_DEEP, EMPTY, NO_OBJECT, FAR_TIME, FAR_RELEASE, NO_ROOM = range(7, 17)
NOTHING, THE_KEY, THE_TIMESTAMP, DOCUMENT = range(4)  # the first tokens of every record


@row
class Item(Structure):
    record: int  # its place in the batch
    panel: int
    time: int  # NEVER for an end marker
    released: int
    flaw: int
    kind: int  # of the token that is to blame for the flaw
    start: int
    end: int
    local: bool  # whether the time has no offset
    released_local: bool
    whole: bool


@row
class Value(Structure):
    item: int
    series: int
    number: float  # infinite if it is no number
    kind: int  # of its token, if it is no number; otherwise ABSENT
    start: int
    end: int


class Format(NamedTuple):
    paths: Bytes  # of all fields, end to end
    fields: Ints  # (7, 3): where each field's path starts and ends, and the token that stands in for it, or NOTHING
    panel: int  # the name of every item's panel, or -1 if they give their own
    time_unit: int
    largest: int  # bytes of a record
    releases: bool


class Sheet(NamedTuple):
    """What is written while a batch is read."""

    text: Bytes  # as long as the batch's data and a byte more; see `copy_text`
    tokens: Table[Token]  # of one record
    items: Table[Item]
    values: Table[Value]
    filled: Ints  # how many items and values there are


@lean_part
def _token(sheet: Sheet, place: int) -> Token:
    return sheet.tokens[unsigned(place)]


@lean_part
def _member(sheet: Sheet, parent: int, paths: Bytes, at: int, end: int) -> int:
    """The token of an object's value for a key. Of doubled keys, the last counts."""
    found, place, owner = NOTHING, parent + 1, _token(sheet, parent)
    while owner.kind == kinds.OBJECT and place < owner.after:
        key = _token(sheet, place)
        if key.end - key.start == end - at and same(sheet.text, key.start, paths, at, end - at):
            found = place + 1
        place = _token(sheet, place + 1).after
    return found


@lean_part
def _find(sheet: Sheet, form: Format, parent: int, field: int) -> int:
    """The token of a field. A dot in its path steps into an object, unless the whole path is a key."""
    at, end = form.fields[field, 0], form.fields[field, 1]
    found = form.fields[field, 2] or _member(sheet, parent, form.paths, at, end)
    if found != NOTHING:
        return int(found)
    for i in range(at, end):
        if byte(form.paths, i) == POINT:
            parent, at = _member(sheet, parent, form.paths, at, i), i + 1
    return _member(sheet, parent, form.paths, at, end) if at > form.fields[field, 0] else NOTHING


@lean_part
def _is_name(text: Bytes, token: Token) -> bool:
    if token.kind == kinds.INTEGER and text[token.start] == MINUS and text[token.start + 1] == ZERO:
        token.start += 1
    if token.kind not in (kinds.TEXT, kinds.INTEGER):
        return False
    characters = token.end - token.start  # at most
    for i in range(token.start, token.end if characters > LONGEST_NAME else 0):
        characters -= text[i] & 0xC0 == 0x80
    return 0 < characters <= LONGEST_NAME


@lean_part
def _number(text: Bytes, token: Token) -> tuple[float, bool]:
    if token.kind not in (kinds.INTEGER, kinds.FLOAT, kinds.TEXT):
        return (math.nan, True) if token.kind == kinds.NULL else (math.inf, False)
    at, end = trimmed(text, token.start, token.end) if token.kind == kinds.TEXT else (token.start, token.end)
    number, read = read_number(text, at, end)
    return number + 0.0 if token.kind == kinds.INTEGER else number, read  # no integer is -0.0


@lean_part
def _add_value(sheet: Sheet, index: Index, name: Token, token: Token) -> bool:
    """Give the latest item a value, in place of any that it has for the series. False if there is no room."""
    item, count = sheet.filled[0] - 1, sheet.filled[1]
    series = intern(index, sheet.items[unsigned(item)].panel, sheet.text, name.start, name.end)
    if series < 0:
        return False
    known = index.names[unsigned(series)]
    place = unsigned(known.place)
    if not (known.place < count and sheet.values[place].item == item and sheet.values[place].series == series):
        known.place = count
        sheet.filled[1] += 1
    value, (number, read) = sheet.values[unsigned(known.place)], _number(sheet.text, token)
    value.item, value.series, value.number = item, series, number
    value.kind, value.start, value.end = kinds.ABSENT if read else token.kind, token.start, token.end
    return True


@lean_part
def _is_row(sheet: Sheet, place: int) -> bool:
    """An object with members. Where one schema serves both shapes, observations have an empty one."""
    return _token(sheet, place).kind == kinds.OBJECT and _token(sheet, place).after > place + 1


@lean_part
def _read_values(sheet: Sheet, form: Format, index: Index, item: Item, parent: int) -> tuple[int, int]:
    values, value = _find(sheet, form, parent, VALUES), _find(sheet, form, parent, VALUE)
    if values == NOTHING or (not _is_row(sheet, values) and value != NOTHING):
        series = _find(sheet, form, parent, SERIES)
        if not _is_name(sheet.text, _token(sheet, series)):
            return SERIES, series
        if value == NOTHING:
            return VALUE, value
        return SOUND if _add_value(sheet, index, _token(sheet, series), _token(sheet, value)) else NO_ROOM, NOTHING
    if _token(sheet, values).kind != kinds.OBJECT:
        return VALUES, values
    partial = _find(sheet, form, parent, PARTIAL)
    kind, said = _token(sheet, partial).kind, 1.0 if _token(sheet, partial).kind == kinds.TRUE else 0.0
    if kind in (kinds.INTEGER, kinds.FLOAT):
        said = _number(sheet.text, _token(sheet, partial))[0]
    if kind >= kinds.TEXT or said not in (0.0, 1.0):
        return PARTIAL, partial
    item.whole, place = said == 0, values + 1
    while place < _token(sheet, values).after:
        if not _add_value(sheet, index, _token(sheet, place), _token(sheet, place + 1)):
            return NO_ROOM, NOTHING
        place = _token(sheet, place + 1).after
    return SOUND, NOTHING


@lean_part
def _moment(text: Bytes, token: Token, unit: int) -> tuple[int, bool]:
    time, local = read_time(text, token.kind, token.start, token.end, unit)
    return min(token.end, LATEST // 1000) * 1000 if token.kind == kinds.MILLISECONDS else time, local


@lean_part
def _is_marker(sheet: Sheet, form: Format, parent: int) -> bool:
    """It has no value, and was not meant to have one: its payload names no series and no time.

    Any record may have a key or a timestamp. To stand in for both of those is to mean one. So is to stand in for one
    beside a null value, unless the other is null too, as it is where a schema gives every record every field.
    """
    named, nulls = 0, False
    for field in (TIME, SERIES):
        kind = sheet.tokens[_find(sheet, form, parent, field)].kind
        if kind not in (kinds.ABSENT, kinds.NULL):
            named += 1 if form.fields[field, 2] else 2
        nulls |= kind == kinds.NULL
    value, values = sheet.tokens[_find(sheet, form, parent, VALUE)].kind, _find(sheet, form, parent, VALUES)
    no_row = _token(sheet, values).kind in (kinds.ABSENT, kinds.NULL, kinds.OBJECT) and not _is_row(sheet, values)
    return no_row and value in (kinds.ABSENT, kinds.NULL) and named <= (value == kinds.ABSENT or nulls)


@lean_part
def _read_item(sheet: Sheet, form: Format, index: Index, item: Item, parent: int) -> tuple[int, int]:
    """Returns its flaw, and the token to blame."""
    if _token(sheet, parent).kind != kinds.OBJECT:
        return NO_OBJECT, parent
    marker = form.releases and _is_marker(sheet, form, parent)
    if item.panel < 0:
        found = _find(sheet, form, parent, PANEL)
        if _is_name(sheet.text, _token(sheet, found)):
            item.panel = intern(index, PANELS, sheet.text, _token(sheet, found).start, _token(sheet, found).end)
            if item.panel < 0:
                return NO_ROOM, NOTHING
        elif not (marker and _token(sheet, found).kind in (kinds.ABSENT, kinds.NULL)):
            return PANEL, found
    for field in (TIME, RELEASED):
        if marker if field == TIME else not form.releases:
            continue
        found = _find(sheet, form, parent, field)
        time, local = _moment(sheet.text, _token(sheet, found), form.time_unit)
        if not EARLIEST <= time < LATEST:
            return field if time == NEVER else FAR_TIME if field == TIME else FAR_RELEASE, found
        if field == TIME:
            item.time, item.local = time, local
        else:
            item.released, item.released_local = time, local
    return (SOUND, NOTHING) if marker else _read_values(sheet, form, index, item, parent)


@lean_part
def _tokenize_record(data: Bytes, where: Ints, sheet: Sheet, largest: int, keyed: bool) -> int:
    """Returns the flaw that spoils all of the record, or SOUND."""
    key, stamp, at, end = sheet.tokens[THE_KEY], sheet.tokens[THE_TIMESTAMP], where[PAYLOAD], where[PAYLOAD_END]
    if not 0 <= end - at <= largest:
        return TOMBSTONE if end < at else TOO_LARGE
    key.start, key.end, place = where[KEY], where[KEY_END], where[KEY]
    while keyed and 0 <= place < key.end:
        place = past_character(data, place, key.end)
    key.kind = kinds.ABSENT if key.end < key.start else kinds.NOT_UTF8 if place < 0 else kinds.TEXT
    stamp.kind, stamp.end = kinds.MILLISECONDS if where[TIMESTAMP] >= 0 else kinds.ABSENT, where[TIMESTAMP]
    at += 3 * (end - at >= 3 and (data[at], data[at + 1], data[at + 2]) == (0xEF, 0xBB, 0xBF))  # a byte-order mark
    count = tokenize(data, at, end, sheet.text, sheet.tokens, DOCUMENT)
    if count < 0:
        return TOO_DEEP if count == kinds.TOO_DEEP else MALFORMED
    return EMPTY if sheet.tokens[DOCUMENT].kind == kinds.LIST and count == DOCUMENT + 1 else SOUND


@lean_kernel
def copy_text(data: Bytes, records: Ints, text: Bytes) -> tuple[int, int]:
    """Copy the part of the data that holds these records. Returns its commas, and the longest payload's size."""
    start, end, longest, commas = len(data), 0, 0, 0
    for record in range(len(records)):
        where = records[unsigned(record)]
        start, end = min(start, where[KEY], where[PAYLOAD]), max(end, where[KEY_END], where[PAYLOAD_END])
        longest = max(longest, where[PAYLOAD_END] - where[PAYLOAD])
    for at in range(start, end):
        text[unsigned(at)] = data[unsigned(at)]
        commas += byte(data, at) == COMMA
    return commas, longest


@lean_kernel
def read_items(data: Bytes, records: Ints, form: Format, index: Index, sheet: Sheet) -> bool:
    """Every record gives at least one item, if only to hold its flaw. False if the index has no room for the names."""
    sheet.filled[0] = sheet.filled[1] = 0
    tokens = sheet.tokens
    tokens[NOTHING].kind = kinds.ABSENT
    keyed = False  # whether the key stands in for a field
    for field in range(len(form.fields)):
        keyed |= form.fields[field, 2] == THE_KEY
    for record in range(len(records)):
        flaw = _tokenize_record(data, records[unsigned(record)], sheet, form.largest, keyed)
        parent = DOCUMENT + (flaw == SOUND and tokens[DOCUMENT].kind == kinds.LIST)
        while True:
            item = sheet.items[unsigned(sheet.filled[0])]
            item.record, item.panel, item.time, item.released = record, form.panel, NEVER, NEVER
            item.local = item.released_local = item.whole = False
            sheet.filled[0] += 1
            item.flaw, blamed = _read_item(sheet, form, index, item, parent) if flaw == SOUND else (flaw, NOTHING)
            token = _token(sheet, blamed)
            item.kind, item.start, item.end = token.kind, token.start, token.end
            if item.flaw == NO_ROOM:
                return False
            parent = _token(sheet, parent).after
            if flaw != SOUND or parent >= tokens[DOCUMENT].after:
                break
    return True
