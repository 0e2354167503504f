"""Which MLflow run gets a model's test scores.

A training run carries only the first scores of its finished model. Any others, such as those of an
earlier epoch or of other test samples, go to a child of it, so that none passes for the run's own.
"""

from pathlib import Path
from typing import TYPE_CHECKING, Any

from ucinfer.bnpe.evaluation.markdown import as_text
from ucinfer.runtime.files import file_digest
from ucinfer.runtime.tracking.run import Run
from ucinfer.workflows.experiment import Experiment
from ucinfer.workflows.runs.folder import RunFolder
from ucinfer.workflows.runs.origin import TEST_WITH, run_name
from ucinfer.workflows.runs.showing import (
    about,
    log_curves,
    log_dataset,
    log_headlines,
    narrowed,
    scores_line,
)

if TYPE_CHECKING:
    from ucinfer.bnpe.checkpoint import Header
    from ucinfer.bnpe.evaluation.evaluator import Results

STALE = (
    "**This run was lengthened after it was scored.** Its metrics under test/, comparison/ and "
    "coverage/ are those of the shorter run."
)


def log_scores(
    experiment: Experiment,
    model: Path,
    header: "Header",
    settings: dict[str, Any],
    results: "Results",
    files: Path | None = None,
) -> Run:
    """Logs the `results` of `model`, and the evaluation's `files` if it has any."""
    metrics, curves = results
    trained = Run.find(header.run_id)
    folder = RunFolder(Path((trained and trained.tag("run_folder")) or model.parent))
    is_the_runs_model = folder.model.exists() and file_digest(folder.model) == file_digest(model)
    recorded = is_the_runs_model and folder.settings_file.exists()
    origin = about(folder) if recorded else as_text(f"Scores of {model}.")
    comparison = narrowed((files / "comparison.md").read_text("utf-8")) if files else ""
    description = f"{scores_line(metrics['test/bnpe'])}\n\n{comparison}\n{origin}"

    name = folder.record().name if recorded else f"{experiment.preset.name}: {model.name}"
    changes = {TEST_WITH + key: value for key, value in experiment.preset.data.test_with.items()}
    if trained is None or changes:
        run = Run.open(run_name(name, changes), parent_id=trained.id if trained else None)
    elif is_the_runs_model and trained.tag("results") is None:
        run = trained
    else:
        name = files.name if files else "scores"
        run = Run.open(f"{model.name}: {name}", parent_id=trained.id)
        if is_the_runs_model and has_stale_scores(trained, folder):
            log_headlines(trained, metrics["test/bnpe"], curves)
            trained.describe(f"{STALE}\n\n{description}")
    with run:
        run.log_settings(header.made_with)
        run.log_settings(settings | {"caveats": experiment.caveats("test")})
        run.log_tags({"results": str(files or folder.path)})
        log_dataset(run, experiment, "test")
        run.log_metrics(
            {f"{row}/{k}": v for row, scores in metrics.items() for k, v in scores.items()}
        )
        log_curves(run, curves)
        log_headlines(run, metrics["test/bnpe"], curves)
        run.describe(description)
        if files:
            run.log_folder(files, "evaluation")
    return run


def has_stale_scores(run: Run, folder: RunFolder) -> bool:
    """Earlier releases lengthened a run in place, which left it the shorter run's test scores."""
    scored = run.params().get("fingerprint.model")
    current = file_digest(folder.model) if folder.model.exists() else None
    if scored is None:
        return "test/bnpe/gain" in run.metrics() and any(folder.path.glob("model-e*.pt"))
    return scored != current
