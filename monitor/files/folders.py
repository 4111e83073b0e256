"""Vintages that lie in many places: the files of a folder or a zip, or the columns of a file's sheets."""

from collections import defaultdict
from contextlib import ExitStack
from dataclasses import replace
from datetime import date

from monitor.errors import UserError, quoted
from monitor.files.faults import NoPanelError, no_releases
from monitor.files.formats.members import Member, data_members
from monitor.files.formats.parts import open_parts
from monitor.files.options import ReadOptions
from monitor.files.releases.dates import split_path
from monitor.files.releases.gathering import Gathering
from monitor.files.releases.vintage_columns import holds_vintages, vintage_columns
from monitor.files.rows import listed
from monitor.files.sheets import read_parts
from monitor.files.table import Table

_LOOKS_SO = "the columns are named by dates, but were read as series; input.releases=true reads the table as vintages"


def with_vintage_columns(tables: list[Table], options: ReadOptions) -> list[Table]:
    """One file's tables, with columns of vintages turned into a log."""
    if not holds_vintages(tables[0], options):
        return [_with_doubt(table, options) for table in tables]
    panels: dict[str | None, Gathering] = defaultdict(lambda: Gathering(options))
    for table in tables:
        if not panels[table.panel].add(table, ""):
            raise no_releases(options).under(f"panel {quoted(table.panel)}")
    return [replace(each.table(), panel=panel) for panel, each in panels.items()]


def _with_doubt(table: Table, options: ReadOptions) -> Table:
    names = [vintage.table.series[0] for vintage in vintage_columns(table, options)]
    return replace(table, notes=(*table.notes, _LOOKS_SO)) if len(set(names)) < len(names) else table


def read_members(members: list[Member], container: str, options: ReadOptions, stack: ExitStack) -> list[Table]:
    """A table for each panel. An undated file that holds no releases is left out, with a note."""
    panels: dict[str | None, Gathering] = defaultdict(lambda: Gathering(options))
    found, skipped = dict[str | None, None](), []
    ordered = sorted(data_members(members, stack), key=lambda each: (split_path(each.name)[1] or date.min, each.name))
    for member in ordered:
        try:
            added = [table.panel for table in _tables(member, options) if panels[table.panel].add(table, member.name)]
        except UserError as error:
            raise error.under(quoted(member.name)) from None
        found |= dict.fromkeys(added)
        skipped += [] if added else [member.name]
    if not found:
        raise no_releases(options)
    notes = [f"joined {len(ordered) - len(skipped)} files"] * (len(ordered) - len(skipped) > 1)
    notes += [f"skipped {listed(skipped)}: no releases within, and no date in the name"] * bool(skipped)
    tables = {panel: panels[panel].table() for panel in found}
    return [
        replace(table, panel=panel, notes=(*notes, *table.notes), format=f"{table.format} in {container}")
        for panel, table in tables.items()
    ]


def _tables(member: Member, options: ReadOptions) -> list[Table]:
    try:
        with ExitStack() as stack:
            return read_parts(open_parts(member.open(stack), options, stack), options)
    except NoPanelError:
        if split_path(member.name)[1]:
            raise
        return []
    except OSError as error:
        raise UserError(f"cannot be read ({error.strerror or error}). Check the file.") from None
