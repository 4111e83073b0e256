"""A digest: successive stretches of one input partition, each with the records that thinning left, as messages."""

import json
import struct
import zlib
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from monitor.events import encode
from monitor.records.batch import Batch, Omitted
from monitor.settings.monitor import Monitor
from monitor.state.ledger import CHUNK_BYTES
from monitor.stream.log import Message

_VERSION = 1
_HEADER = struct.Struct(">II")  # the checksum of the rest, and the length of the JSON that begins it
_NUMBER = np.dtype("<i8")
_COLUMNS = 7  # a batch's index, and the count of records left out
LAST, MORE = b"last", b"more"  # the keys of a digest's messages
CUT_BACK = b"cut back"  # that of a message which says that the input has lost records since they were digested


class Stretch(NamedTuple):
    offsets: range
    batch: Batch  # empty if those hold no record


class Codec:
    """The checksum covers the settings that thinning depends on, so an engine opens no digest made under others."""

    def __init__(self, settings: Monitor) -> None:
        keys = [
            each.model_dump(mode="json", include={"input", "transform"}) for each in (settings, *settings.members())
        ]
        self._seed = zlib.crc32(encode([_VERSION, keys]).encode())

    def write(self, stretches: Sequence[Stretch]) -> list[Message]:
        """They go in one transaction."""
        heads, bodies = [], []
        for offsets, batch in stretches:
            before, *omitted = batch.omitted or Omitted(np.zeros(len(batch), np.int64))
            heads.append([offsets.start, offsets.stop, len(batch), len(batch.data), *omitted])
            bodies += [np.column_stack([batch.index, before]).astype(_NUMBER).tobytes(), batch.data]
        text = encode(heads).encode()
        rest = b"".join([text, *bodies])
        whole = _HEADER.pack(zlib.crc32(rest, self._seed), len(text)) + rest
        starts = range(0, len(whole), CHUNK_BYTES)
        return [(LAST if at == starts[-1] else MORE, whole[at : at + CHUNK_BYTES]) for at in starts]

    def read(self, whole: bytes, partition: int) -> list[Stretch]:
        """None of a digest that is damaged, or is not for these settings."""
        checksum, size = _HEADER.unpack_from(whole.ljust(_HEADER.size))
        if not size or checksum != zlib.crc32(memoryview(whole)[_HEADER.size :], self._seed):
            return []
        stretches, at = [], _HEADER.size + size
        for start, stop, count, length, *omitted in json.loads(whole[_HEADER.size : at]):
            table = np.frombuffer(whole, _NUMBER, count * _COLUMNS, at).reshape(count, _COLUMNS)
            index, before = (np.array(columns, np.int64, order="C") for columns in (table[:, :-1], table[:, -1]))
            at += table.nbytes + length
            batch = Batch(whole[at - length : at], index, partition, omitted=Omitted(before, *omitted))
            stretches.append(Stretch(range(start, stop), batch))
        return stretches
