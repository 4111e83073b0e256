import itertools
import time
from collections import Counter
from contextlib import ExitStack
from typing import TYPE_CHECKING, Annotated

import typer

from monitor.cli import options
from monitor.cli.run import stop_on_signals
from monitor.errors import UserError

if TYPE_CHECKING:
    from monitor.events import Event
    from monitor.serve.board import Board

_NAME = "demo-economy"
_BAR = 20  # characters


def _serve(stack: ExitStack, listen: str | None, board: "Board") -> str:
    from monitor.serve.server import serve
    from monitor.settings.service import Http

    try:
        return stack.enter_context(serve(listen or Http().listen, board))
    except UserError:
        if listen:
            raise
        return stack.enter_context(serve("127.0.0.1:0", board))


def _print(event: "Event", month: str, truth: str) -> None:
    if event["type"] == "update":
        probability = event["probabilities"]["recession"]
        bar = ("#" * round(_BAR * probability)).ljust(_BAR, ".")
        typer.echo(f"{month}  {bar} {probability:4.0%}  {event['regime']:10}  {truth}")
    elif event["type"] == "alert":
        colour = "red" if event["status"] == "firing" else "green"
        typer.secho(f"ALERT {event['status']}: {event['summary']}", fg=colour, bold=True)


def demo(
    listen: options.Listen = None,
    periods: Annotated[int | None, typer.Option(min=1, help="Stop after this many months past the warm-up.")] = None,
    interval: Annotated[float, typer.Option(min=0, max=60, help="Seconds that a month takes.")] = 0.2,
    seed: Annotated[int, typer.Option(min=0, help="The same seed gives the same economy.")] = 0,
) -> None:
    """Watch a simulated economy, with alerts, metrics and status. Needs no broker."""
    typer.echo("This feed is simulated: no real data, and no Kafka. Ctrl-C stops it.")

    from monitor.engine import Engine
    from monitor.engine.kernels import compile_kernels
    from monitor.engine.refits import fit_now
    from monitor.offline.economy import REGIONS, months
    from monitor.panel.readings import Record
    from monitor.serve.board import Board
    from monitor.settings.loading import load_monitor

    _, settings = load_monitor("business-cycle", overrides=["input.period=month", "refit.window=600"])
    board, warmup = Board({_NAME: settings}), settings.refit.warmup
    unit = board.add(_NAME, "all")
    engine = Engine(_NAME, settings, launch=lambda panel, fit: fit_now(panel, unit.timed(panel, fit)))
    with ExitStack() as stack:
        url = _serve(stack, listen, board)
        typer.echo(f"Status: {url}/   Metrics: {url}/metrics")
        typer.echo("Compiling kernels, which takes some seconds the first time ...")
        compile_kernels([settings])
        stop = stop_on_signals()
        board.starting = board.kafka_problem = None
        typer.echo(f"{REGIONS} regions report monthly. The first {warmup} months train the model.\n")
        typer.echo(f"month    {'recession probability':{_BAR + 5}}  {'verdict':10}  simulated truth")
        for month, truth, payloads in itertools.islice(months(seed), periods and warmup + periods - 1):
            before, events = Counter(engine.records), []
            for payload in payloads:
                engine.accept(Record(payload))
                events += engine.drain()
            unit.show(events, engine.take_statuses(), engine.records - before, engine.records)
            unit.set_state("running")
            board.beat = unit.beat
            for event in events:
                _print(event, month, truth)
            if stop.is_set():
                break
            time.sleep(interval if events else 0)
