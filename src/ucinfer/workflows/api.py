"""What the make targets do, as functions for a notebook or a script.

`preset` is a shipped preset's name or a TOML file, as PRESET is for make, and "quick" by default.
`settings` changes it, as SET does: {"train.seed": 1}. `run` names a run in place of a preset.
`progress=False` keeps the lines of progress in the logger "ucinfer", off standard error.
"""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, get_args

import pandas as pd

from ucinfer.bnpe.simulator import Split
from ucinfer.bnpe.store.reader import Store
from ucinfer.errors import UcinferError
from ucinfer.runtime.progress import messages_shown
from ucinfer.runtime.workers import Workers
from ucinfer.settings import dotted
from ucinfer.workflows import evaluate as evaluating
from ucinfer.workflows import train as training
from ucinfer.workflows.runs.finding import choose_experiment
from ucinfer.workflows.runs.listing import run_table

if TYPE_CHECKING:
    from ucinfer.workflows.ablation.ablate import Ablation


def simulate(
    preset: str | Path | None = None,
    settings: Mapping[str, Any] | None = None,
    *,
    run: str | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: bool = True,
) -> dict[Split, Store]:
    """Simulates what the stores lack, as `make data` does, and returns them by split.

    `workers` is the number of local processes (default: one per core); `scheduler` is the address
    of a Dask cluster to use instead.
    """
    with messages_shown(progress), Workers(workers, scheduler) as pool:
        experiment = choose_experiment(preset, settings, run)
        experiment.make_data(pool)
    return {split: experiment.store(split) for split in get_args(Split)}


def train(
    preset: str | Path | None = None,
    settings: Mapping[str, Any] | None = None,
    *,
    run: str | None = None,
    resume: training.Resume = False,
    progress: bool = True,
) -> Path:
    """Trains the network, as `make train` does, and returns its model file.

    `resume=True` continues an interrupted run or lengthens a shorter one. If there is none, it
    warns and starts anew. "auto", which `run` implies, does not warn, and "only" fails instead.
    """
    if resume not in (True, False, "auto", "only"):
        raise UcinferError(f"resume: {resume!r} is not True, False, 'auto' or 'only'")
    with messages_shown(progress):
        experiment = choose_experiment(preset, settings, run)
        return training.train(experiment, resume or (run is not None and "auto"))


def evaluate(
    preset: str | Path | None = None,
    settings: Mapping[str, Any] | None = None,
    *,
    run: str | None = None,
    checkpoint: str | Path | None = None,
    network: str | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: bool = True,
) -> evaluating.Evaluation:
    """Scores the run's model, or `checkpoint`, on the test samples, as `make evaluate` does.

    `network` is FILE.py:Class, for a checkpoint of a class that the settings do not name.
    """
    with messages_shown(progress), Workers(workers, scheduler) as pool:
        experiment = choose_experiment(preset, settings, run)
        model = None if checkpoint is None else Path(checkpoint)
        return evaluating.evaluate(experiment, pool, model, network)


def ablate(
    grid: str | Path,
    settings: Mapping[str, Any] | None = None,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: bool = True,
) -> "Ablation":
    """Trains and scores every cell of a grid file, as `make ablate` does."""
    from ucinfer.workflows.ablation.ablate import ablate as run_grid

    with messages_shown(progress), Workers(workers, scheduler) as pool:
        return run_grid(Path(grid), pool, dotted(settings or {}))


def runs() -> pd.DataFrame:
    """One row per run under the working directory, as `ucinfer runs` lists them."""
    return run_table()
