"""Where the records lie in the bytes of a Kafka fetch: a run of batches in message format 2."""

import numpy as np
from numpy.typing import NDArray

from kernels.jit import Bytes, Ints, brief_kernel
from kernels.places import byte, unsigned

# The columns of a batch's index. A null key or payload ends before it starts.
OFFSET, TIMESTAMP, KEY, KEY_END, PAYLOAD, PAYLOAD_END = range(6)
# The columns of a list of Kafka's batches. BODY is where the records start; TIME is what their timestamps count from.
BODY, BODY_END, COUNT, FIRST_OFFSET, LAST_OFFSET, TIME, ATTRIBUTES = range(7)
# What `list_batches` makes of a fetch.
SOUND, OLD_FORMAT, BAD_HEADER, BAD_CHECKSUM = range(4)

HEADER_BYTES = 61
CODEC = 7  # the bits of the attributes that name it
_APPEND_TIME, _TRANSACTIONAL, _CONTROL = 8, 16, 32
_LAST_OFFSET_ALLOWED = 2**62
_STRIDE = 16  # bytes that a step of the CRC takes


def _crc_tables() -> NDArray[np.uint32]:
    """Row k has the CRC-32C of each byte followed by k zero bytes."""
    tables = np.tile(np.arange(256, dtype=np.uint32), (_STRIDE, 1))
    for zeros in range(_STRIDE):
        for _ in range(8):
            tables[zeros:] = (tables[zeros:] >> 1) ^ ((tables[zeros:] & 1) * np.uint32(0x82F63B78))
    return tables


_CRC = _crc_tables()


@brief_kernel
def _crc32c(data: Bytes) -> int:
    """Only the first four bytes of a step wait for the step before."""
    steps, crc = len(data) // _STRIDE, np.uint32(0xFFFFFFFF)
    for step in range(steps):
        following = np.uint32(0)
        for i in range(4, _STRIDE):
            following ^= _CRC[_STRIDE - 1 - i, data[unsigned(_STRIDE * step + i)]]
        for i in range(4):
            following ^= _CRC[_STRIDE - 1 - i, np.uint8(data[unsigned(_STRIDE * step + i)] ^ crc >> np.uint32(8 * i))]
        crc = np.uint32(following)
    for last in data[_STRIDE * steps :]:
        crc = np.uint32(crc >> np.uint32(8) ^ _CRC[0, np.uint8(crc ^ last)])
    return int(np.int64(crc)) ^ 0xFFFFFFFF


@brief_kernel
def _signed(data: Bytes, at: int, size: int) -> int:
    """A big-endian number."""
    number = int(np.int64(np.int8(data[at])))
    for place in range(at + 1, at + size):
        number = (number << 8) | int(np.int64(data[place]))
    return number


@brief_kernel
def _varint(data: Bytes, at: int, end: int) -> tuple[int, int]:
    """A zigzag number and the place after it, which is past `end` if it does not end by there, or in 64 bits."""
    bits, shift, part = 0, 0, 128
    while part >= 128 and at < end and shift < 64:  # with one way out, numba need not count references to the data
        part = byte(data, at)
        bits, shift, at = bits | (part & 127) << shift, shift + 7, at + 1
    whole = part < (2 if shift > 64 else 128)
    return ((bits >> 1) & 0x7FFFFFFFFFFFFFFF) ^ -(bits & 1), at if whole else end + 1


@brief_kernel
def _field(data: Bytes, at: int, end: int) -> tuple[int, int, int]:
    """The start and end of bytes that follow their length, and the place after them, which is past `end` if broken."""
    size, at = _varint(data, at, end)
    return at, at + size, at + max(size, 0) if -1 <= size <= end - at else end + 1


@brief_kernel
def _aborts(data: Bytes, at: int, end: int) -> bool:
    """Whether a control batch's body is an abort marker. The log cleaner can leave it empty."""
    for _ in range(4):  # length, attributes, timestamp and offset
        _, at = _varint(data, at, end)
    key, key_end, at = _field(data, at, end)
    return at <= end and key_end - key >= 4 and _signed(data, key + 2, 2) == 0


@brief_kernel
def list_batches(data: Bytes, offset: int, aborted: Ints, batches: Ints, cleaned: Ints) -> tuple[int, int, int, int]:
    """Check the batches of a fetch from `offset`, and list those with committed records. A last one cut short is left.

    `aborted` is (transactions, 2): first offsets, ascending, and producer ids. It is used up.
    `batches` needs a row for every HEADER_BYTES of data.
    `cleaned`, two zeros, is given the start and end of a span that holds all offsets that the log cleaner has emptied.
    Returns the verdict, the rows filled, the offset after the last sound batch, and that batch's leader epoch.
    """
    at, rows, epoch, last = 0, 0, -1, -1
    ended = begun = 0  # the rows of `aborted` between these are the transactions under way
    while len(data) - at > 16:
        body, end = at + HEADER_BYTES, at + 12 + _signed(data, at + 8, 4)
        if end > len(data):
            break
        if data[at + 16] < 2:
            return OLD_FORMAT, rows, offset, epoch
        if data[at + 16] > 2 or end < body:
            return BAD_HEADER, rows, offset, epoch
        if _crc32c(data[at + 21 : end]) != _signed(data, at + 17, 4) & 0xFFFFFFFF:
            return BAD_CHECKSUM, rows, offset, epoch
        first, span, count = _signed(data, at, 8), _signed(data, at + 23, 4), _signed(data, at + 57, 4)
        if not last < first < _LAST_OFFSET_ALLOWED or span < 0 or count < 0:
            return BAD_HEADER, rows, offset, epoch
        last, attributes, producer = first + span, _signed(data, at + 21, 2), _signed(data, at + 43, 8)
        while begun < len(aborted) and aborted[begun, 0] <= last:
            begun += 1
        dropped = attributes & _CONTROL != 0
        ends_abort = dropped and _aborts(data, body, end)
        for under_way in range(ended, begun):
            if aborted[under_way, 1] == producer:
                dropped |= attributes & _TRANSACTIONAL != 0
                if ends_abort:
                    aborted[under_way, 1], ended = aborted[ended, 1], ended + 1
        thinned = count <= span and last >= offset and not dropped
        if first > offset or thinned:
            cleaned[0], cleaned[1] = cleaned[0] if cleaned[1] else offset, last + 1 if thinned else first
        if last >= offset and not dropped:
            row = batches[rows]
            row[BODY], row[BODY_END], row[COUNT], row[FIRST_OFFSET], row[LAST_OFFSET] = body, end, count, first, last
            row[TIME], row[ATTRIBUTES] = _signed(data, at + (35 if attributes & _APPEND_TIME else 27), 8), attributes
            rows += 1
        at, offset, epoch = end, max(offset, last + 1), _signed(data, at + 12, 4)
    return SOUND, rows, offset, epoch


@brief_kernel
def locate_records(data: Bytes, batches: Ints, index: Ints) -> int:
    """Fill `index`, which needs a row for each record of these batches, whose bodies are not compressed.

    Returns the first batch whose records do not exactly fill its body, with rising offsets; -1 if there is none.
    """
    row = 0
    for batch in range(len(batches)):
        at, stop, first = batches[batch, BODY], batches[batch, BODY_END], batches[batch, FIRST_OFFSET]
        span, before = batches[batch, LAST_OFFSET] - first, -1
        time, appended = batches[batch, TIME], batches[batch, ATTRIBUTES] & _APPEND_TIME
        for _ in range(batches[batch, COUNT]):
            length, at = _varint(data, at, stop)
            if not 0 < length <= stop - at:
                return batch
            end = at + length
            _, at = _varint(data, at, end)  # attributes, of which none is in use
            later, at = _varint(data, at, end)
            step, at = _varint(data, at, end)
            index[unsigned(row), OFFSET] = first + step
            index[unsigned(row), TIMESTAMP] = time if appended else time + later
            index[unsigned(row), KEY], index[unsigned(row), KEY_END], at = _field(data, at, end)
            index[unsigned(row), PAYLOAD], index[unsigned(row), PAYLOAD_END], at = _field(data, at, end)
            headers, at = _varint(data, at, end)
            while headers > 0 and at <= end:
                _, _, at = _field(data, at, end)
                _, _, at = _field(data, at, end)
                headers -= 1
            if at != end or headers or not before < step <= span:
                return batch
            row, before = row + 1, step
        if at != stop:
            return batch
    return -1


def rehearse() -> None:
    """Compile these kernels, or load them from the cache."""
    data, nothing = np.frombuffer(b"", np.uint8), np.empty((0, 7), np.int64)
    list_batches(data, 0, nothing, nothing, np.zeros(2, np.int64))
    locate_records(data, nothing, nothing)
