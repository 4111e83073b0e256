"""Regime surveillance for panels of time series.

The public contract is the command line, the configuration, the records, the events, the HTTP routes, and the names
in `__all__`, which docs/reference/python.md describes. Every module here is private and may change between releases.
"""

import os
from typing import TYPE_CHECKING

from monitor.errors import UserError

# Our matrices are small. Threads make them several times slower on a busy machine, and can change their last bits.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

__version__ = "0.1.0"
__all__ = ["Replay", "UserError", "Watcher", "__version__", "fit", "replay"]

if TYPE_CHECKING:
    from monitor.api import Replay, Watcher, fit, replay
else:

    def __getattr__(name: str) -> object:
        """The API loads pandas and numba, so it waits until it is used."""
        if name not in __all__:
            raise AttributeError(f"module 'monitor' has no attribute {name!r}")
        from monitor import api

        return getattr(api, name)

    def __dir__() -> list[str]:
        return __all__
