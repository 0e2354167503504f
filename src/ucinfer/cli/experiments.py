"""Commands that run a preset or a grid of them, and that show the runs."""

from pathlib import Path
from typing import Any

import click

from ucinfer.cli.flags import (
    PATH,
    SOLVERS,
    case_option,
    network_option,
    overrides_of,
    with_preset,
    with_workers,
)


@click.command()
@with_preset
@with_workers
def data(experiment: Any, workers: Any) -> None:
    """Simulate the training, validation and test samples of a preset, or of the run named RUN."""
    experiment.make_data(workers)


@click.command()
@with_preset
@click.option(
    "--resume",
    is_flag=True,
    help="Continue the run, or lengthen a shorter one. If there is none, warn and start it.",
)
@click.option("--resume-or-start", is_flag=True, help="The same, without the warning.")
@click.option("--resume-only", is_flag=True, help="The same, but fail if there is none.")
def train(experiment: Any, resume: bool, resume_or_start: bool, resume_only: bool) -> None:
    """Train a preset's network, or continue the run named RUN."""
    from ucinfer.workflows.train import train

    if resume_only and resume_or_start:
        raise click.UsageError("give --resume-only or --resume-or-start, not both")
    by_name = click.get_current_context().params["run"] is not None
    unwarned = resume_or_start or (by_name and not resume)
    train(experiment, "only" if resume_only else "auto" if unwarned else resume)


@click.command()
@with_preset
@click.option("--checkpoint", type=PATH, help="Evaluate this model, not the preset's own.")
@network_option
@with_workers
def evaluate(experiment: Any, checkpoint: Path | None, network: str | None, workers: Any) -> None:
    """Score a preset's network, or that of the run named RUN, beside the baselines."""
    from ucinfer.workflows.evaluate import evaluate

    result = evaluate(experiment, workers, checkpoint, network)
    click.echo(f"{result.comparison}\nTables and figures: {result.folder}")


@click.command()
@click.argument("grid", type=PATH)
@click.option("--set", "changes", multiple=True, metavar="NAME=VALUE", help="For every cell.")
@click.option("--solver", type=SOLVERS, help="cbc or highs solves every split.")
@case_option
@with_workers
def ablate(
    grid: Path, changes: tuple[str, ...], solver: str | None, case: Path | None, workers: Any
) -> None:
    """Train and score every cell of a grid of settings."""
    from ucinfer.workflows.ablation.ablate import ablate

    result = ablate(grid, workers, overrides_of(changes, solver, case))
    click.echo(f"{result.table}\nTables and figures: {result.folder}")


@click.command()
def runs() -> None:
    """List the runs: their status, changed settings, test scores and checkpoint."""
    from ucinfer.workflows.runs.folder import RUNS
    from ucinfer.workflows.runs.listing import as_text, run_table

    table = run_table()
    click.echo(as_text(table) if len(table) else f"There is no run in {RUNS.resolve()}.")


@click.command()
@click.option("--port", type=click.IntRange(1, 65535), default=5000)
def ui(port: int) -> None:
    """Serve the MLflow UI on this machine only, and print the link to the runs."""
    from ucinfer.workflows.runs.serving import serve_ui

    serve_ui(port, click.echo)


COMMANDS = (data, train, evaluate, ablate, runs, ui)
