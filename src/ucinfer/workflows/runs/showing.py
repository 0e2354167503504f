"""What MLflow shows of a run: its name, description, datasets and headline metrics."""

import itertools
import re
from collections.abc import Mapping
from pathlib import Path

from ucinfer.arrays import Floats
from ucinfer.bnpe.evaluation.headline import HEADLINES, headline_cells, headline_scores
from ucinfer.bnpe.evaluation.markdown import as_text
from ucinfer.bnpe.evaluation.scores import Scores
from ucinfer.bnpe.simulator import Split
from ucinfer.runtime.files import write_text
from ucinfer.runtime.tracking.run import Run
from ucinfer.workflows.experiment import Experiment
from ucinfer.workflows.models import MODELS
from ucinfer.workflows.runs.folder import RunFolder

# MLflow sorts a run's charts by their metrics' names, and these come before all others.
BRIEF = "brief"
# The first of each that a comparison has. MLflow gives a description half a page's width.
_DESCRIBED_COLUMNS = (
    "marginal RMSE",
    "median error",
    "shortcut's",
    "RMSE",
    "the prior's",
    "covers",
)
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
    text = as_text(f"{text} Its files are in {folder.path}.")
    if parent := folder.progress().get("parent"):
        text += f" It starts from [{as_text(parent['name'])}]({parent['page']})."
    return text


def scores_line(scores: Scores) -> str:
    """The headlines as one sentence."""
    return "**Test:** " + "; ".join(f"{k} {v}" for k, v in headline_cells(scores).items()) + "."


def narrowed(comparison: str) -> str:
    """A comparison.md whose first table keeps only the rows' names and the main scores."""
    lines = comparison.splitlines()
    first = itertools.takewhile(lambda line: line.startswith("|"), lines)
    table = [re.split(r"(?<!\\)\|", line)[1:-1] for line in first]
    if not table:
        return comparison
    titles = [title.strip() for title in table[0]]
    scores = sorted(titles.index(title) for title in _DESCRIBED_COLUMNS if title in titles)
    kept = [*range(min([2, *scores])), *scores]
    rows = ["|" + "|".join(cells[k] for k in kept) + "|" for cells in table]
    return "\n".join(rows + lines[len(table) :]) + "\n"


def log_dataset(run: Run, experiment: Experiment, split: Split) -> None:
    """Named by what it holds, such as "2,048 train days"."""
    store = experiment.store(split)
    count = experiment.preset.data.count(split)
    name = f"{count:,} {split} {store.plural}"
    run.log_dataset(name, store.fingerprint(count), store.path, _USES[split], count)


def log_epoch(run: Run, metrics: Mapping[str, float], step: int) -> None:
    """An epoch's metrics, with copies of the loss and the validation gain among the headlines."""
    first = {
        f"{BRIEF}/loss": metrics["train/loss" if "train/loss" in metrics else "train/nll"],
        f"{BRIEF}/validation_gain": metrics["validation/gain"],
    }
    run.log_epoch({**first, **metrics}, step)


def brief_name(headline: str) -> str:
    """The metric that holds a copy of that score."""
    return f"{BRIEF}/{HEADLINES[headline].short_name}"


def log_headlines(run: Run, scores: Mapping[str, float], curves: Mapping[str, Floats]) -> None:
    """Copies of the few scores that the UI should show first, and of the first coverage curve."""
    run.log_metrics({brief_name(k): round(v, 3) for k, v in headline_scores(scores).items()})
    main = next((m.main_curve for m in MODELS.values() if m.main_curve in curves), None)
    if main is not None:
        log_curves(run, {f"{BRIEF}/coverage_curve": curves[main]})


def log_curves(run: Run, curves: Mapping[str, Floats]) -> None:
    """Coverage curves as series whose step is the level, in percent."""
    # Only here: it loads scipy.stats, for which a refused command should not wait.
    from ucinfer.bnpe.evaluation.coverage import LEVELS

    percent = (100 * LEVELS).round().astype(int).tolist()
    for name, curve in curves.items():
        run.log_series(name, dict(zip(percent, curve, strict=True)))
