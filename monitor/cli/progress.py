"""A progress bar for long work, drawn on standard error if that is a terminal, and gone when the work ends."""

import os
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import TypeVar

Item = TypeVar("Item")


@contextmanager
def working(label: str, total: int | None = None) -> Iterator[Callable[[], None]]:
    """Yields a function to call after each of `total` steps. Without a total, the bar only shows the time.

    Lines written to the same terminal meanwhile appear above the bar.
    """
    if not sys.stderr.isatty():
        yield lambda: None
        return
    from rich import progress
    from rich.console import Console

    ending = (
        [progress.MofNCompleteColumn(), progress.TimeRemainingColumn()] if total else [progress.TimeElapsedColumn()]
    )
    columns = progress.TextColumn(label, markup=False), progress.BarColumn(), *ending
    console, shared = Console(file=sys.stderr, soft_wrap=True), sys.stdout.isatty() and os.path.sameopenfile(1, 2)
    with progress.Progress(*columns, console=console, transient=True, redirect_stdout=shared) as bar:
        console.show_cursor()  # or it would stay hidden if the process were killed
        task = bar.add_task(label, total=total or None)
        yield lambda: bar.advance(task)


def stepping(items: Iterable[Item], step: Callable[[], None]) -> Iterator[Item]:
    for item in items:
        yield item
        step()


def tracked(items: Iterable[Item], label: str, total: int | None = None) -> Iterator[Item]:
    """The items, with a step of a bar for each."""
    with working(label, total) as step:
        yield from stepping(items, step)
