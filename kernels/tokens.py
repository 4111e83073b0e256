"""JSON text to tokens: one for each value and key, in order, so that a list or object is followed by its content."""

from ctypes import Structure

import numpy as np

from kernels.jit import Bytes, lean_part
from kernels.numbers import COLON, COMMA, LOWER, MINUS, POINT, ZERO, past_digits, past_exponent, word, words
from kernels.places import byte, unsigned
from kernels.tables import Table, row

ABSENT, NULL, FALSE, TRUE, INTEGER, FLOAT, TEXT, LIST, OBJECT, NOT_UTF8, MILLISECONDS = range(11)  # kinds of token
MALFORMED, TOO_DEEP = -1, -2
DEEPEST, MOST_DIGITS = 200, 4300  # the second is Python's limit for an integer

_QUOTE, _BACKSLASH, _BRACKET, _BRACE, _U = b'"\\[{u'
_TO_CLOSING = 2  # from an opening bracket's or brace's code
_NULL, _FALSE, _TRUE, _NAN, _INFINITY = words("null", "false", "true", "NaN", "Infinity")
_PLAIN = np.array([32 <= code < 0x80 and code not in (_QUOTE, _BACKSLASH) for code in range(256)])
_ESCAPES = np.zeros(256, np.uint8)
_ESCAPES[list(b'"\\/bfnrt')] = list(b'"\\/\b\f\n\r\t')


@row
class Token(Structure):
    kind: int
    start: int  # in the text; a TEXT is without its quotes and escapes
    end: int  # for MILLISECONDS, their number
    after: int  # the token that follows this one's content


@lean_part
def past_character(data: Bytes, at: int, end: int) -> int:
    """MALFORMED unless it is UTF-8: no surrogate, nothing past U+10FFFF, and no longer than need be."""
    lead = byte(data, at)
    size = 1 if lead < 0x80 else 2 if lead < 0xE0 else 3 if lead < 0xF0 else 4
    if 0x80 <= lead < 0xC2 or lead > 0xF4 or at + size > end:
        return MALFORMED
    low = 0xA0 if lead == 0xE0 else 0x90 if lead == 0xF0 else 0x80
    high = 0x9F if lead == 0xED else 0x8F if lead == 0xF4 else 0xBF
    for i in range(at + 1, at + size):
        if not low <= byte(data, i) <= high:
            return MALFORMED
        low, high = 0x80, 0xBF
    return at + size


@lean_part
def _code_unit(data: Bytes, at: int, end: int) -> int:
    """The number in an escape such as \\u00e9."""
    if at + 6 > end or data[at] != _BACKSLASH or data[at + 1] != _U:
        return MALFORMED
    code = 0
    for i in range(at + 2, at + 6):
        digit = data[i] - ZERO if data[i] <= ZERO + 9 else (data[i] | LOWER) - 87
        if not (0 <= digit <= 9 if data[i] <= ZERO + 9 else 10 <= digit <= 15):
            return MALFORMED
        code = code * 16 + digit
    return code


@lean_part
def _unescape(data: Bytes, at: int, end: int, text: Bytes, to: int) -> tuple[int, int]:
    """Write an escape's character. Returns the places after both. Half a surrogate pair is no character."""
    if at + 1 < end and _ESCAPES[data[at + 1]]:
        text[to] = _ESCAPES[data[at + 1]]
        return at + 2, to + 1
    code, at = _code_unit(data, at, end), at + 6
    if 0xD800 <= code < 0xDC00 <= _code_unit(data, at, end) < 0xE000:
        code, at = 0x10000 + (code - 0xD800 << 10) + _code_unit(data, at, end) - 0xDC00, at + 6
    if code < 0 or 0xD800 <= code < 0xE000:
        return MALFORMED, to
    more = (code >= 0x80) + (code >= 0x800) + (code >= 0x10000)
    text[to] = (0xFF80 >> more & 0xFF if more else 0) | code >> 6 * more
    for i in range(more):
        text[to + more - i] = 0x80 | code >> 6 * i & 0x3F
    return at, to + more + 1


@lean_part
def _string(data: Bytes, at: int, end: int, text: Bytes, token: Token) -> int:
    token.kind, token.start = TEXT, at + 1
    at += 1
    while at < end and _PLAIN[byte(data, at)]:  # which is in place already
        at += 1
    to = at
    while 0 <= at < end and byte(data, at) >= 32:
        if byte(data, at) == _QUOTE:
            token.end = to
            return at + 1
        if byte(data, at) == _BACKSLASH:
            at, to = _unescape(data, at, end, text, to)
        else:
            after = past_character(data, at, end)
            for i in range(at, after):
                text[to], to = byte(data, i), to + 1
            at = after
    return MALFORMED


@lean_part
def _scalar(data: Bytes, at: int, end: int, token: Token) -> int:
    digits = at + (byte(data, at) == MINUS)
    whole = after = past_digits(data, digits, end)
    if whole == digits:
        while after < end and 97 <= byte(data, after) | LOWER <= 122:
            after += 1
        name = word(data, digits, after, 0)
        token.kind = NULL if name == _NULL else FALSE if name == _FALSE else TRUE if name == _TRUE else FLOAT
        sound = name == _INFINITY or (digits == at and (token.kind != FLOAT or name == _NAN))
    else:
        if whole < end and byte(data, whole) == POINT:
            after = past_digits(data, whole + 1, end)
        sound = after != whole + 1 and whole - digits <= (1 if byte(data, digits) == ZERO else MOST_DIGITS)
        after = past_exponent(data, after, end)
        token.kind = INTEGER if after == whole else FLOAT
    token.start, token.end = at, after
    return after if sound else MALFORMED


@lean_part
def _past_space(data: Bytes, at: int, end: int) -> int:
    while 0 <= at < end and byte(data, at) <= 32 and byte(data, at) in (32, 9, 10, 13):
        at += 1
    return at


@lean_part
def _key(data: Bytes, at: int, end: int, text: Bytes, token: Token) -> int:
    """Returns the place of the key's value."""
    at = _past_space(data, _string(data, at, end, text, token) if byte(data, at) == _QUOTE else MALFORMED, end)
    return _past_space(data, at + 1, end) if 0 <= at < end and byte(data, at) == COLON else MALFORMED


@lean_part
def tokenize(data: Bytes, at: int, end: int, text: Bytes, tokens: Table[Token], count: int) -> int:
    """Add the tokens of data[at:end] to the first `count`. `text` is a copy of `data`, in which escapes are undone.

    Returns their number, MALFORMED or TOO_DEEP. Like Python's json, it takes NaN and Infinity.
    """
    inside, depth = -1, 0  # the open list or object, whose `after` meanwhile holds the one around it
    at = _past_space(data, at, end)
    while 0 <= at < end:
        if inside >= 0 and tokens[unsigned(inside)].kind == OBJECT:
            at, count = _key(data, at, end, text, tokens[unsigned(count)]), count + 1
        if not 0 <= at < end or depth > DEEPEST:
            return TOO_DEEP if 0 <= at < end else MALFORMED
        token, first, count = tokens[unsigned(count)], byte(data, at), count + 1
        if first in (_BRACKET, _BRACE):
            token.kind, token.start, token.after = LIST if first == _BRACKET else OBJECT, at, inside
            inside, depth, at = count - 1, depth + 1, _past_space(data, at + 1, end)
            if at < end and byte(data, at) != first + _TO_CLOSING:
                continue
        else:
            after = _string(data, at, end, text, token) if first == _QUOTE else _scalar(data, at, end, token)
            token.after, at = count, _past_space(data, after, end)
        while inside >= 0 and 0 <= at < end and byte(data, at) == data[tokens[unsigned(inside)].start] + _TO_CLOSING:
            closed = tokens[unsigned(inside)]
            inside, depth = closed.after, depth - 1
            closed.end, closed.after, at = at + 1, count, _past_space(data, at + 1, end)
        if inside < 0:
            return count if at == end else MALFORMED
        at = _past_space(data, at + 1, end) if 0 <= at < end and byte(data, at) == COMMA else MALFORMED
    return MALFORMED
