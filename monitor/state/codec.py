"""JSON with numpy arrays in it, to bytes and back. Every bit of a float survives, and nothing is executed."""

import json
import math
import struct
import zlib
from collections.abc import Iterable
from typing import Any

import numpy as np

_LENGTH = struct.Struct(">I")
_DTYPES = {"f": "<f8", "i": "<i8"}
_SCALARS = {str, int, float, bool, type(None)}


def pack(document: Any) -> bytes:
    """Arrays go after the JSON, which lists each with the path where it belongs."""
    arrays: list[tuple[list[str | int], np.ndarray]] = []
    _find_arrays(document, [], arrays)
    index = [[path, _DTYPES[array.dtype.kind], array.shape] for path, array in arrays]
    text = json.dumps({"data": document, "arrays": index}, separators=(",", ":"), allow_nan=False, default=_blank)
    blobs = [array.astype(_DTYPES[array.dtype.kind], copy=False).tobytes() for _, array in arrays]
    return zlib.compress(b"".join([_LENGTH.pack(len(text)), text.encode(), *blobs]), 1)


def _blank(value: object) -> None:
    if not isinstance(value, np.ndarray):
        raise TypeError(f"a {type(value).__name__} cannot be saved")


def _children(node: dict[str, Any] | list[Any]) -> Iterable[Any]:
    return node.values() if isinstance(node, dict) else node


def _find_arrays(node: Any, path: list[str | int], found: list[tuple[list[str | int], np.ndarray]]) -> None:
    if isinstance(node, np.ndarray):
        found.append((path, node))
    elif isinstance(node, dict | list) and not _SCALARS.issuperset(map(type, _children(node))):
        for key, child in node.items() if isinstance(node, dict) else enumerate(node):
            if isinstance(child, (dict, list, np.ndarray)):
                _find_arrays(child, [*path, key], found)


def unpack(packed: bytes) -> Any:
    raw = zlib.decompress(packed)
    offset = _LENGTH.size + _LENGTH.unpack_from(raw)[0]
    root = json.loads(raw[_LENGTH.size : offset])
    for path, dtype, shape in root["arrays"]:
        array = np.frombuffer(raw, dtype, math.prod(shape), offset).reshape(shape).copy()
        offset += array.nbytes
        parent, key = root, "data"
        for step in path:
            parent, key = parent[key], step
        parent[key] = array
    return root["data"]
