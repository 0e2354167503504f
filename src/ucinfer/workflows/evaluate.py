"""Evaluating a model on a preset's test samples, into a folder and its MLflow run."""

import json
import logging
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from ucinfer.bnpe.commits import with_this_commit
from ucinfer.bnpe.evaluation.markdown import as_text
from ucinfer.bnpe.evaluation.scores import Scores
from ucinfer.errors import UcinferError
from ucinfer.runtime.files import file_digest, sole_writer, write_text
from ucinfer.runtime.own_code import OwnCode
from ucinfer.runtime.progress import step
from ucinfer.runtime.tracking.connection import connect
from ucinfer.runtime.workers import Workers
from ucinfer.settings import digest
from ucinfer.version import __version__
from ucinfer.workflows.experiment import Experiment
from ucinfer.workflows.runs.finding import near_matches
from ucinfer.workflows.runs.folder import RunFolder
from ucinfer.workflows.runs.reuse import check_run
from ucinfer.workflows.runs.scoring import log_scores

RESULTS_FORMAT = 1
log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Evaluation:
    """The files that `evaluate` wrote to `folder`."""

    folder: Path

    @property
    def comparison(self) -> str:
        """The table that compares the methods, in Markdown."""
        return (self.folder / "comparison.md").read_text("utf-8")

    @property
    def metrics(self) -> dict[str, Scores]:
        """Rows of scores by their names in MLflow, such as "comparison/inverse"."""
        return dict(json.loads((self.folder / "metrics.json").read_text("utf-8"))["metrics"])

    @property
    def scores(self) -> Scores:
        """The network's own, on all test samples: the row "test/bnpe"."""
        return self.metrics["test/bnpe"]

    @property
    def coverage(self) -> pd.DataFrame:
        """The coverage curves, by credibility level."""
        return pd.read_csv(self.folder / "coverage.csv", index_col="level")


def evaluate(
    experiment: Experiment,
    workers: Workers,
    checkpoint: Path | None = None,
    network: str | None = None,
) -> Evaluation:
    """Of the run's model, or of `checkpoint`. metrics.json is written last, and marks the end.

    `network` names a user's class, if the experiment's settings do not.
    """
    model = checkpoint or _finished_model(experiment)
    code = OwnCode.read(network) if network else experiment.code.get("network")
    settings = evaluation_settings(experiment, model)
    experiment.preset.require_evaluable()
    experiment.require_current("test")
    if checkpoint is None:
        check_run(experiment, RunFolder(experiment.run_folder))
    folder = Path("results", f"{experiment.preset.name}-{digest(settings)}")
    with sole_writer(folder), step(f"evaluating {model}"):
        if (folder / "metrics.json").exists():
            log.info("%s: evaluated already", folder)
            return Evaluation(folder)
        from ucinfer.bnpe.checkpoint import restore_network
        from ucinfer.bnpe.evaluation.coverage import LEVELS, sampling_band

        restored, header = restore_network(model, experiment.simulator(), code)
        connect()
        results = experiment.evaluator().write_results(folder, restored, workers)
        metrics, curves = results
        if caveats := experiment.caveats("test"):
            notes = "\n".join(map(as_text, caveats.values()))
            write_text(folder / "comparison.md", f"{Evaluation(folder).comparison}\n{notes}\n")
        band = sampling_band(experiment.preset.data.count("test"))
        curves["coverage/band_low"], curves["coverage/band_high"] = band
        pd.DataFrame(curves, LEVELS).to_csv(folder / "coverage.csv", index_label="level")
        run = log_scores(experiment, model, header, settings, results, folder)
        record = {"format_version": RESULTS_FORMAT, "package_version": __version__}
        record |= {"commits": with_this_commit([])}
        record |= {"run_id": run.id, "settings": settings, "model": header.model_dump()}
        write_text(folder / "metrics.json", json.dumps(record | {"metrics": metrics}, indent=2))
    return Evaluation(folder)


def _finished_model(experiment: Experiment) -> Path:
    folder = RunFolder(experiment.run_folder)
    if folder.model.exists():
        return folder.model
    if folder.checkpoint:
        raise UcinferError(
            f"{folder.model}: not trained yet, as the run is {folder.status()}; resume it, or "
            f"score its best epoch with --checkpoint {folder.checkpoint}"
        )
    raise UcinferError(
        f"{folder.model}: not trained yet; run `train` with the same settings. "
        f"{near_matches(experiment)}"
    )


def evaluation_settings(experiment: Experiment, model: Path) -> dict[str, Any]:
    """All that decides an evaluation's results."""
    simulator = experiment.simulator("test")
    count = experiment.preset.data.count("test")
    changes = experiment.preset.data.test_with
    return {
        **({"data": {"test_with": changes}} if changes else {}),
        "evaluate": experiment.preset.evaluate.model_dump(),
        "test": simulator.recipe.identity() | {f"{simulator.sample_name}s": count},
        "fingerprint": {
            "case": simulator.fingerprint,
            "model": file_digest(model),
            "test": experiment.store("test").fingerprint(count),
        },
    }
