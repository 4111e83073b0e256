"""Numbers in UTF-8 text. Each function reads text[at:end]."""

import ctypes
import math

import numpy as np
from llvmlite.binding import add_symbol
from numba import types

from kernels.jit import Bytes, lean_part
from kernels.places import byte

PLUS, COMMA, MINUS, POINT, ZERO, COLON = b"+,-.0:"
LOWER = 32  # the bit that makes a letter lower case

_EXACT = 15  # digits that a float always holds
_TENS = np.array([float(10**power) for power in range(_EXACT)])

# Python's own conversion, so that every digit rounds as in float(). It needs the GIL, and a NUL after the number.
_TO_DOUBLE = "PyOS_string_to_double"
add_symbol(_TO_DOUBLE, ctypes.cast(getattr(ctypes.pythonapi, _TO_DOUBLE), ctypes.c_void_p).value)
_to_double = types.ExternalFunction(_TO_DOUBLE, types.float64(types.uintp, types.uintp, types.uintp))


@lean_part
def word(text: Bytes | bytes, at: int, end: int, case: int) -> int:
    """Up to eight ASCII characters as one number, to compare at once; with LOWER as `case`, whatever their case."""
    packed = 1
    for i in range(at, end):
        if text[i] >= 128 or end - at > 8:
            return 0
        packed = packed << 7 | (text[i] | case if 65 <= text[i] <= 90 else text[i])
    return packed


def words(*texts: str) -> tuple[int, ...]:
    return tuple(word(text.encode(), 0, len(text), 0) for text in texts)


_NO_VALUE, _INFINITE = words("", ".", "na", "n/a", "nan", "null"), words("inf", "infinity")
_SPACES = tuple(int.from_bytes(chr(code).encode()) for code in range(0x3001) if chr(code).isspace())


@lean_part
def _space_size(text: Bytes, at: int, step: int, most: int) -> int:
    """The bytes of the white space that begins at `at`, or with a `step` of -1 ends there; 0 if there is none."""
    character = 0
    for size in range(min(3, most) if not 32 < text[at] < 128 else 0):
        character = character << 8 | text[at + size] if step > 0 else character | text[at - size] << 8 * size
        if character in _SPACES and character >> 8 * size:
            return size + 1
    return 0


@lean_part
def trimmed(text: Bytes, at: int, end: int) -> tuple[int, int]:
    """Without the white space that str.strip removes."""
    while at < end and _space_size(text, at, 1, end - at):
        at += _space_size(text, at, 1, end - at)
    while at < end and _space_size(text, end - 1, -1, end - at):
        end -= _space_size(text, end - 1, -1, end - at)
    return at, end


@lean_part
def read_digits(text: Bytes, at: int, end: int, number: int) -> tuple[int, int]:
    """`number` with the digits from `at` on written after it, and the place after them. It holds 18 digits."""
    while at < end and 0 <= byte(text, at) - ZERO <= 9:
        number, at = number * 10 + byte(text, at) - ZERO, at + 1
    return number, at


@lean_part
def past_digits(text: Bytes, at: int, end: int) -> int:
    return read_digits(text, at, end, 0)[1]


@lean_part
def past_exponent(text: Bytes, at: int, end: int) -> int:
    """`at` itself if no whole exponent is there."""
    if at + 1 >= end or byte(text, at) | LOWER != 101:  # e
        return at
    digits = at + 1 + (byte(text, at + 1) in (PLUS, MINUS))
    after = past_digits(text, digits, end)
    return after if after > digits else at


@lean_part
def read_number(text: Bytes, at: int, end: int) -> tuple[float, bool]:
    """A decimal number, infinity, or NaN for a word that means no value; and whether it was any of them.

    The text must be writable, with a byte to spare after `end`.
    """
    digits = at + (at < end and byte(text, at) in (PLUS, MINUS))
    figures, whole = read_digits(text, digits, end, 0)
    pointed = whole < end and byte(text, whole) == POINT
    figures, after = read_digits(text, whole + 1, end, figures) if pointed else (figures, whole)
    if (whole == digits and after <= whole + 1) or past_exponent(text, after, end) != end:
        missing = word(text, at, end, LOWER) in _NO_VALUE
        return math.nan if missing else math.inf, missing or word(text, digits, end, LOWER) in _INFINITE
    if after == end and end - digits <= _EXACT:  # two exact floats, so one division rounds rightly (Clinger, 1990)
        return figures / _TENS[max(end - whole - 1, 0)] * (-1.0 if byte(text, at) == MINUS else 1.0), True
    following, text[end] = text[end], 0
    number = _to_double(text[at:].ctypes.data, 0, 0)
    text[end] = following
    return number, True
