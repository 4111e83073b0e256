"""Opens a path or standard input as unpacked bytes that can be read more than once."""

import gzip
import shutil
import sys
import tempfile
import zipfile
import zlib
from contextlib import ExitStack
from pathlib import Path
from typing import IO

from monitor.errors import UserError, quoted

_SAVE_AS_CSV = "which is not read. Save the table as CSV."
_UNPACK = "which is not read. Unpack it first, or use gzip."
_REFUSED = {
    b"\xd0\xcf\x11\xe0": f"an Excel workbook, {_SAVE_AS_CSV}",
    b"PAR1\x15": f"a Parquet file, {_SAVE_AS_CSV}",
    b"%PDF-": f"a PDF document, {_SAVE_AS_CSV}",
    b"BZh9": f"a bzip2 archive, {_UNPACK}",
    b"\xfd7zXZ": f"an xz archive, {_UNPACK}",
    b"\x28\xb5\x2f\xfd": f"a Zstandard archive, {_UNPACK}",
}


def open_source(source: str, stack: ExitStack) -> IO[bytes]:
    """A seekable stream, open until `stack` closes."""
    if source == "-":
        stream = _spool(sys.stdin.buffer, stack)
    else:
        stream = stack.enter_context(Path(source).open("rb"))  # noqa: SIM115
        if not stream.seekable():
            stream = _spool(stream, stack)
    stream = _unpack(stream, stack)
    for signature, what in _REFUSED.items():
        if peek(stream, len(signature)) == signature:
            raise UserError(f"this is {what}")
    return stream


def peek(stream: IO[bytes], size: int) -> bytes:
    """The first bytes of the stream, which is left at its start."""
    stream.seek(0)
    start = stream.read(size)
    stream.seek(0)
    return start


def _spool(stream: IO[bytes] | gzip.GzipFile, stack: ExitStack) -> IO[bytes]:
    copy = stack.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
    shutil.copyfileobj(stream, copy)
    return copy


def _unpack(stream: IO[bytes], stack: ExitStack) -> IO[bytes]:
    start = peek(stream, 4)
    try:
        if start.startswith(b"\x1f\x8b"):
            with gzip.GzipFile(fileobj=stream, mode="rb") as content:
                return _spool(content, stack)
        if start in (b"PK\x03\x04", b"PK\x05\x06"):
            with zipfile.ZipFile(stream) as archive, archive.open(_only_member(archive)) as member:
                return _spool(member, stack)
    except (EOFError, RuntimeError, gzip.BadGzipFile, zipfile.BadZipFile, zlib.error) as error:
        raise UserError(f"the archive cannot be unpacked ({error}). Fetch it again, or unpack it.") from None
    return stream


def _only_member(archive: zipfile.ZipFile) -> str:
    names = [name for name in archive.namelist() if not name.endswith("/") and "__MACOSX/" not in name]
    if "[Content_Types].xml" in names or "mimetype" in names:
        raise UserError(f"this is a workbook or another office document, {_SAVE_AS_CSV}")
    if len(names) != 1:
        raise UserError(f"the zip holds {len(names)} files, {quoted(names)}. Give the one with the panel.")
    return names[0]
