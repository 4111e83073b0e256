"""Regime surveillance for panels of time series.

The public contract is the command line, the configuration, the records, the events and the HTTP routes.
Every module of this package is private and may change between releases.
"""

import os

# Our matrices are small. Threads make them several times slower on a busy machine, and can change their last bits.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

__version__ = "0.1.0"
__all__ = ["__version__"]
