"""Log lines: a fixed message, then fields. Pass fields as `extra={"fields": {...}}`."""

import json
import logging
import sys
import threading
import time
from contextlib import suppress
from typing import Any, TextIO

from monitor.errors import printable

_log = logging.getLogger(__name__)
_WRITING = threading.RLock()


def _stamp(record: logging.LogRecord, fraction: str = "") -> str:
    return time.strftime(f"%Y-%m-%dT%H:%M:%S{fraction}Z", time.gmtime(record.created))


class _Text(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        fields = getattr(record, "fields", {})
        pairs = "".join(f" {key}={json.dumps(value, ensure_ascii=False, default=str)}" for key, value in fields.items())
        line = printable(f"{_stamp(record)} {record.levelname.lower():7} {record.getMessage()}{pairs}")
        return f"{line}\n{self.formatException(record.exc_info)}" if record.exc_info else line


class _Json(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        line = {
            "time": _stamp(record, f".{int(record.msecs):03}"),
            "level": record.levelname.lower(),
            "logger": record.name,
            "message": record.getMessage(),
        }
        # A field named `time` is a period's, and must not pass for the line's.
        line |= {f"field_{key}" if key in line else key: value for key, value in getattr(record, "fields", {}).items()}
        if record.exc_info:
            line["traceback"] = self.formatException(record.exc_info)
        return json.dumps(line, default=str)


def _uncaught(failure: Any) -> None:
    _log.error("unexpected error", exc_info=(failure.exc_type, failure.exc_value, failure.exc_traceback))


def pass_on(lines: str) -> None:
    """Write what another process has logged, between our own lines."""
    with _WRITING, suppress(OSError, ValueError):  # as with our own, a log that cannot be written stops nothing
        sys.stderr.write(lines)
        sys.stderr.flush()


def start_logging(style: str, level: str, stream: TextIO | None = None) -> None:
    """By default to standard error, with all that Python would print there. A later call replaces this one."""
    handler = logging.StreamHandler(stream)
    handler.lock = _WRITING
    handler.setFormatter(_Json() if style == "json" else _Text())
    handler.setLevel(level.upper())
    logging.basicConfig(handlers=[handler], level=logging.WARNING, force=True)
    logging.getLogger("monitor").setLevel(logging.DEBUG)
    # kafka-python repeats every retry, so it is heard only at `debug`. Its own debug lines hold the password.
    logging.getLogger("kafka").setLevel(logging.INFO if level == "debug" else logging.WARNING)
    handler.addFilter(lambda record: level == "debug" or not record.name.startswith("kafka"))
    logging.captureWarnings(True)
    threading.excepthook = sys.unraisablehook = _uncaught
