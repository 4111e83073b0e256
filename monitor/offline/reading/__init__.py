"""Reading a panel from a file. docs/files.md lists what is read and what is refused."""

from monitor.offline.reading.frames import read_frame
from monitor.offline.reading.options import ReadOptions
from monitor.offline.reading.reader import read_table

__all__ = ["ReadOptions", "read_frame", "read_table"]
