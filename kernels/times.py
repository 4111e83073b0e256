"""Times in UTF-8 text, to microseconds since 1970. One without an offset is local, and is read as if in UTC."""

from kernels.epoch import DAY, LATEST, NEVER, SECOND
from kernels.jit import Bools, Bytes, Ints, lean_kernel, lean_part
from kernels.numbers import COLON, COMMA, LOWER, MINUS, PLUS, POINT, ZERO, past_digits, read_number, trimmed
from kernels.places import byte
from kernels.tokens import FLOAT, INTEGER, TEXT, past_character

AUTO, NANOSECONDS = 0, -1  # as units; any other is its length in microseconds
_SPACE, _Q, _W, _Z = b" qwz"
_LONGEST = 63  # bytes


@lean_part
def _digits(text: Bytes, at: int, count: int, end: int) -> int:
    """The number that so many digits spell, or -1."""
    if at + count > end:
        return -1
    number, sound = 0, True
    for i in range(count):
        digit = byte(text, at + i) - ZERO
        number, sound = number * 10 + digit, sound & (0 <= digit <= 9)
    return number if sound else -1


@lean_part
def _days(year: int, month: int) -> int:
    """From 1970 to a month's first day. Years are counted from March, so that a leap day is the last."""
    year, month = year - (month <= 2), (month + 9) % 12
    return 365 * year + year // 4 - year // 100 + year // 400 + (153 * month + 2) // 5 - 719_468


@lean_part
def _midnight(year: int, month: int, day: int) -> int:
    """NEVER if there is no such day."""
    first = _days(year, month)
    within = day <= 28 or day <= _days(year + month // 12, month % 12 + 1) - first
    sound = year > 0 and 1 <= month <= 12 and day >= 1 and within
    return (first + day - 1) * DAY if sound else NEVER


@lean_part
def _date(text: Bytes, at: int, end: int) -> tuple[int, int]:
    """2008-10-01, 2008-W40-3 or 2008-W40, or the same without dashes; or, alone, 2008, 2008-10 or 2008Q4.

    Returns its midnight, or NEVER, and the place after it.
    """
    year, dash = _digits(text, at, 4, end), at + 4 < end and byte(text, at + 4) == MINUS
    month, day, at = 1, 1, at + 4 + dash
    if (
        at + 2 <= end <= at + 3 - dash
        and byte(text, end - 2) | LOWER == _Q
        and (end == at + 2 or byte(text, at) == _SPACE)
    ):
        month, at = 3 * _digits(text, end - 1, 1, end) - 2, end
    elif at < end and byte(text, at) | LOWER == _W:
        week, at = _digits(text, at + 1, 2, end), at + 3
        if at < end and (byte(text, at) == MINUS if dash else past_digits(text, at, end) > at):
            day, at = _digits(text, at + dash, 1, end), at + dash + 1
        monday = _days(year, 1) + 3 - (_days(year, 1) + 6) % 7 + 7 * (week - 1)
        sound = year > 0 and week > 0 and 1 <= day <= 7 and monday + 3 < _days(year + 1, 1)
        return (monday + day - 1) * DAY if sound else NEVER, at
    elif at < end or dash:
        month, at = _digits(text, at, 2, end), at + 2
        if at < end:
            day, at = _digits(text, at + dash, 2, end) if (byte(text, at) == MINUS) == dash else -1, at + dash + 2
    return _midnight(year, month, day), at


@lean_part
def _clock(text: Bytes, at: int, end: int) -> tuple[int, int]:
    """09, 09:30, 09:30:15 or 09:30:15.25, or the same without colons. Returns it, or NEVER, and the place after it.

    As in Python, a fraction of a second may be set off as the seconds are (09:30:15:25, 09301525), or be empty
    before an offset.
    """
    time, unit, colon = 0, 3600 * SECOND, at + 2 < end and byte(text, at + 2) == COLON
    while True:
        number, at = _digits(text, at, 2, end), at + 2
        if not 0 <= number < (24 if unit > 60 * SECOND else 60):
            return NEVER, end
        time += number * unit
        if unit == SECOND or at == end or not (byte(text, at) == COLON if colon else past_digits(text, at, end) > at):
            break
        at, unit = at + colon, unit // 60
    marked = at + 1 < end and byte(text, at) in (POINT, COMMA, COLON if colon else POINT)
    after = past_digits(text, at + marked, end) if marked or not colon else at
    for i in range(at + marked, after):
        unit //= 10
        time += (byte(text, i) - ZERO) * unit
    return time, after


@lean_part
def _iso(text: Bytes, at: int, end: int) -> tuple[int, bool]:
    day, at = _date(text, at, end)
    if day == NEVER or at == end:
        return day, True
    time, at = _clock(text, max(past_character(text, at, end), at + 1), end)  # any one character comes between
    at += at < end and byte(text, at) == _SPACE
    if time == NEVER or at == end or (at == end - 1 and byte(text, at) | LOWER == _Z):
        return NEVER if time == NEVER else day + time, at == end
    offset, after = _clock(text, at + 1, end)
    sound = byte(text, at) in (PLUS, MINUS) and offset != NEVER and after == end
    return day + time + (offset if byte(text, at) == MINUS else -offset) if sound else NEVER, False


@lean_part
def _count(text: Bytes, at: int, end: int, unit: int) -> tuple[int, bool]:
    """A number of units since 1970. Under AUTO it may spell a date, as 20081001 does; or else its size tells them."""
    (number, _), digits = read_number(text, at, end), at + (byte(text, at) == MINUS)
    size = abs(number)
    if unit == AUTO:
        packed = int(number) if 1e7 <= number < 1e8 and number % 1 == 0 else 0
        day = _midnight(packed // 10_000, packed // 100 % 100, packed % 100) if packed else NEVER
        if day != NEVER:
            return day, True
        unit = SECOND if size < 1e11 else 1000 if size < 1e14 else 1 if size < 1e17 else NANOSECONDS
    if not size < (9e18 if unit == NANOSECONDS else 1e18 / unit):
        return (int(min(max(number / 1000, -1e18), 1e18)) if unit == NANOSECONDS else LATEST, False)
    if past_digits(text, digits, end) == end:  # an integer keeps digits that a float would lose
        exact = _digits(text, digits, end - digits, end) * (-1 if digits > at else 1)
        return exact // 1000 if unit == NANOSECONDS else exact * unit, unit == DAY
    return int(number) // 1000 if unit == NANOSECONDS else round(number * unit), unit == DAY


@lean_part
def read_time(text: Bytes, kind: int, at: int, end: int, unit: int) -> tuple[int, bool]:
    """A token's time, or NEVER; and whether it is local. It may lie outside EARLIEST to LATEST."""
    if kind == TEXT and end - at <= _LONGEST:
        at, end = trimmed(text, at, end)
    elif kind not in (INTEGER, FLOAT):
        return NEVER, False
    digits = at + (at < end and byte(text, at) == MINUS)
    whole = past_digits(text, digits, end)
    plain = whole == end or (byte(text, whole) == POINT and whole + 1 < end == past_digits(text, whole + 1, end))
    if kind == TEXT and not (plain and (9 if unit == AUTO else 1) <= whole - digits <= 19):
        return _iso(text, at, end)
    return _count(text, at, end, unit) if whole > digits else (NEVER, False)


@lean_kernel
def read_times(text: Bytes, bounds: Ints, kind: int, unit: int, times: Ints, local: Bools) -> None:
    """Of the tokens that lie between successive bounds."""
    for i in range(len(times)):
        times[i], local[i] = read_time(text, kind, bounds[i], bounds[i + 1], unit)
