"""Running a grid of settings as child runs of one MLflow run."""

import json
import logging
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from ucinfer.errors import UcinferError
from ucinfer.evaluation.scores import Scores
from ucinfer.inference.neural.checkpoint import load_network
from ucinfer.readers.tables import write_csv
from ucinfer.runtime.files import sole_writer, write_text
from ucinfer.runtime.workers import Workers
from ucinfer.settings import digest
from ucinfer.workflows.ablation_grid import as_figure, as_markdown, label, read_grid
from ucinfer.workflows.experiment import Experiment
from ucinfer.workflows.preset import load_preset
from ucinfer.workflows.train import open_run, train

log = logging.getLogger(__name__)


def ablate(path: Path, workers: Workers, overrides: Mapping[str, Any] | None = None) -> Path:
    """Returns the folder of results. Finished cells are skipped and interrupted ones resumed."""
    grid, name = read_grid(path), _grid_name(path)
    cells, experiments = grid.cells(), grid_experiments(path, overrides)
    folder = Path("results", "ablations", name)
    with sole_writer(folder), open_run(folder, f"ablation {name}") as run:
        run.log_settings(grid.model_dump())
        scores = [
            _run_cell(experiment, label(cell), run.id, workers)
            for cell, experiment in zip(cells, experiments, strict=True)
        ]
        write_text(folder / "ablation.md", as_markdown(cells, scores))
        table = pd.DataFrame([cell | result for cell, result in zip(cells, scores, strict=True)])
        write_csv(table, folder / "ablation.csv")
        as_figure(cells, scores).savefig(folder / "ablation.png", dpi=90)
        run.log_folder(folder, "ablation")
    return folder


def grid_experiments(path: Path, overrides: Mapping[str, Any] | None = None) -> list[Experiment]:
    """One for each cell of a grid file."""
    grid, experiments = read_grid(path), []
    for cell in grid.cells():
        changes = {"name": _grid_name(path)} | grid.fixed | dict(overrides or {}) | cell
        try:
            preset = load_preset(str(changes.pop("preset", grid.preset)), changes)
            experiments.append(Experiment(preset))
        except UcinferError as error:
            raise UcinferError(f"{path}: cell {label(cell)}: {error}") from None
    if len({experiment.preset.simulator for experiment in experiments}) > 1:
        raise UcinferError(f"{path}: cells of the system and the plant model cannot be compared")
    return experiments


def _grid_name(path: Path) -> str:
    return re.sub(r"[^\w.-]", "-", path.stem)


def _run_cell(experiment: Experiment, name: str, parent_id: str, workers: Workers) -> Scores:
    preset = experiment.preset
    key = [experiment.store_path("test").name, preset.data.count("test")]
    saved = experiment.run_folder / f"scores-{digest(key + preset.evaluate.scoring())}.json"
    if saved.exists():
        log.info("%s: finished already", name)
        return dict(json.loads(saved.read_text()))
    log.info("%s", name)
    experiment.make_data(workers)
    with open_run(experiment.run_folder, name, parent_id) as run:
        network, _ = load_network(train(experiment, resume=True), experiment.simulator("test"))
        scores, _ = experiment.judge().scores(network)
        run.log_metrics({f"test/bnpe/{key}": value for key, value in scores.items()})
    write_text(saved, json.dumps(scores))
    return scores
