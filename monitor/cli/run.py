import logging
import signal
import threading
from typing import Annotated

import typer

from monitor.cli import options
from monitor.cli.check import load_checked

_log = logging.getLogger(__name__)


def stop_on_signals() -> threading.Event:
    """An event that SIGTERM and Ctrl-C set. Poll it: a wait in the main thread could deadlock with the handler."""
    stop = threading.Event()
    for number in (signal.SIGTERM, signal.SIGINT):
        signal.signal(number, lambda *_: None if stop.is_set() else stop.set())
    return stop


def run(
    config: options.ConfigFile,
    listen: options.Listen = None,
    verbose: Annotated[bool, typer.Option("--verbose", help="Also log what the Kafka client does.")] = False,
) -> None:
    """Run the daemon.

    Example: regime-monitor run config/example.yaml
    """
    stop = stop_on_signals()
    service = load_checked(config)

    from monitor import __version__
    from monitor.logs import start_logging
    from monitor.serve.board import Board
    from monitor.serve.server import serve
    from monitor.stream.daemon import Daemon

    start_logging(verbose)
    board = Board(service.monitors)
    with serve(listen or service.http.listen, board) as url:
        _log.info("started", extra={"fields": {"version": __version__, "url": url}})
        Daemon(service, board).run(stop)
    _log.info("stopped")
    options.leave(0)
