"""Generation costs, with uncertainty, from observed schedules.

The public API is the names in `__all__`, and the module `shipped`. They load on first use, so that
importing is instant.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from ucinfer.errors import UcinferError
from ucinfer.version import __version__

if TYPE_CHECKING:
    from ucinfer.bnpe.checkpoint import load_network
    from ucinfer.bnpe.cost_simulator import CostSimulator
    from ucinfer.bnpe.data import MarketDataModule
    from ucinfer.bnpe.densities.density import DensityNetwork
    from ucinfer.bnpe.densities.posterior import Posterior
    from ucinfer.bnpe.densities.standardised import Standardised
    from ucinfer.bnpe.hyperparameters import NetworkSettings, TrainSettings
    from ucinfer.bnpe.module import BNPEModule
    from ucinfer.bnpe.simulator import Field, Recipe, Simulator
    from ucinfer.bnpe.store.reader import Store
    from ucinfer.plant.network.family import PlantNetworkSettings
    from ucinfer.plant.network.plant_network import PlantNetwork
    from ucinfer.plant.predict import Prediction
    from ucinfer.plant.simulator.simulator import PlantSimulator
    from ucinfer.readers.series.options import ReadOptions
    from ucinfer.report.result import Inference
    from ucinfer.scenarios.predict import predict
    from ucinfer.scenarios.result import Scenario
    from ucinfer.scenarios.run import scenario
    from ucinfer.system.cases.folder import load_case
    from ucinfer.system.market.prior import Prior
    from ucinfer.system.mcmc.mcmc_settings import McmcSettings
    from ucinfer.system.simulator.simulator import SystemSimulator
    from ucinfer.workflows.ablation.ablate import Ablation
    from ucinfer.workflows.api import ablate, evaluate, runs, simulate, train
    from ucinfer.workflows.evaluate import Evaluation
    from ucinfer.workflows.experiment import Experiment
    from ucinfer.workflows.infer import infer
    from ucinfer.workflows.read import Reading, read
    from ucinfer.workflows.report import write_report

_HOMES = {
    "Ablation": "workflows.ablation.ablate",
    "BNPEModule": "bnpe.module",
    "CostSimulator": "bnpe.cost_simulator",
    "DensityNetwork": "bnpe.densities.density",
    "Evaluation": "workflows.evaluate",
    "Experiment": "workflows.experiment",
    "Field": "bnpe.simulator",
    "Inference": "report.result",
    "MarketDataModule": "bnpe.data",
    "McmcSettings": "system.mcmc.mcmc_settings",
    "NetworkSettings": "bnpe.hyperparameters",
    "PlantNetwork": "plant.network.plant_network",
    "PlantNetworkSettings": "plant.network.family",
    "PlantSimulator": "plant.simulator.simulator",
    "Posterior": "bnpe.densities.posterior",
    "Prediction": "plant.predict",
    "Prior": "system.market.prior",
    "ReadOptions": "readers.series.options",
    "Reading": "workflows.read",
    "Recipe": "bnpe.simulator",
    "Scenario": "scenarios.result",
    "Simulator": "bnpe.simulator",
    "Standardised": "bnpe.densities.standardised",
    "Store": "bnpe.store.reader",
    "SystemSimulator": "system.simulator.simulator",
    "TrainSettings": "bnpe.hyperparameters",
    "ablate": "workflows.api",
    "evaluate": "workflows.api",
    "infer": "workflows.infer",
    "load_case": "system.cases.folder",
    "load_network": "bnpe.checkpoint",
    "predict": "scenarios.predict",
    "read": "workflows.read",
    "runs": "workflows.api",
    "scenario": "scenarios.run",
    "simulate": "workflows.api",
    "train": "workflows.api",
    "write_report": "workflows.report",
}
__all__ = [
    "Ablation",
    "BNPEModule",
    "CostSimulator",
    "DensityNetwork",
    "Evaluation",
    "Experiment",
    "Field",
    "Inference",
    "MarketDataModule",
    "McmcSettings",
    "NetworkSettings",
    "PlantNetwork",
    "PlantNetworkSettings",
    "PlantSimulator",
    "Posterior",
    "Prediction",
    "Prior",
    "ReadOptions",
    "Reading",
    "Recipe",
    "Scenario",
    "Simulator",
    "Standardised",
    "Store",
    "SystemSimulator",
    "TrainSettings",
    "UcinferError",
    "__version__",
    "ablate",
    "evaluate",
    "infer",
    "load_case",
    "load_network",
    "predict",
    "read",
    "runs",
    "scenario",
    "simulate",
    "train",
    "write_report",
]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'ucinfer' has no attribute {name!r}")
    return getattr(import_module(f"ucinfer.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
