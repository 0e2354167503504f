"""Running a grid of settings as child runs of one MLflow run."""

import json
import logging
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ucinfer.errors import UcinferError
from ucinfer.readers.tables import write_csv
from ucinfer.runtime.files import file_digest, sole_writer, write_text
from ucinfer.runtime.workers import Workers
from ucinfer.settings import digest
from ucinfer.workflows.ablation.grid import Cell, grid_experiments, grid_name, label, read_grid
from ucinfer.workflows.ablation.summary import Row, Scored, as_frame, as_markdown, by_setting
from ucinfer.workflows.evaluate import evaluation_settings
from ucinfer.workflows.experiment import Experiment
from ucinfer.workflows.runs.origin import run_name
from ucinfer.workflows.runs.scoring import log_scores
from ucinfer.workflows.runs.showing import open_run
from ucinfer.workflows.train import Placement, train

log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class Ablation:
    """`cells` has a row per run, and `summary` their means over seeds, which `table` shows in
    Markdown. `folder` has them as files, and the figures."""

    folder: Path
    cells: pd.DataFrame
    summary: pd.DataFrame
    table: str


def ablate(path: Path, workers: Workers, overrides: Mapping[str, Any] | None = None) -> Ablation:
    """Finished cells are skipped, and interrupted ones resumed."""
    grid = read_grid(path)
    name = grid_name(path)
    cells = grid.cells()
    experiments = grid_experiments(path, overrides)
    folder = Path("results", "ablations", name)
    with sole_writer(folder), open_run(folder, f"ablation {name}") as run:
        run.log_settings(grid.model_dump())
        scored = []
        for number, (cell, experiment) in enumerate(zip(cells, experiments, strict=True), 1):
            title = f"cell {number}/{len(cells)}, {label(cell)}"
            placement = Placement(run_name(name, cell), run.id)
            scored.append(_run_cell(experiment, title, placement, workers))
        rows = _starts(experiments, folder) + by_setting(cells, scored)
        result = Ablation(folder, _by_run(cells, scored), as_frame(rows), as_markdown(rows))
        _write(result, rows, experiments[0])
        run.describe(result.table)
        run.log_folder(folder, "ablation")
    return result


def _run_cell(experiment: Experiment, title: str, placement: Placement, workers: Workers) -> Scored:
    model = experiment.model_path
    if model.exists() and _scores_file(experiment, model, model.parent).exists():
        log.info("%s: finished already", title)
    else:
        log.info("%s", title)
        experiment.make_data(workers)
        train(experiment, "auto", placement)
    return _score(experiment, model, model.parent)


def _starts(experiments: list[Experiment], folder: Path) -> list[Row]:
    """The checkpoints that cells start from, each scored as the first of those cells is."""
    first = {e.preset.train.start_from: e for e in reversed(experiments)}
    rows = []
    for start, experiment in reversed(first.items()):
        if (path := experiment.preset.train.start_path) is None:
            continue
        try:
            scored = _score(experiment, path, folder / "starts", logged=False)
        except UcinferError as error:
            # As when it was trained with another version of the user's class.
            log.warning("the table lacks a starting checkpoint: %s", error)
        else:
            rows.append(Row({"train.start_from": start}, [scored], is_start=True))
    return rows


def _scores_file(experiment: Experiment, model: Path, folder: Path) -> Path:
    """Named by the weights, so that no other model's scores can pass for theirs."""
    preset = experiment.preset
    key = [experiment.store_path("test").name, preset.data.count("test")]
    return folder / f"scores-{file_digest(model)}-{digest(key + preset.evaluate.scoring())}.json"


def _score(experiment: Experiment, model: Path, folder: Path, logged: bool = True) -> Scored:
    """The network's own scores, which are kept in `folder`."""
    file = _scores_file(experiment, model, folder)
    if file.exists():
        saved = json.loads(file.read_text())
        return Scored(saved["scores"], np.array(saved["coverage"]))
    from ucinfer.bnpe.checkpoint import restore_network

    simulator = experiment.simulator()
    network, header = restore_network(model, simulator, experiment.code.get("network"))
    scores, coverage = experiment.evaluator().scores(network)
    if logged:
        results = {"test/bnpe": scores}, {experiment.model.main_curve: coverage}
        log_scores(experiment, model, header, evaluation_settings(experiment, model), results)
    write_text(file, json.dumps({"scores": scores, "coverage": coverage.tolist()}))
    return Scored(scores, coverage)


def _by_run(cells: list[Cell], scored: list[Scored]) -> pd.DataFrame:
    return pd.DataFrame([cell | run.scores for cell, run in zip(cells, scored, strict=True)])


def _write(result: Ablation, rows: list[Row], experiment: Experiment) -> None:
    from ucinfer.bnpe.evaluation.canvas import save_figure
    from ucinfer.workflows.ablation.figures import coverage_overlay, scores_figure

    folder = result.folder
    write_text(folder / "ablation.md", result.table)
    write_csv(result.cells, folder / "ablation.csv")
    write_csv(result.summary, folder / "summary.csv")
    save_figure(scores_figure(rows), folder / "ablation.png")
    plural = f"{experiment.simulator().sample_name}s"
    overlay = coverage_overlay(rows, experiment.preset.data.count("test"), plural)
    save_figure(overlay, folder / "coverage.png")
