"""The models, and which of them serves a call."""

from pathlib import Path
from typing import Any

from ucinfer.bnpe.simulator import Simulator
from ucinfer.errors import UcinferError
from ucinfer.model import MarketModel, Model
from ucinfer.own.model import OwnModel
from ucinfer.plant.model import PlantModel
from ucinfer.runtime.own_code import OwnCode, names_a_file
from ucinfer.system.fleets.model import AnyFleet
from ucinfer.system.model import SystemModel

# Those that a preset can name, and that `infer` can use.
MARKET_MODELS: dict[str, MarketModel] = {
    model.name: model for model in (SystemModel(), AnyFleet(), PlantModel())
}
MODELS: dict[str, Model] = {**MARKET_MODELS, OwnModel.name: OwnModel()}


def model_of_simulator(setting: Any, source: Path | str) -> Model:
    """By a preset's `simulator`. If that names a user's file, the file is run."""
    if names_a_file(setting):
        return MODELS[OwnCode.read(setting).load(Simulator).kind]
    if not isinstance(setting, str) or setting not in MARKET_MODELS:
        known = ", ".join(map(repr, MARKET_MODELS))
        raise UcinferError(f"{source}: simulator: {setting!r} is not {known} or FILE.py:Class")
    return MODELS[setting]


def model_of_method(method: str | None) -> MarketModel:
    """By `--method`. Without one, the system model chooses among its own."""
    serving = (model for model in MARKET_MODELS.values() if method in model.methods)
    return next(serving, MARKET_MODELS[SystemModel.name])
