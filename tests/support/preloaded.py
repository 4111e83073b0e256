"""What `forking.py` imports once for all its processes. No kernel is loaded, so each of them loads its own."""

import gc
from importlib import import_module

for name in "cli", "stream.daemon", "stream.kafka.log", "serve.server", "engine.kernels", "backtest.report", "files":
    import_module(f"monitor.{name}")
import_module("tests.support.commands")
import_module("numba.core.registry").cpu_target.target_context.refresh()  # which the first kernel would do
gc.freeze()
