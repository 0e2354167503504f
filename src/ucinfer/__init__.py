"""Generation costs, with uncertainty, from observed schedules.

The public API is the names in `__all__`, and the module `shipped`. They load on first use, so that
importing is instant.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from ucinfer.errors import UcinferError
from ucinfer.version import __version__

if TYPE_CHECKING:
    from ucinfer.inference.mcmc.mcmc_settings import McmcSettings
    from ucinfer.inference.neural.checkpoint import load_network
    from ucinfer.inference.neural.data import MarketDataModule
    from ucinfer.inference.neural.densities.density import DensityNetwork
    from ucinfer.inference.neural.densities.posterior import Posterior
    from ucinfer.inference.neural.densities.standardised import Standardised
    from ucinfer.inference.neural.hyperparameters import (
        NetworkSettings,
        PlantNetworkSettings,
        TrainSettings,
    )
    from ucinfer.inference.neural.module import BNPEModule
    from ucinfer.inference.neural.plant.plant_network import PlantNetwork
    from ucinfer.inference.result import Inference
    from ucinfer.market.prior import Prior
    from ucinfer.readers.cases.folder import load_case
    from ucinfer.readers.observed.options import ReadOptions
    from ucinfer.report.write import write_report
    from ucinfer.simulators.cost_simulator import CostSimulator
    from ucinfer.simulators.interface import Field, Recipe, Simulator
    from ucinfer.simulators.plant.simulator import PlantSimulator
    from ucinfer.simulators.system.simulator import SystemSimulator
    from ucinfer.store.reader import Store
    from ucinfer.workflows.ablation.ablate import Ablation
    from ucinfer.workflows.api import ablate, evaluate, runs, simulate, train
    from ucinfer.workflows.evaluate import Evaluation
    from ucinfer.workflows.experiment import Experiment
    from ucinfer.workflows.infer import infer
    from ucinfer.workflows.read import Reading, read

_HOMES = {
    "Ablation": "workflows.ablation.ablate",
    "BNPEModule": "inference.neural.module",
    "CostSimulator": "simulators.cost_simulator",
    "DensityNetwork": "inference.neural.densities.density",
    "Evaluation": "workflows.evaluate",
    "Experiment": "workflows.experiment",
    "Field": "simulators.interface",
    "Inference": "inference.result",
    "MarketDataModule": "inference.neural.data",
    "McmcSettings": "inference.mcmc.mcmc_settings",
    "NetworkSettings": "inference.neural.hyperparameters",
    "PlantNetwork": "inference.neural.plant.plant_network",
    "PlantNetworkSettings": "inference.neural.hyperparameters",
    "PlantSimulator": "simulators.plant.simulator",
    "Posterior": "inference.neural.densities.posterior",
    "Prior": "market.prior",
    "ReadOptions": "readers.observed.options",
    "Reading": "workflows.read",
    "Recipe": "simulators.interface",
    "Simulator": "simulators.interface",
    "Standardised": "inference.neural.densities.standardised",
    "Store": "store.reader",
    "SystemSimulator": "simulators.system.simulator",
    "TrainSettings": "inference.neural.hyperparameters",
    "ablate": "workflows.api",
    "evaluate": "workflows.api",
    "infer": "workflows.infer",
    "load_case": "readers.cases.folder",
    "load_network": "inference.neural.checkpoint",
    "read": "workflows.read",
    "runs": "workflows.api",
    "simulate": "workflows.api",
    "train": "workflows.api",
    "write_report": "report.write",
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
    "Prior",
    "ReadOptions",
    "Reading",
    "Recipe",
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
    "read",
    "runs",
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
