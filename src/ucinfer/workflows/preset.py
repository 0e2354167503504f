"""A preset: every setting of one run of data, train and evaluate."""

import tomllib
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, Literal

from pydantic import Field

from ucinfer import shipped
from ucinfer.clearing.solvers import SolverName, SolverSettings
from ucinfer.dataset.days import InitialState, Recipe, Split
from ucinfer.errors import UcinferError
from ucinfer.neural.settings import NetworkSettings, TrainSettings
from ucinfer.settings import Settings, read_toml

_SOLVER = SolverSettings()


class DataSettings(Settings):
    """Test days are always solved to optimality, and start from the case's initial state."""

    seed: int = Field(default=0, ge=0)
    train_days: int = Field(default=65_536, ge=2)
    validation_days: int = Field(default=4096, ge=2)
    test_days: int = Field(default=256, ge=2)
    solver: SolverName = "search"
    test_solver: Literal["cbc", "highs"] = "cbc"
    search_width: int = Field(default=_SOLVER.search_width, ge=1, le=100_000)
    time_limit_s: float = Field(default=_SOLVER.time_limit_s, gt=0)
    initial_state: InitialState = "varied"

    def days(self, split: Split) -> int:
        return int(getattr(self, f"{split}_days"))

    def recipe(self, split: Split) -> Recipe:
        test = split == "test"
        solver = SolverSettings(
            name=self.test_solver if test else self.solver,
            search_width=self.search_width,
            time_limit_s=self.time_limit_s,
        )
        initial_state = "case" if test else self.initial_state
        return Recipe(seed=self.seed, split=split, solver=solver, initial_state=initial_state)


class EvaluateSettings(Settings):
    """The slow methods are compared with the network on the first `baseline_days` test days."""

    seed: int = Field(default=0, ge=0)
    draws: int = Field(default=256, ge=16)
    example_day: int = Field(default=0, ge=0)
    example_draws: int = Field(default=4096, ge=16)
    baseline_days: int = Field(default=64, ge=2)
    mcmc_draws: int = Field(default=128, ge=16)


class Preset(Settings):
    name: str = Field(pattern=r"^[\w.-]+$")
    case: str | None = None
    data: DataSettings = DataSettings()
    network: NetworkSettings = NetworkSettings()
    train: TrainSettings = TrainSettings()
    evaluate: EvaluateSettings = EvaluateSettings()


def load_preset(name: str, overrides: Mapping[str, Any] | None = None) -> Preset:
    """A shipped preset or a TOML file, with overrides such as {"train.max_epochs": 3}."""
    path = Path(name) if name.lower().endswith(".toml") else shipped.PRESETS / f"{name}.toml"
    if not path.is_file():
        known = ", ".join(sorted(file.stem for file in shipped.PRESETS.glob("*.toml")))
        raise UcinferError(f"{name}: no such preset; give a TOML file or one of {known}")
    values = {"name": "-".join(path.stem.split())} | read_toml(path)
    if not path.read_bytes().strip():
        raise UcinferError(f"{path}: the file is empty")
    Preset.parse(values, path)
    for key, value in (overrides or {}).items():
        *groups, last = key.split(".")
        target: Any = values
        for group in groups:
            target = target.setdefault(group, {})
            if not isinstance(target, dict):
                raise UcinferError(f"overrides of {name}: {key}: unknown setting")
        target[last] = value
    return Preset.parse(values, f"overrides of {name}")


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
