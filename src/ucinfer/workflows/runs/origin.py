"""What a run differs in from its preset, and the name that follows."""

import json
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

from ucinfer.runtime.own_code import names_a_file
from ucinfer.settings import Settings, dotted, read_toml
from ucinfer.workflows.runs.folder import RunRecord

# Settings by their dotted names.
Flat = dict[str, Any]
# These change where a run trains or how it is tested, but not its weights.
_NOT_OF_TRAINING = re.compile(
    r"evaluate\.|data\.(test_|time_limit_s|allow_stale)|train\.(memory_gb|accelerator|keep_every)"
)
TEST_WITH = "data.test_with."
_SAID_IN_FULL = ("data.seed", "train.seed")


def flat_settings(preset: Settings) -> Flat:
    """Every setting that has a value."""
    return {k: v for k, v in dotted(preset.model_dump(mode="json")).items() if v is not None}


def affects_training(name: str) -> bool:
    """Whether runs that differ in this setting are different runs."""
    return not _NOT_OF_TRAINING.match(name)


def differences(settings: Flat, others: Flat) -> Flat:
    """The values in `settings` by which its training differs; None for what it lacks."""
    names = (name for name in settings | others if affects_training(name))
    return {name: settings.get(name) for name in names if settings.get(name) != others.get(name)}


@dataclass(frozen=True)
class Origin:
    """The preset that a run departs from: its name, and all its settings."""

    preset: str
    settings: Flat

    @classmethod
    def of_file(cls, path: Path, settings: Flat) -> Self:
        """Of a preset's file, which holds `settings`. A run's file remembers its own origin."""
        run = read_toml(path).get("run")
        if not isinstance(run, dict):
            return cls(path.stem, settings)
        record = RunRecord.read(run, path)
        kept = {k: v for k, v in settings.items() if k not in record.changed}
        return cls(record.preset, kept | record.preset_values)

    def changes(self, settings: Flat) -> Flat:
        """What differs from the preset, without what follows from another change."""
        changed = {k: v for k, v in differences(settings, self.settings).items() if v is not None}
        changed.pop("name", None)
        for name in [name for name in changed if name.endswith("_samples")]:
            if changed[name] == self.settings.get(name.replace("_samples", "_days")):
                del changed[name]
        return changed


def run_name(base: str, changes: Mapping[str, Any]) -> str:
    """Such as smoke,balance_weight=0,train.seed=1. A shell or make takes it without quotes."""
    return ",".join([base, *(_as_word(part) for part in assignments(changes))])


def assignments(changes: Mapping[str, Any]) -> list[str]:
    """NAME=VALUE for each, both as short as is clear."""
    return [f"{short_name(name)}={short_value(name, value)}" for name, value in changes.items()]


def short_value(name: str, value: Any) -> str:
    """A class without its file, a path without its folders, and 50.0 as 50."""
    if value is None:
        return "none"
    if names_a_file(value):
        return str(value).rpartition(":")[2]
    if name in ("case", f"{TEST_WITH}case", "train.start_from"):
        path = Path(value)
        in_a_run = path.name in ("model.pt", "best.ckpt", "last.ckpt")
        return f"{path.parent.name}/{path.name}".lstrip("/") if in_a_run else path.name
    return value if isinstance(value, str) else json.dumps(value).removesuffix(".0")


def short_name(name: str) -> str:
    """A setting without its table, where that is clear."""
    if name.startswith(TEST_WITH):
        return f"test.{name.removeprefix(TEST_WITH)}"
    return name if name in _SAID_IN_FULL else name.rpartition(".")[2]


def _as_word(text: str) -> str:
    return re.sub(r"[^\w.=/+-]+", "_", text).strip("_")
