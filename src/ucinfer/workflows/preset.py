"""A preset: every setting of one run of data, train and evaluate."""

import copy
import tomllib
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, Literal, Self

from pydantic import Field, model_validator

from ucinfer import shipped
from ucinfer.bnpe.evaluation.evaluate_settings import (
    EvaluateSettings,
    OwnEvaluateSettings,
    PlantEvaluateSettings,
)
from ucinfer.bnpe.hyperparameters import (
    NetworkSettings,
    PlantNetworkSettings,
    TrainSettings,
)
from ucinfer.bnpe.simulator import Recipe, Simulator, Split
from ucinfer.errors import UcinferError
from ucinfer.plant.simulator.recipe import Ingredients, PlantRecipe
from ucinfer.runtime.own_code import OwnCode, names_a_file
from ucinfer.settings import Options, Settings, read_toml
from ucinfer.system.clearing.solvers import SolverName, SolverSettings
from ucinfer.system.simulator.days import InitialState, SystemRecipe

_SOLVER = SolverSettings()
_NAME = r"^[\w.-]+$"


class _Data(Settings):
    """`options` are keyword arguments for a simulator of the user's own."""

    omitted_if_empty = ("options",)

    seed: int = Field(default=0, ge=0)
    options: Options = Field(default_factory=dict)


class DataSettings(_Data):
    """Test days are always solved to optimality, and start from the case's initial state."""

    train_days: int = Field(default=65_536, ge=2)
    validation_days: int = Field(default=4096, ge=2)
    test_days: int = Field(default=256, ge=2)
    solver: SolverName = "search"
    test_solver: Literal["cbc", "highs"] = "cbc"
    search_width: int = Field(default=_SOLVER.search_width, ge=1, le=100_000)
    time_limit_s: float = Field(default=_SOLVER.time_limit_s, gt=0)
    initial_state: InitialState = "varied"

    def count(self, split: Split) -> int:
        """The days of a split."""
        return int(getattr(self, f"{split}_days"))

    def recipe(self, split: Split) -> SystemRecipe:
        """What decides that split's days."""
        test = split == "test"
        solver = SolverSettings(
            name=self.test_solver if test else self.solver,
            search_width=self.search_width,
            time_limit_s=self.time_limit_s,
        )
        initial_state = "case" if test else self.initial_state
        return SystemRecipe(seed=self.seed, split=split, solver=solver, initial_state=initial_state)


class PlantDataSettings(_Data):
    """Test records have ingredients of their own, so that ablations are scored on the same ones."""

    train_records: int = Field(default=16_384, ge=2)
    validation_records: int = Field(default=1024, ge=2)
    test_records: int = Field(default=1024, ge=2)
    record_days: int = Field(default=PlantRecipe().record_days, ge=1, le=3660)
    ingredients: Ingredients = Ingredients()
    test_ingredients: Ingredients = Ingredients()

    def count(self, split: Split) -> int:
        """The records of a split."""
        return int(getattr(self, f"{split}_records"))

    def recipe(self, split: Split) -> PlantRecipe:
        """What decides that split's records."""
        ingredients = self.test_ingredients if split == "test" else self.ingredients
        return PlantRecipe(
            seed=self.seed, split=split, record_days=self.record_days, ingredients=ingredients
        )


class OwnDataSettings(_Data):
    """Of a simulator that is neither the system model nor the plant model."""

    train_samples: int = Field(default=16_384, ge=2)
    validation_samples: int = Field(default=1024, ge=2)
    test_samples: int = Field(default=1024, ge=2)

    def count(self, split: Split) -> int:
        """The samples of a split."""
        return int(getattr(self, f"{split}_samples"))

    def recipe(self, split: Split) -> Recipe:
        """What decides that split's samples."""
        return Recipe(seed=self.seed, split=split)


class _Preset(Settings):
    name: str = Field(pattern=_NAME)
    simulator: str

    @model_validator(mode="after")
    def _options_have_a_class(self) -> Self:
        if self.data.options and not names_a_file(self.simulator):  # type: ignore[attr-defined]
            raise ValueError("data.options are for a simulator of your own")
        return self


class SystemPreset(_Preset):
    """A run of the system model, or of a subclass of its simulator."""

    simulator: str = "system"
    case: str | None = None
    data: DataSettings = DataSettings()
    network: NetworkSettings = NetworkSettings()
    train: TrainSettings = TrainSettings()
    evaluate: EvaluateSettings = EvaluateSettings()


class PlantPreset(_Preset):
    """A run of the plant model, or of a subclass of its simulator."""

    data: PlantDataSettings = PlantDataSettings()
    network: PlantNetworkSettings = PlantNetworkSettings()
    train: TrainSettings = TrainSettings()
    evaluate: PlantEvaluateSettings = PlantEvaluateSettings()


class OwnPreset(_Preset):
    """A run of any other simulator. Its network is the paper's unless another is named."""

    data: OwnDataSettings = OwnDataSettings()
    network: NetworkSettings
    train: TrainSettings = TrainSettings()
    evaluate: OwnEvaluateSettings = OwnEvaluateSettings()

    @model_validator(mode="before")
    @classmethod
    def _default_network(cls, values: Any) -> Any:
        network = values.get("network", {})
        if not isinstance(network, dict):
            return values
        if network.get("kind") == "units":
            raise ValueError("network.kind: 'units' serves only the system model")
        return values | {"network": {"kind": "paper"} | network}


Preset = SystemPreset | PlantPreset | OwnPreset
_BY_KIND: dict[str, type[Preset]] = {"system": SystemPreset, "plant": PlantPreset, "own": OwnPreset}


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
    if isinstance(as_written, SystemPreset) and _kind(simulator, source) == "own":
        values = _for_any_simulator(values)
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
    return _BY_KIND[_kind(values.get("simulator", "system"), source)].parse(values, source)


def _kind(simulator: Any, source: Path | str) -> str:
    if names_a_file(simulator):
        return str(OwnCode.read(simulator).load(Simulator).kind)
    if simulator not in ("system", "plant"):
        raise UcinferError(
            f"{source}: simulator: {simulator!r} is not 'system', 'plant' or FILE.py:Class"
        )
    return str(simulator)


def _for_any_simulator(values: dict[str, Any]) -> dict[str, Any]:
    """A preset of the system model as one of another simulator: days become samples, and settings
    that only the system model has are dropped."""
    data = {k.replace("_days", "_samples"): v for k, v in values.get("data", {}).items()}
    kept = {
        "data": {k: v for k, v in data.items() if k in OwnDataSettings.model_fields},
        "evaluate": {
            name: value
            for name, value in values.get("evaluate", {}).items()
            if name in OwnEvaluateSettings.model_fields
        },
    }
    return {name: value for name, value in (values | kept).items() if name != "case"}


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
