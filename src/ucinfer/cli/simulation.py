"""Commands that solve, simulate and verify days."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ucinfer.cli.flags import PATH, case_option, open_case, seed_option, with_solver, with_workers
from ucinfer.errors import UcinferError

if TYPE_CHECKING:
    from ucinfer.bnpe.simulator import Simulator
    from ucinfer.bnpe.store.reader import Store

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
    from ucinfer.bnpe.store.redraw import StaleStore
    from ucinfer.system.simulator.days import SystemRecipe
    from ucinfer.system.simulator.simulator import SystemSimulator

    simulator = SystemSimulator(open_case(case), SystemRecipe(**recipe))
    try:
        click.echo(f"{out}: {simulate(out, simulator, days, workers)}")
    except StaleStore as stale:
        raise UcinferError(f"{stale}\nFor a new store, give another --out") from None


@click.command()
@click.argument("path", metavar="STORE", type=PATH)
@case_option
def verify(path: Path, case: Path | None) -> None:
    """Check that a store is whole, keeps its case's rules, and is what its simulator draws now."""
    from ucinfer.bnpe.store.reader import Store
    from ucinfer.bnpe.store.redraw import require_current

    store = Store(path)
    simulator = _simulator_of(store, case)
    faults = [error for _, error in store.faults(simulator=simulator)]
    for error in faults[:SHOWN_FAULTS]:
        click.echo(error, err=True)
    if faults:
        raise UcinferError(f"{path}: {len(faults)} of {len(store.chunks())} chunks are not whole")
    if simulator is not None and not store.manifest.recipe.get("source"):
        require_current(store, simulator)
    click.echo(f"{path}: {len(store)} {store.plural}, all whole, fingerprint {store.fingerprint()}")
    if store.commits:
        click.echo(f"Made at {', '.join(store.commits)}")


def _simulator_of(store: "Store", case: Path | None) -> "Simulator | None":
    """The shipped one that made the store. A user's own is never run on a store's word."""
    from ucinfer.workflows.models import MARKET_MODELS

    manifest = store.manifest
    model = MARKET_MODELS["system"] if case else MARKET_MODELS.get(manifest.simulator)
    if model is None or (manifest.recipe.get("source") and not case):
        return None
    arguments = (open_case(case),) if model.name == "system" else ()
    usual = model.new_simulator(*arguments, None)
    if case is None and usual.fingerprint != manifest.fingerprint:
        cause = "checked only if --case is given" if arguments else "of an older simulator"
        click.echo(f"{store.path}: its schedules are {cause}", err=True)
        return None
    store.require_simulator(usual)
    recipe = usual.recipe.parse(manifest.recipe, store.path / "zarr.json")
    return model.new_simulator(*arguments, recipe)


COMMANDS = (solve, simulate, verify)
