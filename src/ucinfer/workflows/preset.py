"""Reading a preset from its file, and changing its settings."""

import copy
import tomllib
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from ucinfer import shipped
from ucinfer.errors import UcinferError
from ucinfer.model import Preset
from ucinfer.runtime.own_code import names_a_file
from ucinfer.settings import read_toml
from ucinfer.workflows.models import model_of_simulator


def preset_file(name: str | Path) -> Path:
    """A shipped preset's file, or the TOML file that `name` is."""
    path = Path(name) if str(name).lower().endswith(".toml") else shipped.PRESETS / f"{name}.toml"
    if not path.is_file():
        known = ", ".join(sorted(file.stem for file in shipped.PRESETS.glob("*.toml")))
        raise UcinferError(f"{name}: no such preset; give a TOML file or one of {known}")
    return path


def load_preset(name: str | Path, overrides: Mapping[str, Any] | None = None) -> Preset:
    """A shipped preset or a TOML file, with overrides such as {"train.max_epochs": 3}."""
    path = preset_file(name)
    values = {"name": "-".join(path.stem.split())} | read_toml(path)
    if not path.read_bytes().strip():
        raise UcinferError(f"{path}: the file is empty")
    # A run's settings file is a preset with this one table more.
    values.pop("run", None)
    overrides = overrides or {}
    source = f"overrides of {name}"
    if "simulator" in overrides and names_a_file(values.get("simulator")):
        # The file that is replaced must not be run.
        values["simulator"] = overrides["simulator"]
    as_written = parse_preset(values, path)
    simulator = overrides.get("simulator", as_written.simulator)
    written_for = model_of_simulator(as_written.simulator, path)
    values = model_of_simulator(simulator, source).adopt_settings(values, written_for)
    return parse_preset(overridden(values, overrides, source), source)


def overridden(values: dict[str, Any], overrides: Mapping[str, Any], source: str) -> dict[str, Any]:
    """A copy of nested `values`, with the dotted names in `overrides` set."""
    values = copy.deepcopy(values)
    for key, value in overrides.items():
        *groups, last = key.split(".")
        target: Any = values
        for group in groups:
            target = target.setdefault(group, {})
            if not isinstance(target, dict):
                raise UcinferError(f"{source}: {key}: unknown setting")
        target[last] = str(value) if isinstance(value, Path) else copy.deepcopy(value)
    return values


def parse_preset(values: dict[str, Any], source: Path | str) -> Preset:
    """Runs the file that `simulator` names, if it names one, to see which settings it takes."""
    model = model_of_simulator(values.get("simulator", "system"), source)
    return model.preset.parse(values, source)


def parse_overrides(assignments: Sequence[str]) -> dict[str, Any]:
    """NAME=VALUE pairs; a value is TOML, or else plain text."""
    overrides = {}
    for assignment in assignments:
        key, equals, text = assignment.partition("=")
        if not equals:
            raise UcinferError(f"--set {assignment}: expected NAME=VALUE, as in train.seed=1")
        try:
            overrides[key] = tomllib.loads(f"value = {text}")["value"]
        except tomllib.TOMLDecodeError:
            overrides[key] = text
    return overrides
