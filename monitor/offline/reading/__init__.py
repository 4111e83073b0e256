"""Reading a panel from a file or a DataFrame. docs/files.md lists what is read and what is refused."""

from monitor.offline.reading.options import ReadOptions
from monitor.offline.reading.reader import read_frame, read_table

__all__ = ["ReadOptions", "read_frame", "read_table"]
