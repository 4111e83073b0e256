"""The Python API. Import its names from `monitor`."""

from monitor.api.results import Replay
from monitor.api.tables import fit, replay
from monitor.api.watcher import Watcher

__all__ = ["Replay", "Watcher", "fit", "replay"]
