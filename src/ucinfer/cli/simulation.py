"""Commands that solve, simulate and verify days."""

from pathlib import Path
from typing import Any

import click

from ucinfer.cli.flags import PATH, case_option, open_case, seed_option, with_solver, with_workers
from ucinfer.errors import UcinferError

SHOWN_FAULTS = 10


@click.command()
@click.argument("days", type=PATH)
@click.option("--out", type=PATH, required=True, help="JSON Lines file to write.")
@with_solver
@case_option
def solve(days: Path, out: Path, solver: Any, case: Path | None) -> None:
    """Clear the days of a JSON Lines file."""
    from ucinfer.workflows.solve import solve_file

    statuses = solve_file(days, out, open_case(case), solver)
    click.echo(f"{out}: " + ", ".join(f"{count} {status}" for status, count in statuses.items()))
    if statuses["failed"]:
        raise UcinferError(f"{days}: {statuses['failed']} days got no answer; raise --time-limit")


@click.command()
@click.option("--days", type=click.IntRange(min=1), required=True)
@click.option("--out", type=PATH, required=True, help="Zarr store.")
@seed_option
@click.option("--split", type=click.Choice(["train", "validation", "test"]), default="train")
@click.option("--initial-state", type=click.Choice(["case", "varied"]), default="case")
@click.option("--prices", is_flag=True, help="Also store hourly prices per bus.")
@with_solver
@case_option
@with_workers
def simulate(days: int, out: Path, case: Path | None, workers: Any, **recipe: Any) -> None:
    """Simulate days into a store, or resume, repair or extend it."""
    from ucinfer.bnpe.store.fill import simulate
    from ucinfer.system.simulator.days import SystemRecipe
    from ucinfer.system.simulator.simulator import SystemSimulator

    simulator = SystemSimulator(open_case(case), SystemRecipe(**recipe))
    click.echo(f"{out}: {simulate(out, simulator, days, workers)}")


@click.command()
@click.argument("path", metavar="STORE", type=PATH)
@case_option
def verify(path: Path, case: Path | None) -> None:
    """Check that every sample of a store is there and undamaged, and keeps its case's rules."""
    from ucinfer.bnpe.store.reader import Store
    from ucinfer.system.simulator.simulator import SystemSimulator

    store = Store(path)
    simulator = None
    # The days of a user's own simulator need not keep the case's rules.
    as_shipped = store.manifest.simulator == "system" and not store.manifest.recipe.get("source")
    if case is not None or as_shipped:
        simulator = SystemSimulator(open_case(case))
        if case is None and simulator.fingerprint != store.manifest.fingerprint:
            click.echo(f"{path}: its schedules are checked only if --case is given", err=True)
            simulator = None
        else:
            store.require_simulator(simulator)
    faults = [error for _, error in store.faults(simulator=simulator)]
    for error in faults[:SHOWN_FAULTS]:
        click.echo(error, err=True)
    if faults:
        raise UcinferError(f"{path}: {len(faults)} of {len(store.chunks())} chunks are not whole")
    click.echo(f"{path}: {len(store)} {store.plural}, all whole, fingerprint {store.fingerprint()}")


COMMANDS = (solve, simulate, verify)
