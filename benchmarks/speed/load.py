"""The market's ticks as Kafka's record batches, and a producer of those. A client would cost more than the daemon."""

import socket
import struct
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
from crc32c import crc32c

from benchmarks.speed import market
from kernels.jit import Bytes, Ints, kernel
from monitor.files.table import Table

_MINUTE = len("2024-01-02T00:00:")
_LONGEST_EXTRA = 32  # bytes of a record beside its key and its payload's head
_POINT, _ZERO, _BRACE = b".0}"


@kernel
def _put_varint(out: Bytes, at: int, number: int) -> int:
    number *= 2
    while number >= 128:
        out[at], at, number = number & 127 | 128, at + 1, number >> 7
    out[at] = number
    return at + 1


@kernel
def _put_records(out: Bytes, keys: Bytes, heads: Bytes, thousandths: Ints) -> int:
    """Each payload is a head, a positive value as Python writes it, and a brace. Returns the bytes written."""
    at, key_size, head_size = 0, keys.shape[1], heads.shape[1]
    for i in range(len(thousandths)):
        figures, decimals, digits = thousandths[i], 3, 1
        while decimals > 1 and figures % 10 == 0:
            figures, decimals = figures // 10, decimals - 1
        while 10**digits <= figures or digits <= decimals:
            digits += 1
        size = head_size + digits + 2
        at = _put_varint(out, at, 6 + (i >= 64) + (i >= 8192) + key_size + (size >= 64) + size)
        out[at] = out[at + 1] = 0  # attributes and timestamp
        at = _put_varint(out, _put_varint(out, at + 2, i), key_size)
        for place in range(key_size):
            out[at + place] = keys[i, place]
        at = _put_varint(out, at + key_size, size)
        for place in range(head_size):
            out[at + place] = heads[i, place]
        at += size
        for place in range(digits):
            out[at - 2 - place - (place >= decimals)], figures = _ZERO + figures % 10, figures // 10
        out[at - 2 - decimals], out[at - 1], out[at], at = _POINT, _BRACE, 0, at + 1
    return at


def _batch(keys: Bytes, heads: Bytes, thousandths: Ints) -> bytes:
    count, now = len(keys), int(time.time() * 1000)
    out = np.empty(count * (keys.shape[1] + heads.shape[1] + _LONGEST_EXTRA), np.uint8)
    records = out[: _put_records(out, keys, heads, thousandths)].tobytes()
    checked = struct.pack(">hiqqqhii", 0, count - 1, now, now, -1, -1, -1, count) + records
    return struct.pack(">qiibI", 0, len(checked) + 9, -1, 2, crc32c(checked)) + checked


def _matrix(texts: Iterable[str]) -> Bytes:
    return np.array([np.frombuffer(text.encode(), np.uint8) for text in texts])


def tick_batches(
    table: Table, first: int, end: int, parts: Sequence[slice], key: str | None = None, each: int = market.TICKS
) -> Iterator[bytes]:
    """What `market.ticks` gives, with a batch for each of these parts of each period. Names must be of one length."""
    sample = list(market.ticks(table, 0, 1, each))
    keys = _matrix(key or series for series, _ in sample)
    heads = _matrix(payload[: payload.rindex(":") + 1] for _, payload in sample)
    pieces = [(part, keys[part].copy(), heads[part].copy()) for part in parts]
    minute, offsets = sample[0][1].index(table.times[0][:_MINUTE]), 125 * np.arange(each)[:, None]
    for when, row in zip(table.times[first:end], table.values[first:end], strict=True):
        thousandths = (np.rint(1000 * row).astype(np.int64) + offsets).ravel()[::-1]
        for part, own_keys, own_heads in pieces:
            own_heads[:, minute : minute + _MINUTE] = np.frombuffer(when[:_MINUTE].encode(), np.uint8)
            yield _batch(own_keys, own_heads, thousandths[part].copy())


class Sender:
    """Writes whole batches to a site's input topic, on a broker of one node."""

    def __init__(self, site: Any) -> None:
        host, port = site.client["bootstrap.servers"].split(":")
        self._socket, self._topic = socket.create_connection((host, int(port))), site.topic.encode()
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._answers, self._unanswered = self._socket.makefile("rb"), 0

    def send(self, batch: bytes, partition: int = 0) -> None:
        """A Produce request of version 3. It waits for earlier answers only once many are due."""
        head = struct.pack(">hhihhhiih", 0, 3, 0, -1, -1, 1, 30_000, 1, len(self._topic)) + self._topic
        head += struct.pack(">iii", 1, partition, len(batch))
        self._socket.sendall(struct.pack(">i", len(head) + len(batch)) + head + batch)
        self._unanswered += 1
        self.flush(16)

    def flush(self, spare: int = 0) -> None:
        while self._unanswered > spare:
            answer = self._answers.read(int.from_bytes(self._answers.read(4)))
            if code := struct.unpack_from(">h", answer, 18 + len(self._topic))[0]:
                raise OSError(f"the broker refused a batch with the error code {code}")
            self._unanswered -= 1

    def close(self) -> None:
        self._answers.close()
        self._socket.close()


@contextmanager
def withheld(site: Any, partitions: int = 1) -> Iterator[None]:
    """What is written meanwhile appears at once, for it lies behind a transaction that then aborts."""
    gate = site.producer(**{"transactional.id": f"{site.name}.gate", "transaction.timeout.ms": 300_000})
    gate.init_transactions()
    gate.begin_transaction()
    for partition in range(partitions):
        gate.produce(site.topic, partition=partition)
    gate.flush()
    yield
    gate.abort_transaction()
