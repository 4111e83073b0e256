"""A replay as one self-contained HTML page, with no script and nothing to fetch."""

from monitor.offline.report.page import page
from monitor.offline.report.replayed import Replayed, look_back

__all__ = ["Replayed", "look_back", "page"]
