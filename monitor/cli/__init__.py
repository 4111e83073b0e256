"""The `regime-monitor` command. Each command imports what it needs when it runs, so that `--help` is quick."""

import gc
import os
import sys
from typing import Annotated

import typer

from monitor import __version__
from monitor.cli import check, demo, fit, inspect, produce, replay, reset, run, schema, select, simulate, study
from monitor.cli.options import leave
from monitor.errors import UserError, printable

app = typer.Typer(
    help="Says which regime a panel of time series is in, how sure it is, and why. Try `regime-monitor demo`.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for _command in (
    demo.demo,
    inspect.inspect,
    replay.replay,
    fit.fit,
    select.select,
    simulate.simulate,
    study.study,
    check.check,
    run.run,
    produce.produce,
    reset.reset,
    schema.schema,
):
    app.command()(_command)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"regime-monitor {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[bool, typer.Option("--version", help="Show the version.", callback=_show_version)] = False,
) -> None:
    pass


def main() -> None:
    gc.set_threshold(20_000)  # imports and numba make many objects that last, and each collection goes through them
    try:
        app(prog_name="regime-monitor")
    except UserError as error:
        sys.stderr.write("error: " + "\n".join(map(printable, str(error).split("\n"))) + "\n")
        leave(2)
    except OSError as error:  # input has its own messages, so this is output: a full disk, say
        sys.stderr.write(f"error: cannot write the output: {printable(error.strerror or str(error))}\n")
        os._exit(1)
    finally:
        gc.freeze()  # or the interpreter would go through them again, several times, as it exits
