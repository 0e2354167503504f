"""Finding a run by its name, and saying which runs come near one that is not there."""

import difflib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ucinfer.errors import UcinferError
from ucinfer.runtime.own_code import OwnCode, names_a_file
from ucinfer.settings import dotted
from ucinfer.workflows.experiment import Experiment
from ucinfer.workflows.runs.folder import RUNS, RunFolder
from ucinfer.workflows.runs.origin import affects_training, differences, flat_settings, short_value
from ucinfer.workflows.runs.recording import recorded_runs

SHOWN_RUNS = 5
SHOWN_DIFFERENCES = 4
_CODE_SETTINGS = {"simulator": "simulator", "network": "network.kind"}


def choose_experiment(
    preset: str | Path | None, settings: Mapping[str, Any] | None, run: str | None
) -> Experiment:
    """That of the run if one is named, or else of the preset."""
    if run is None:
        return Experiment.load(preset or "quick", settings)
    if preset is not None:
        raise UcinferError(f"{run}: a run has its own settings; give it or a preset, not both")
    return experiment_of(run, dotted(settings or {}))


def find_run(name: str) -> RunFolder:
    """The one run that `is_called` so."""
    folders = recorded_runs()
    found = [folder for folder in folders if folder.is_called(name)]
    if len(found) == 1:
        return found[0]
    if found:
        raise UcinferError(
            f"{name}: names several runs; give one's folder:" + _lines([str(f.path) for f in found])
        )
    names = [folder.record().name for folder in folders]
    near = difflib.get_close_matches(name, names, SHOWN_RUNS, cutoff=0)
    hint = f"The nearest are:{_lines(near)}" if near else f"There is none in {RUNS.resolve()}"
    raise UcinferError(f"{name}: no such run. {hint}")


def experiment_of(name: str, overrides: Mapping[str, Any] | None = None) -> Experiment:
    """The experiment of the run `name`, with any further changes."""
    overrides = overrides or {}
    folder = find_run(name)
    _require_the_users_code(folder, overrides)
    loaded = Experiment.load(folder.settings_file, overrides)
    if any(affects_training(key) and key != "train.max_epochs" for key in overrides):
        return loaded
    start = loaded.preset.train.start_from
    if loaded.simulator().fingerprint != folder.record().fingerprint:
        raise UcinferError(f"{name}: its case has changed since the run was trained")
    if start is None and loaded.run_family != folder.family:
        raise UcinferError(
            f"{folder.settings_file}: these are no longer the settings of that folder; if you "
            "edited them, give the file as --preset"
        )
    return loaded.in_family(folder.family)


def near_matches(experiment: Experiment) -> str:
    """A sentence that lists the runs most like the experiment's, with what they differ in."""
    folders = [folder for folder in recorded_runs() if folder.path != experiment.run_folder]
    if not folders:
        return f"There is no run in {RUNS.resolve()}."
    unlike = {folder: _differences(folder, experiment) for folder in reversed(folders)}
    lines = []
    for folder in sorted(unlike, key=lambda folder: len(unlike[folder]))[:SHOWN_RUNS]:
        shown = unlike[folder][:SHOWN_DIFFERENCES]
        if rest := len(unlike[folder]) - len(shown):
            shown.append(f"{rest} more")
        lines.append(f"{folder.record().name}  ({folder.status()}; {', '.join(shown)})")
    return f"The nearest runs, which `train` and `evaluate` take by name:{_lines(lines)}"


def _differences(folder: RunFolder, experiment: Experiment) -> list[str]:
    record = folder.record()
    theirs = differences(folder.settings(), flat_settings(experiment.preset))
    found = [f"{name}={short_value(name, value)}" for name, value in theirs.items()]
    for role, code in experiment.code.items():
        if _CODE_SETTINGS[role] not in theirs and record.code.get(role) != code.identity:
            found.append(f"{code.path} was edited since")
    return found or ["its case or its starting checkpoint has changed since"]


def _require_the_users_code(folder: RunFolder, overrides: Mapping[str, Any]) -> None:
    """A run may come from someone else. Its name stands only for code that the user keeps outside
    the runs, and that is what was trained; any other must be named anew."""
    settings = folder.settings()
    for role, setting in _CODE_SETTINGS.items():
        reference = settings.get(setting)
        if not names_a_file(reference):
            continue
        file, _, class_name = str(reference).rpartition(":")
        path = Path(file).resolve()
        if path.is_relative_to(RUNS.resolve()) or path.is_relative_to(folder.path.resolve()):
            cause = "lies inside a run's folder"
        elif not path.is_file():
            cause = "is gone"
        elif OwnCode.read(str(reference)).identity != folder.record().code.get(role):
            cause = "was edited since"
        else:
            continue
        if setting not in overrides:
            copy = folder.path / "code" / Path(file).name
            raise UcinferError(
                f"{folder.record().name}: its {role}, {file}, {cause}. To run the copy that was "
                f"trained, add --set {setting}={copy}:{class_name}"
            )


def _lines(lines: list[str]) -> str:
    return "".join(f"\n  {line}" for line in lines)
