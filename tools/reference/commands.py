"""The commands and their flags, in the words of `--help`."""

import re
from collections import defaultdict
from typing import Any

import typer

from monitor.cli import app
from tools.reference.tables import Block, Table, Text, code

_SHARED_BY = 3  # commands, at least, for a flag to be listed once for them all


def _flag(option: Any, context: Any) -> tuple[str, str]:
    usage = re.sub(r" <(str|path|int|\w+ range)>", "", option.get_help_record(context)[0])
    default = "" if option.default is None or option.default is False else f" Default: {option.default}."
    return code([usage.replace("|", r"\|")]), option.help + default


def blocks() -> dict[str, Block]:
    group: Any = typer.main.get_command(app)
    users, headings = defaultdict[tuple[str, str], list[str]](list), {}
    for name, command in group.commands.items():
        arguments = [each for each in command.params if each.param_type_name == "argument"]
        usage = " ".join([name, *(each.metavar or each.name.upper() for each in arguments)])
        summary = command.help.partition("\n\n")[0]
        headings[name] = " ".join(
            [f"`{usage}`: {summary}", *(a.help for a in arguments if name in ("simulate", "study"))]
        )
        for option in (each for each in command.params if each not in arguments):
            users[_flag(option, typer.Context(command))].append(name)
    made: dict[str, Block] = {}
    for name, heading in headings.items():
        own = [flag for flag, names in users.items() if name in names and len(names) < _SHARED_BY]
        made[name] = Text(heading)
        if own:
            made[f"{name} flags"] = Table(["Flag", "Meaning"], [list(flag) for flag in own])
    shared = {flag: names for flag, names in users.items() if len(names) >= _SHARED_BY}
    readers = next(names for (usage, _), names in shared.items() if "--sheet" in usage)
    made["readers"] = Text(code(readers))
    made["reader flags"] = Table(["Flag", "Meaning"], [list(flag) for flag in shared if shared[flag] == readers])
    others: list[list[str | None]] = [[*flag, ", ".join(names)] for flag, names in shared.items() if names != readers]
    return made | {"shared flags": Table(["Flag", "Meaning", "Commands"], others)}
