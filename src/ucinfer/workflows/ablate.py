"""Running a grid of settings as child runs of one MLflow run."""

import json
import logging
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from ucinfer.diagnostics.scores import Scores
from ucinfer.errors import UcinferError
from ucinfer.files import sole_writer, write_text
from ucinfer.neural.checkpoint import load_network
from ucinfer.parallel import Workers
from ucinfer.settings import digest
from ucinfer.tables import write_csv
from ucinfer.workflows.experiment import Experiment
from ucinfer.workflows.grid import as_figure, as_markdown, label, read_grid
from ucinfer.workflows.preset import load_preset
from ucinfer.workflows.scoring import network_posteriors
from ucinfer.workflows.train import open_run, train

log = logging.getLogger(__name__)


def ablate(path: Path, workers: Workers, overrides: Mapping[str, Any] | None = None) -> Path:
    """Returns the folder of results. Finished cells are skipped and interrupted ones resumed."""
    grid, name = read_grid(path), re.sub(r"[^\w.-]", "-", path.stem)
    cells, experiments = grid.cells(), []
    for cell in cells:
        changes = {"name": name} | grid.fixed | dict(overrides or {}) | cell
        try:
            experiments.append(
                Experiment(load_preset(str(changes.pop("preset", grid.preset)), changes))
            )
        except UcinferError as error:
            raise UcinferError(f"{path}: cell {label(cell)}: {error}") from None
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


def _run_cell(experiment: Experiment, name: str, parent_id: str, workers: Workers) -> Scores:
    preset, prior = experiment.preset, experiment.case.prior
    draws, seed, days = preset.evaluate.draws, preset.evaluate.seed, preset.data.test_days
    key = digest([experiment.store_path("test").name, days, draws, seed])
    saved = experiment.run_folder / f"scores-{key}.json"
    if saved.exists():
        log.info("%s: finished already", name)
        return dict(json.loads(saved.read_text()))
    log.info("%s", name)
    experiment.make_data(workers)
    with open_run(experiment.run_folder, name, parent_id) as run:
        network, _ = load_network(train(experiment, resume=True), experiment.case)
        test = experiment.store("test").read(days)
        scores = network_posteriors(network, prior, test, False, draws, seed).scores(prior)
        run.log_metrics({f"test/bnpe/{key}": value for key, value in scores.items()})
    write_text(saved, json.dumps(scores))
    return scores
