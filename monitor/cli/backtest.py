"""The flags that make a replay a backtest, and the files that it writes."""

import os
from collections.abc import Iterable
from pathlib import Path
from typing import Annotated

import typer

from monitor.errors import UserError

Labels = Annotated[
    str | None,
    typer.Option(
        metavar="FILE",
        help="Score against these episodes: a 0/1 series, a column of regimes or a list of date ranges. "
        "Or write ranges here, as 2008-01..2009-06,2020-03..2020-04.",
    ),
]
LabelColumn = Annotated[str | None, typer.Option(metavar="NAME", help="The labels' column, if there are several.")]
LabelAbove = Annotated[float | None, typer.Option(metavar="X", help="Labels above X are episodes, as in VIX > 30.")]
LabelWord = Annotated[
    str | None, typer.Option(metavar="WORD", help="What the labels call an episode, if not the regime's name.")
]
ScoreRegime = Annotated[
    str | None, typer.Option(metavar="NAME", help="The regime to score; by default the first alert rule's.")
]
ScoreFrom = Annotated[str | None, typer.Option(metavar="DATE", help="The first period to score, such as 1987-07.")]
ScoreTo = Annotated[str | None, typer.Option(metavar="DATE", help="The last period to score.")]
ScoreGrace = Annotated[
    int | None,
    typer.Option(min=0, max=10**9, metavar="N", help="An alert up to N periods after an episode still catches it."),
]
ScoresFile = Annotated[Path | None, typer.Option(metavar="FILE.json", help="Also write the scores here.")]
ReportFile = Annotated[Path | None, typer.Option(metavar="FILE.html", help="Write a self-contained report here.")]


def need_labels(**given: object) -> None:
    for name, value in given.items():
        if value is not None:
            raise UserError(f"--{name.replace('_', '-')} is for scoring: give --labels too")


def check_outputs(outputs: dict[str, Path | None], inputs: Iterable[Path | str | None]) -> None:
    """Refuse before the replay what could not be written after it, or would overwrite what it reads."""
    taken = {os.path.realpath(path) for path in inputs if path}
    for flag, path in outputs.items():
        if path is None:
            continue
        if str(path) == "-":
            raise UserError(f"{flag} cannot be -, as standard output holds the events: name a file")
        if (real := os.path.realpath(path)) in taken:
            raise UserError(f"{flag} would overwrite {path}, which this command also uses: name another file")
        taken.add(real)
        try:
            if not (existed := path.exists()) or not path.is_fifo():  # a pipe's reader would take a trial for the end
                path.open("a").close()
            if not existed:
                Path(real).unlink()
        except OSError as error:
            raise UserError(
                f"{flag}: cannot write {path}: {error.strerror}. Name a file in a writable folder"
            ) from None
