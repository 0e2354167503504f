"""The checkpoint that `train.start_from` names: a file, a run, or RUN:EPOCH."""

from dataclasses import dataclass
from pathlib import Path

from ucinfer.bnpe.hyperparameters import TrainSettings
from ucinfer.errors import UcinferError
from ucinfer.workflows.runs.folder import RunFolder


@dataclass(frozen=True)
class Start:
    """The weights' file, and the `run` and `epoch` by which it was named, if it was."""

    file: Path
    run: RunFolder | None = None
    epoch: int | None = None


def find_start(settings: TrainSettings) -> Start | None:
    """A file comes before a run of the same name."""
    path = settings.start_path
    if path is None or path.is_file() or path.suffix in (".pt", ".ckpt"):
        return Start(path) if path else None
    name, colon, epoch = str(settings.start_from).rpartition(":")
    if not (colon and epoch.isdecimal()):
        name, epoch = str(settings.start_from), ""
    found = [folder for folder in RunFolder.all() if folder.is_called(name)]
    if len(found) != 1:
        cause = "names several runs; give one's folder" if found else "no such checkpoint or run"
        raise UcinferError(f"train.start_from: {name}: {cause}")
    (run,) = found
    if epoch:
        return Start(_epoch_file(run, name, int(epoch)), run, int(epoch))
    if not run.model.exists():
        raise UcinferError(
            f"train.start_from: {name} is {run.status()}; finish it, or give {name}:EPOCH"
        )
    return Start(run.model, run)


def _epoch_file(run: RunFolder, name: str, epoch: int) -> Path:
    kept = run.kept_epochs()
    if epoch not in kept:
        from ucinfer.bnpe.checkpoint import read_checkpoint

        files = [file for file in (run.last, run.best) if file.exists()]
        kept = {read_checkpoint(file)[1]["epoch"] + 1: file for file in files} | kept
    if epoch not in kept:
        raise UcinferError(
            f"train.start_from: {name} did not keep epoch {epoch}, only {sorted(kept)}; "
            "train.keep_every keeps more in a new run"
        )
    return kept[epoch]
