"""Giving a run's folder its settings file and its name."""

import contextlib
import logging
from typing import Any

from ucinfer import shipped
from ucinfer.errors import UcinferError
from ucinfer.model import Preset
from ucinfer.runtime.files import write_bytes
from ucinfer.workflows.experiment import Experiment
from ucinfer.workflows.models import MARKET_MODELS
from ucinfer.workflows.preset import load_preset, parse_preset
from ucinfer.workflows.runs.branching import find_start
from ucinfer.workflows.runs.folder import RunFolder, RunRecord
from ucinfer.workflows.runs.origin import Origin, differences, flat_settings, run_name

log = logging.getLogger(__name__)


def record_run(
    experiment: Experiment, name: str | None = None, continues: RunFolder | None = None
) -> RunFolder:
    """The experiment's folder, with a settings file and copies of the user's code in it.

    What is there already stays, but for the path of a user's file that has moved.
    """
    folder = RunFolder(experiment.run_folder)
    for code in experiment.code.values():
        for path, source in code.files.items():
            write_bytes(folder.path / "code" / path.relative_to(code.path.parent), source)
    if folder.settings_file.exists():
        record = folder.record()
        if not experiment.code:
            return folder
    else:
        with contextlib.suppress(UcinferError):  # A lengthened run's start may be gone.
            name = name or _branch_name(experiment.preset)
        record = _new_record(folder, experiment.preset, experiment.origin, name).model_copy(
            update={
                "fingerprint": experiment.simulator().fingerprint,
                "continues": continues and continues.path.name,
                "code": {role: code.identity for role, code in experiment.code.items()},
            }
        )
    notes = experiment.caveats("train").values()
    folder.write_settings(experiment.preset.as_trained().model_dump(mode="json"), record, notes)
    return folder


def recorded_runs() -> list[RunFolder]:
    """All runs, oldest first. One that cannot be read is left out, with a warning."""
    folders = []
    for folder in RunFolder.all():
        try:
            if not folder.settings_file.exists():
                _record_older_run(folder)
            folder.record()
        except (UcinferError, OSError) as error:
            log.warning("skipping a run: %s", error)
        else:
            folders.append(folder)
    return folders


def _branch_name(preset: Preset) -> str | None:
    """Such as smoke+balance_weight=0, for a run that starts from another by its name."""
    start = find_start(preset.train)
    if start is None or start.run is None or not start.run.settings_file.exists():
        return None
    changes = differences(flat_settings(preset), start.run.settings())
    changes = {k: v for k, v in changes.items() if k not in ("name", "train.start_from")}
    listed = run_name("", ({"epoch": start.epoch} if start.epoch else {}) | changes)
    return f"{start.run.record().name}+{listed.removeprefix(',') or 'more'}"


def _new_record(folder: RunFolder, preset: Preset, origin: Origin, name: str | None) -> RunRecord:
    changed = origin.changes(flat_settings(preset))
    name = name or run_name(preset.name, changed)
    if name in _names_in_use():
        # As after an edit to the user's code, the case or the preset's file.
        name += f"@{folder.family[-12:-6]}"
    return RunRecord(
        name=name,
        preset=origin.preset,
        fingerprint="",
        changed=changed,
        preset_values={k: origin.settings[k] for k in (*changed, "name") if k in origin.settings},
    )


def _names_in_use() -> set[str]:
    names = set()
    for folder in RunFolder.all():
        try:
            names.add(folder.record().name)
        except UcinferError:
            continue
    return names


def _record_older_run(folder: RunFolder) -> None:
    """Earlier releases kept the settings only in the checkpoints, and not the preset's name."""
    from ucinfer.bnpe.checkpoint import read_checkpoint

    path = folder.last if folder.last.exists() else folder.checkpoint
    assert path is not None
    header, contents = read_checkpoint(path)
    values: dict[str, Any] = {k: v for k, v in header.made_with.items() if k != "fingerprint"}
    if header.format_version > 2 or values.get("simulator", "system") not in tuple(MARKET_MODELS):
        # Parsing these settings could run a file that only the checkpoint names.
        raise UcinferError(
            f"{folder.settings_file}: missing; `train` with its settings restores it"
        )
    preset = parse_preset(values, path)
    origin, nearest = _nearest_preset(preset)
    train = preset.train.model_copy(update={"max_epochs": folder.max_epochs})
    preset = preset.model_copy(update={"train": train, "evaluate": nearest.evaluate})
    record = _new_record(folder, preset, origin, None)
    if "epoch" in contents:
        folder.note_progress(epoch=contents["epoch"] + 1)
    folder.write_settings(
        preset.model_dump(mode="json"),
        record.model_copy(update={"fingerprint": header.case_fingerprint}),
    )


def _nearest_preset(preset: Preset) -> tuple[Origin, Preset]:
    """The shipped preset of the same name, or else the one that differs least."""
    settings = flat_settings(preset)
    alike = [load_preset(file.stem) for file in sorted(shipped.PRESETS.glob("*.toml"))]
    nearest = min(
        (other for other in alike if type(other) is type(preset)),
        key=lambda p: (p.name != preset.name, len(differences(settings, flat_settings(p)))),
    )
    return Origin(nearest.name, flat_settings(nearest)), nearest
