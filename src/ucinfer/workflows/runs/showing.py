"""What MLflow shows of a run: its name, description, datasets and headline metrics."""

from collections.abc import Mapping
from pathlib import Path

from ucinfer.arrays import Floats
from ucinfer.evaluation.coverage import LEVELS
from ucinfer.evaluation.headline import headline_cells, headline_scores
from ucinfer.evaluation.markdown import as_text
from ucinfer.evaluation.scores import Scores
from ucinfer.runtime.files import write_text
from ucinfer.runtime.tracking.run import Run
from ucinfer.simulators.interface import Split
from ucinfer.workflows.experiment import Experiment
from ucinfer.workflows.runs.folder import RunFolder

# MLflow sorts a run's metrics by name, and these come before all others.
HEADLINE = "0 headline"
_USES = {"train": "training", "validation": "validation", "test": "test"}


def open_run(folder: Path, name: str, parent_id: str | None = None) -> Run:
    """The MLflow run that belongs to `folder`; the first call starts it."""
    known = RunFolder(folder).run_id
    run = Run.open(name, known, parent_id)
    if run.id != known:
        write_text(folder / "run_id", run.id)
    return run


def about(folder: RunFolder) -> str:
    """The start of a description: how the run came about, and where its files are."""
    record = folder.record()
    changes = [
        f"{name} = {value}"
        + (f" (not {was})" if (was := record.preset_values.get(name)) is not None else "")
        for name, value in record.changed.items()
    ]
    text = f"The preset {record.preset}" + (f" with {', '.join(changes)}." if changes else ".")
    if record.continues:
        text += f" It continues {record.continues}."
    return as_text(f"{text} Its files are in {folder.path}.")


def scores_line(scores: Scores) -> str:
    """The headlines as one sentence."""
    return "**Test:** " + "; ".join(f"{k} {v}" for k, v in headline_cells(scores).items()) + "."


def log_dataset(run: Run, experiment: Experiment, split: Split) -> None:
    """Named by what it holds, such as "2,048 train days"."""
    store = experiment.store(split)
    count = experiment.preset.data.count(split)
    name = f"{count:,} {split} {store.plural}"
    run.log_dataset(name, store.fingerprint(count), store.path, _USES[split], count)


def log_epoch(run: Run, metrics: Mapping[str, float], step: int) -> None:
    """An epoch's metrics, with copies of the loss and the validation gain among the headlines."""
    first = {
        f"{HEADLINE}/loss": metrics["train/loss" if "train/loss" in metrics else "train/nll"],
        f"{HEADLINE}/validation_gain": metrics["validation/gain"],
    }
    run.log_epoch({**metrics, **first}, step)


def log_headlines(run: Run, scores: Mapping[str, float], curves: Mapping[str, Floats]) -> None:
    """Copies of the few scores that the UI should show first, and of the first coverage curve."""
    run.log_metrics({f"{HEADLINE}/{k}": v for k, v in headline_scores(scores).items()})
    main = next((name for name in ("coverage/bnpe", "coverage/daily_cost") if name in curves), None)
    if main is not None:
        log_curves(run, {f"{HEADLINE}/coverage_curve": curves[main]})


def log_curves(run: Run, curves: Mapping[str, Floats]) -> None:
    """Coverage curves as series whose step is the level, in percent."""
    percent = (100 * LEVELS).round().astype(int).tolist()
    for name, curve in curves.items():
        run.log_series(name, dict(zip(percent, curve, strict=True)))
