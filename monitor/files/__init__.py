"""Reading panels from a file or a DataFrame. docs/reference/files.md lists what is read and what is refused."""

from monitor.files.options import ReadOptions
from monitor.files.reader import read_frame, read_panels, read_table
from monitor.files.releases import ReleaseLog

__all__ = ["ReadOptions", "ReleaseLog", "read_frame", "read_panels", "read_table"]
