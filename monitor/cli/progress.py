"""A progress bar for long work, drawn on standard error if that is a terminal, and gone when the work ends."""

import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import TypeVar

Item = TypeVar("Item")


@contextmanager
def working(label: str, total: int | None = None) -> Iterator[Callable[[], None]]:
    """Yields a function to call after each of `total` steps. Without a total, the bar only shows the time.

    Lines written to standard error meanwhile appear above the bar. Standard output is left alone.
    """
    if not sys.stderr.isatty():
        yield lambda: None
        return
    from rich import progress
    from rich.console import Console

    counts = (progress.MofNCompleteColumn(), progress.TimeRemainingColumn()) if total else ()
    columns = (
        progress.TextColumn(label, markup=False),
        progress.BarColumn(),
        *(counts or [progress.TimeElapsedColumn()]),
    )
    console = Console(file=sys.stderr, soft_wrap=True)
    with progress.Progress(*columns, console=console, transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(label, total=total)
        yield lambda: bar.advance(task)


def tracked(items: Iterable[Item], label: str, total: int | None = None) -> Iterator[Item]:
    """The items, with a step of the bar for each."""
    with working(label, total) as step:
        for item in items:
            yield item
            step()
