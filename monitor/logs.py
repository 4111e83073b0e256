"""Log lines: a fixed message, then fields. Pass fields as `extra={"fields": {...}}`."""

import json
import logging
import time

from monitor.errors import printable


class _Formatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        stamp = time.strftime("%Y-%m-%dT%H:%M:%SZ", time.gmtime(record.created))
        fields = getattr(record, "fields", {})
        pairs = "".join(f" {key}={json.dumps(value, ensure_ascii=False)}" for key, value in fields.items())
        line = printable(f"{stamp} {record.levelname.lower():7} {record.getMessage()}{pairs}")
        return f"{line}\n{self.formatException(record.exc_info)}" if record.exc_info else line


def start_logging(verbose: bool) -> None:
    """To standard error. kafka-python's own log, which repeats every retry, is shown only when verbose."""
    handler = logging.StreamHandler()
    handler.setFormatter(_Formatter())
    for name in ("monitor", "kafka") if verbose else ("monitor",):
        logging.getLogger(name).addHandler(handler)
        logging.getLogger(name).setLevel(logging.INFO)
