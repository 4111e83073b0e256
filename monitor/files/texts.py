"""Arrow arrays of strings. A search for one ASCII character is made in their bytes: Arrow's is ten times slower."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from kernels.jit import Bools, Bytes, Ints

Texts = Any  # of the type large_string, without nulls


def as_texts(texts: Iterable[str]) -> Texts:
    return pa.array([text.encode(errors="replace") for text in texts], pa.large_string())


def marks(truths: Any) -> Bools:
    return np.array(truths, np.bool_)


def distinct(texts: Texts) -> tuple[Ints, list[str]]:
    """Each text's place among the distinct ones, which are in order of appearance."""
    encoded = texts.dictionary_encode()
    return np.asarray(encoded.indices), encoded.dictionary.to_pylist()


def first_places(codes: Ints) -> Ints:
    """Where each of the codes that `distinct` gives first appears."""
    return np.flatnonzero(np.diff(np.maximum.accumulate(codes), prepend=-1))


def joined_cells(cells: Any, joint: str) -> Texts:
    return pc.binary_join(cells, pa.scalar(joint, pa.large_string()))


def _raw(texts: Texts) -> tuple[Ints, Bytes]:
    """The bounds of each text, and their bytes."""
    _, offsets, data = texts.buffers()
    bounds = np.frombuffer(offsets, np.int64)[texts.offset : texts.offset + len(texts) + 1]
    return bounds - bounds[0], np.frombuffer(data or b"", np.uint8)[bounds[0] : bounds[-1]]


def _of_raw(bounds: Ints, data: Bytes) -> Texts:
    return pa.LargeStringArray.from_buffers(len(bounds) - 1, pa.py_buffer(bounds), pa.py_buffer(data))


def nulled(texts: Texts, absent: Bools) -> Any:
    """With nulls for the texts that are marked. No byte is moved."""
    bounds, data = map(pa.py_buffer, _raw(texts))
    return pa.LargeStringArray.from_buffers(
        len(texts), bounds, data, pa.py_buffer(np.packbits(~absent, bitorder="little"))
    )


def is_ascii(texts: Texts) -> bool:
    return bool(_raw(texts)[1].max(initial=0) < 128)


def containing(texts: Texts, character: str) -> Bools:
    bounds, data = _raw(texts)
    return np.diff(np.flatnonzero(data == ord(character)).searchsorted(bounds)) > 0


def swapped(texts: Texts, old: str, new: str) -> Texts:
    """With one character in place of another."""
    bounds, data = _raw(texts)
    return _of_raw(bounds, np.frombuffer(data.tobytes().replace(old.encode(), new.encode()), np.uint8))


def without(texts: Texts, character: str) -> Texts:
    bounds, data = _raw(texts)
    rest = np.frombuffer(data.tobytes().replace(character.encode(), b""), np.uint8)
    return _of_raw(bounds - np.flatnonzero(data == ord(character)).searchsorted(bounds), rest)


def ending_in_digit(texts: Texts) -> Bools:
    bounds, data = _raw(texts)
    if not len(data):
        return np.zeros(len(texts), np.bool_)
    return np.asarray((data.take(bounds[1:] - 1) - ord("0") < 10) & (bounds[1:] > bounds[:-1]))


def split(texts: Texts, character: str) -> tuple[Ints, Texts]:
    """The bounds of each text's parts, counted in parts; and pieces, of which number 2 i + 1 is part i.

    The others are the separators, or blank at a text's start, so that no byte need be moved.
    """
    bounds, data = _raw(texts)
    cuts = np.flatnonzero(data == ord(character))
    firsts = cuts.searchsorted(bounds)
    edges = np.empty((len(cuts) + len(bounds), 2), np.int64)
    edges[:, 0] = before = np.insert(cuts, firsts, bounds)
    np.add(before, 1, out=edges[:, 1])
    firsts += np.arange(len(bounds))
    edges[firsts, 1] = bounds
    return firsts, _of_raw(edges.ravel(), data)
