"""Options that several commands share."""

import functools
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

if TYPE_CHECKING:
    from ucinfer.system.market.case import Case

Command = Callable[..., Any]
PATH = click.Path(path_type=Path)
SOLVERS = click.Choice(["cbc", "highs", "search"])

case_option = click.option("--case", type=PATH, help="Case folder.  [default: IEEE RTS 24-bus]")
network_option = click.option(
    "--network", metavar="FILE.py:Class", help="The checkpoint's class, if it is one of your own."
)
seed_option = click.option("--seed", type=click.IntRange(min=0), default=0, help="Random seed.")


def open_case(folder: Path | None) -> "Case":
    """Reads it, and prints the rules that were applied."""
    from ucinfer.system.cases.folder import read_case

    case, notes = read_case(folder)
    for note in notes:
        click.echo(note, err=True)
    return case


def with_solver(command: Command) -> Command:
    """Passes `solver`, a SolverSettings."""

    @click.option("--solver", type=SOLVERS, default="search")
    @click.option("--search-width", type=int, help="Wider is slower and closer to optimal.")
    @click.option("--time-limit", type=float, help="Seconds per MILP solve.")
    @functools.wraps(command)
    def wrapped(
        solver: str, search_width: int | None, time_limit: float | None, **rest: Any
    ) -> Any:
        from ucinfer.system.clearing.solvers import SolverSettings

        given = {"name": solver, "search_width": search_width, "time_limit_s": time_limit}
        values = {name: value for name, value in given.items() if value is not None}
        return command(solver=SolverSettings.parse(values, "command line"), **rest)

    return wrapped


def with_workers(command: Command) -> Command:
    """Passes `workers`, a running Workers."""

    @click.option("--workers", type=click.IntRange(min=1), help="[default: one per core]")
    @click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster.")
    @click.option(
        "--stall-limit",
        type=click.FloatRange(min=0, min_open=True),
        default=900,
        help="Seconds without a finished task before workers count as hung.",
    )
    @functools.wraps(command)
    def wrapped(workers: int | None, scheduler: str | None, stall_limit: float, **rest: Any) -> Any:
        from ucinfer.runtime.workers import Workers

        with Workers(workers, scheduler, stall_limit) as pool:
            return command(workers=pool, **rest)

    return wrapped


def with_preset(command: Command) -> Command:
    """Passes `experiment`, the Experiment of a preset or of the run that is named."""

    @click.argument("run", required=False)
    @click.option("--preset", help="A shipped preset, or a TOML file.  [default: quick]")
    @click.option("--set", "changes", multiple=True, metavar="NAME=VALUE", help="Change a setting.")
    @click.option("--solver", type=SOLVERS, help="cbc or highs solves every split.")
    @case_option
    @functools.wraps(command)
    def wrapped(
        run: str | None,
        preset: str | None,
        changes: tuple[str, ...],
        solver: str | None,
        case: Path | None,
        **rest: Any,
    ) -> Any:
        from ucinfer.workflows.runs.finding import choose_experiment

        experiment = choose_experiment(preset, overrides_of(changes, solver, case), run)
        return command(experiment=experiment, **rest)

    return wrapped


def overrides_of(changes: tuple[str, ...], solver: str | None, case: Path | None) -> dict[str, Any]:
    """The settings that --set, --solver and --case change, by dotted name."""
    from ucinfer.workflows.preset import parse_overrides

    proving = None if solver == "search" else solver
    flags = {"data.solver": solver, "data.test_solver": proving, "case": case and str(case)}
    return {name: value for name, value in flags.items() if value} | parse_overrides(changes)
