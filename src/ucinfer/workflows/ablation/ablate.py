"""Running a grid of settings as child runs of one MLflow run."""

import json
import logging
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ucinfer.bnpe.evaluation.headline import headline_scores
from ucinfer.bnpe.evaluation.markdown import as_text
from ucinfer.bnpe.evaluation.scores import Mean, Scores
from ucinfer.errors import UcinferError
from ucinfer.readers.tables import write_csv
from ucinfer.runtime.files import file_digest, sole_writer, write_text
from ucinfer.runtime.workers import Workers
from ucinfer.settings import digest
from ucinfer.workflows.ablation.grid import (
    SEEDS,
    Cell,
    grid_experiments,
    grid_name,
    label,
    read_grid,
)
from ucinfer.workflows.ablation.paired import differences, differences_table
from ucinfer.workflows.ablation.showing import ABLATIONS, log_grid, swept_metrics
from ucinfer.workflows.ablation.summary import Row, Scored, as_frame, as_markdown, by_setting
from ucinfer.workflows.evaluate import evaluation_settings
from ucinfer.workflows.experiment import Experiment
from ucinfer.workflows.runs.branching import find_start
from ucinfer.workflows.runs.origin import TEST_WITH, run_name
from ucinfer.workflows.runs.scoring import log_scores
from ucinfer.workflows.runs.showing import open_run
from ucinfer.workflows.train import Placement, train

log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class Ablation:
    """`cells` has a row per run, and `summary` their means over seeds and paired differences,
    which `table` shows in Markdown. `folder` has them as files, and the figures."""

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
    folder = ABLATIONS / name
    with sole_writer(folder), open_run(folder, f"ablation {name}") as run:
        run.log_settings(grid.model_dump())
        scored = []
        for number, (cell, experiment) in enumerate(zip(cells, experiments, strict=True), 1):
            title = f"cell {number}/{len(cells)}, {label(cell)}"
            trained = {key: value for key, value in cell.items() if not key.startswith(TEST_WITH)}
            placement = Placement(run_name(name, trained), run.id)
            scored.append(_run_cell(experiment, cell, title, placement, workers))
        rows = _starts(experiments, folder, workers) + by_setting(cells, scored)
        paired = differences(rows, grid.reference)
        table = as_markdown(rows) + differences_table(paired) + _caveats(cells, experiments)
        result = Ablation(folder, _by_run(cells, scored), _summary(rows, paired), table)
        _write(result, rows, experiments[0])
        log_grid(run, rows, paired)
        run.describe(result.table)
        run.log_folder(folder, "ablation")
    return result


def _run_cell(
    experiment: Experiment, cell: Cell, title: str, placement: Placement, workers: Workers
) -> Scored:
    model = experiment.model_path
    log.info("%s%s", title, ": finished already" if model.exists() else "")
    experiment.make_data(workers)
    train(experiment, "auto", placement)
    return _score(experiment, model, model.parent, workers, cell)


def _starts(experiments: list[Experiment], folder: Path, workers: Workers) -> list[Row]:
    """The checkpoints that cells start from, each scored as the first of those cells is."""
    first = {e.preset.train.start_from: e for e in reversed(experiments)}
    rows = []
    for start, experiment in reversed(first.items()):
        if (found := find_start(experiment.preset.train)) is None:
            continue
        try:
            scored = _score(experiment, found.file, folder / "starts", workers)
        except UcinferError as error:
            # As when it was trained with another version of the user's class.
            log.warning("the table lacks a starting checkpoint: %s", error)
        else:
            rows.append(Row({"train.start_from": start}, [scored], is_start=True))
    return rows


def _scores_file(experiment: Experiment, model: Path, folder: Path) -> Path:
    """Named by the weights and the samples, so that no other scores can pass for theirs."""
    preset = experiment.preset
    samples = experiment.store("test").fingerprint(preset.data.count("test"))
    key = digest([samples, preset.data.test_with, preset.evaluate.scoring()])
    # `ucinfer runs` takes "scores" for the run's own.
    kind = "misspecified" if preset.data.test_with else "scores"
    return folder / f"{kind}-{file_digest(model)}-{key}.json"


def _score(
    experiment: Experiment, model: Path, folder: Path, workers: Workers, cell: Cell | None = None
) -> Scored:
    """The network's scores, which are kept in `folder`. Those of a `cell` go to MLflow too."""
    file = _scores_file(experiment, model, folder)
    if not file.exists():
        from ucinfer.bnpe.checkpoint import restore_network

        code = experiment.code.get("network")
        network, header = restore_network(model, experiment.simulator(), code)
        results = experiment.model.cell_results(experiment.evaluator(), network, workers)
        if cell is not None:
            settings = evaluation_settings(experiment, model)
            log_scores(experiment, model, header, settings, results).log_metrics(
                swept_metrics(cell)
            )
        scores, curve = results[0]["test/bnpe"], results[1][experiment.model.main_curve]
        means = {k: v for k, v in headline_scores(scores).items() if isinstance(v, Mean)}
        kept = {"scores": scores, "coverage": curve.tolist()}
        kept["per_sample"] = {name: mean.per_case.tolist() for name, mean in means.items()}
        write_text(file, json.dumps(kept))
    saved = json.loads(file.read_text("utf-8"))
    return Scored(saved["scores"], np.array(saved["coverage"]), saved["per_sample"])


def _caveats(cells: list[Cell], experiments: list[Experiment]) -> str:
    """Those of training, each with the cells that it concerns. MCMC has no part in a grid."""
    concerned: dict[str, dict[str, None]] = {}
    for cell, experiment in zip(cells, experiments, strict=True):
        if caveat := experiment.caveats("train").get("augmentation"):
            title = label({name: value for name, value in cell.items() if name not in SEEDS})
            concerned.setdefault(caveat, {})[title] = None
    lines = [f"{'; '.join(titles)}: {caveat}" for caveat, titles in concerned.items()]
    return "".join(f"\n{as_text(line)}\n" for line in lines)


def _summary(rows: list[Row], paired: dict[Row, tuple[Row, Scores]]) -> pd.DataFrame:
    compared = {
        rows.index(row): {"reference": other.title} | {f"difference_{k}": v for k, v in by.items()}
        for row, (other, by) in paired.items()
    }
    return as_frame(rows).join(pd.DataFrame.from_dict(compared, orient="index"))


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
