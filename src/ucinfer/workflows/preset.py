"""A preset: every setting of one run of data, train and evaluate."""

import tomllib
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, Literal

from pydantic import Field

from ucinfer import shipped
from ucinfer.clearing.solvers import SolverName, SolverSettings
from ucinfer.errors import UcinferError
from ucinfer.evaluation.evaluate_settings import EvaluateSettings, PlantEvaluateSettings
from ucinfer.inference.neural.hyperparameters import (
    NetworkSettings,
    PlantNetworkSettings,
    TrainSettings,
)
from ucinfer.settings import Settings, read_toml
from ucinfer.simulators.interface import Split
from ucinfer.simulators.plant.recipe import Ingredients, PlantRecipe
from ucinfer.simulators.system.days import InitialState, SystemRecipe

_SOLVER = SolverSettings()
_NAME = r"^[\w.-]+$"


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

    def count(self, split: Split) -> int:
        return int(getattr(self, f"{split}_days"))

    def recipe(self, split: Split) -> SystemRecipe:
        test = split == "test"
        solver = SolverSettings(
            name=self.test_solver if test else self.solver,
            search_width=self.search_width,
            time_limit_s=self.time_limit_s,
        )
        initial_state = "case" if test else self.initial_state
        return SystemRecipe(seed=self.seed, split=split, solver=solver, initial_state=initial_state)


class PlantDataSettings(Settings):
    """Test records have ingredients of their own, so that ablations are scored on the same ones."""

    seed: int = Field(default=0, ge=0)
    train_records: int = Field(default=16_384, ge=2)
    validation_records: int = Field(default=1024, ge=2)
    test_records: int = Field(default=1024, ge=2)
    record_days: int = Field(default=PlantRecipe().record_days, ge=1, le=3660)
    ingredients: Ingredients = Ingredients()
    test_ingredients: Ingredients = Ingredients()

    def count(self, split: Split) -> int:
        return int(getattr(self, f"{split}_records"))

    def recipe(self, split: Split) -> PlantRecipe:
        ingredients = self.test_ingredients if split == "test" else self.ingredients
        return PlantRecipe(
            seed=self.seed, split=split, record_days=self.record_days, ingredients=ingredients
        )


class SystemPreset(Settings):
    """A run of the system model."""

    name: str = Field(pattern=_NAME)
    simulator: Literal["system"] = "system"
    case: str | None = None
    data: DataSettings = DataSettings()
    network: NetworkSettings = NetworkSettings()
    train: TrainSettings = TrainSettings()
    evaluate: EvaluateSettings = EvaluateSettings()


class PlantPreset(Settings):
    """A run of the plant model."""

    name: str = Field(pattern=_NAME)
    simulator: Literal["plant"]
    data: PlantDataSettings = PlantDataSettings()
    network: PlantNetworkSettings = PlantNetworkSettings()
    train: TrainSettings = TrainSettings()
    evaluate: PlantEvaluateSettings = PlantEvaluateSettings()


Preset = SystemPreset | PlantPreset


def load_preset(name: str, overrides: Mapping[str, Any] | None = None) -> Preset:
    """A shipped preset or a TOML file, with overrides such as {"train.max_epochs": 3}."""
    path = Path(name) if name.lower().endswith(".toml") else shipped.PRESETS / f"{name}.toml"
    if not path.is_file():
        known = ", ".join(sorted(file.stem for file in shipped.PRESETS.glob("*.toml")))
        raise UcinferError(f"{name}: no such preset; give a TOML file or one of {known}")
    values = {"name": "-".join(path.stem.split())} | read_toml(path)
    if not path.read_bytes().strip():
        raise UcinferError(f"{path}: the file is empty")
    _parse(values, path)
    for key, value in (overrides or {}).items():
        *groups, last = key.split(".")
        target: Any = values
        for group in groups:
            target = target.setdefault(group, {})
            if not isinstance(target, dict):
                raise UcinferError(f"overrides of {name}: {key}: unknown setting")
        target[last] = value
    return _parse(values, f"overrides of {name}")


def _parse(values: dict[str, Any], source: Path | str) -> Preset:
    simulator = values.get("simulator", "system")
    if simulator not in ("system", "plant"):
        raise UcinferError(f"{source}: simulator: {simulator!r} is neither 'system' nor 'plant'")
    return (PlantPreset if simulator == "plant" else SystemPreset).parse(values, source)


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
