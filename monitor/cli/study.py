import json
from collections.abc import Callable
from functools import partial
from typing import Annotated, Any

import typer

from monitor.cli.progress import tracked
from monitor.errors import UserError, quoted
from monitor.machine import cores

_DEFAULT_JOBS = 8  # at most: each holds its own numba and pandas


def study(
    name: Annotated[
        str | None,
        typer.Argument(
            metavar="STUDY",
            help="dgp1 (cycles), dgp2 (breaks) or dgp3 (out of step), and by default those three; or budget.",
        ),
    ] = None,
    runs: Annotated[int, typer.Option(min=1, max=100_000, help="Panels for each scenario. The paper has 500.")] = 40,
    seed: Annotated[int, typer.Option(min=0, help="The same seed gives the same figures.")] = 0,
    jobs: Annotated[
        int | None, typer.Option(min=1, max=60, help="Processes; by default one a core, up to 8. No figure changes.")
    ] = None,
    preset: Annotated[str | None, typer.Option(help="For the budget study: this preset alone.")] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print every measure, with its standard error.")] = False,
) -> None:
    """Run the Monte Carlo studies of Camacho et al. (2024), or that of the alert budget.

    \b
    Example:
      regime-monitor study dgp2 --runs 10
      regime-monitor study budget --preset recession --runs 10
    """
    from monitor.keys import suggest
    from monitor.research.study import budget, running, tables
    from monitor.research.study.plan import STUDIES

    def run(one: Callable[..., Any], planned: list[Any]) -> list[dict[str, Any]]:
        results = running.run_all(partial(one, runs=runs, seed=seed), planned, jobs or min(cores(), _DEFAULT_JOBS))
        return list(tracked(results, "Scenarios", len(planned)))

    if name is not None and name.lower() == "budget":
        if preset and preset not in budget.SUBJECTS:
            raise UserError(f"--preset: the study has no {quoted(preset)}: {suggest(preset, budget.SUBJECTS)}")
        results = run(budget.run_scenario, budget.scenarios([preset] if preset else list(budget.SUBJECTS)))
        lines = budget.lines(results)
    elif name is not None and name.lower() not in STUDIES:
        raise UserError(f"unknown study {quoted(name)}: choose one of {', '.join(STUDIES)}, budget")
    elif preset:
        raise UserError("--preset is for the budget study: each of the others has its own")
    else:
        results = run(running.run_scenario, planned := running.scenarios([name.lower()] if name else STUDIES))
        lines = tables.lines(planned, results)
    if as_json:
        print(json.dumps({"v": 1, "runs": runs, "seed": seed, "scenarios": results}, indent=2, allow_nan=False))
    else:
        print(f"Means of {runs} panels a scenario, seed {seed}.", *lines, sep="\n")
