"""Records in, events out: no sockets, no files and no clock. Kafka, files and the simulator all drive this."""

from monitor.engine.core import Engine

__all__ = ["Engine"]
