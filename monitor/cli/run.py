import logging
import signal
import threading
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from monitor import __version__
from monitor.cli import options
from monitor.cli.check import load_checked
from monitor.errors import UserError
from monitor.logs import start_logging

if TYPE_CHECKING:
    from monitor.reload import Reloader
    from monitor.settings.service import Service

_log = logging.getLogger(__name__)


def stop_on_signals() -> threading.Event:
    """An event that SIGTERM and Ctrl-C set. Poll it: a wait in the main thread could deadlock with the handler."""
    stop = threading.Event()
    for number in (signal.SIGTERM, signal.SIGINT):
        signal.signal(number, lambda *_: None if stop.is_set() else stop.set())
    return stop


def _format_asked_by(config: Path) -> str:
    """The `log.format` of a file that has been refused, as far as it can be made out."""
    from monitor.settings import documents

    with suppress(UserError, LookupError, TypeError):
        return str(documents.expand(documents.read(config)["log"]["format"]))
    return "text"


def run(
    config: options.ConfigFile,
    listen: options.Listen = None,
    workers: Annotated[
        int | None,
        typer.Option(
            min=1,
            max=1024,
            metavar="N",
            help="The most processes to run units in. By default one for each core, within the container's limits.",
        ),
    ] = None,
    log_format: Annotated[Literal["text", "json"] | None, typer.Option(help="Overrides log.format.")] = None,
    log_level: Annotated[
        Literal["debug", "info", "warning", "error"] | None, typer.Option(help="Overrides log.level.")
    ] = None,
    verbose: Annotated[
        bool, typer.Option("--verbose", help="Also log what the Kafka client does, as the level debug does.")
    ] = False,
) -> None:
    """Run the daemon.

    SIGHUP reloads the alert rules. SIGTERM or Ctrl-C commits and stops.

    \b
    Example:
      regime-monitor run config/example.yaml --log-format json
    """
    # Until the configuration is about to be read, there is nothing to read again.
    signal.signal(signal.SIGHUP, signal.SIG_IGN)
    style: str | None = log_format
    stop, level = stop_on_signals(), "debug" if verbose else log_level
    start_logging(style or "text", level or "info")
    try:
        from monitor.reload import Reloader

        reloader = Reloader(lambda: load_checked(config))
        signal.signal(signal.SIGHUP, reloader.ask)
        service = load_checked(config)
        style = style or service.log.format
        level = level or service.log.level
        start_logging(style, level)
        _work(service, reloader, listen or service.http.listen, workers, (style, level), stop)
    except Exception as error:
        style = style or _format_asked_by(config)
        foreseen = isinstance(error, UserError)
        if foreseen and style != "json":
            raise
        start_logging(style, "error")
        _log.error("cannot go on", extra={"fields": {"problem": str(error)}}, exc_info=not foreseen)
        options.leave(2 if foreseen else 1)
    options.leave(0)


def _work(
    service: "Service",
    reloader: "Reloader",
    listen: str,
    workers: int | None,
    logging_as: tuple[str, str],
    stop: threading.Event,
) -> None:
    from monitor.serve.board import Board
    from monitor.serve.server import serve
    from monitor.stream.clock import Clock
    from monitor.stream.daemon import Daemon
    from monitor.stream.kafka.log import KafkaLog
    from monitor.stream.workers.crew import default_size
    from monitor.stream.workers.local import shorten_pauses
    from monitor.stream.workers.process import spawn

    board = Board(service.monitors, service.kafka.stall_seconds())
    with serve(listen, board, reloader, service.http) as url:
        _log.info("started", extra={"fields": {"version": __version__, "url": url}})
        others = [partial(spawn, *logging_as)] * ((workers or default_size()) - 1)
        daemon = Daemon(service, KafkaLog(service.kafka), Clock(), board, reloader, others)
        daemon.compile(stop)
        shorten_pauses()
        daemon.run(stop)
    _log.info("stopped")
