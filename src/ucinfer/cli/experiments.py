"""Commands that run a preset or a grid of them."""

from pathlib import Path
from typing import Any

import click

from ucinfer.cli.flags import PATH, SOLVERS, case_option, overrides_of, with_preset, with_workers


@click.command()
@with_preset
@with_workers
def data(experiment: Any, workers: Any) -> None:
    """Simulate a preset's training, validation and test days."""
    experiment.make_data(workers)


@click.command()
@with_preset
@click.option("--resume", is_flag=True, help="Continue from the last checkpoint, in the same run.")
def train(experiment: Any, resume: bool) -> None:
    """Train a preset's network."""
    from ucinfer.workflows.train import train

    train(experiment, resume)


@click.command()
@with_preset
@click.option("--checkpoint", type=PATH, help="Evaluate this model, not the preset's own.")
@with_workers
def evaluate(experiment: Any, checkpoint: Path | None, workers: Any) -> None:
    """Score the network, inverse optimization and MCMC on the test days."""
    from ucinfer.workflows.evaluate import evaluate

    folder = evaluate(experiment, workers, checkpoint)
    click.echo(f"{(folder / 'comparison.md').read_text()}\nTables and figures: {folder}")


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
    from ucinfer.workflows.ablate import ablate

    folder = ablate(grid, workers, overrides_of(changes, solver, case))
    click.echo(f"{(folder / 'ablation.md').read_text()}\nTable and figure: {folder}")


@click.command()
@click.option("--port", type=click.IntRange(1, 65535), default=5000)
def ui(port: int) -> None:
    """Serve the MLflow UI on this machine only."""
    from ucinfer.runtime.ui import serve_ui

    serve_ui(port)


COMMANDS = (data, train, evaluate, ablate, ui)
