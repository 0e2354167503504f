"""Choosing a network for a simulator. Each is imported when it is used: some need nflows, and one
numba."""

from typing import TYPE_CHECKING

from ucinfer.bnpe.hyperparameters import AnyNetworkSettings, NetworkSettings
from ucinfer.bnpe.network import Network
from ucinfer.bnpe.simulator import Simulator
from ucinfer.runtime.own_code import OwnCode

if TYPE_CHECKING:
    from ucinfer.bnpe.densities.density import DensityNetwork


def network_family(settings: AnyNetworkSettings, code: OwnCode | None = None) -> type[Network]:
    """The class that says how these networks take their batches."""
    base = _base_class(settings)
    return base if code is None else code.load(base)


def build_network(
    simulator: Simulator, settings: AnyNetworkSettings, code: OwnCode | None = None
) -> Network:
    """An untrained network of a kind that serves this simulator; or the class that `code` names."""
    if not isinstance(settings, NetworkSettings):
        from ucinfer.plant.network.plant_network import PlantNetwork

        if code is None:
            return PlantNetwork(settings)
        return code.create(PlantNetwork, (settings,), settings.options)
    if code is not None:
        return code.create(_base_class(settings), (simulator, settings), settings.options)
    if simulator.kind == "system":
        return _for_the_system(simulator, settings)
    return _for_any_simulator(simulator, settings)


def _base_class(settings: AnyNetworkSettings) -> type[Network]:
    if isinstance(settings, NetworkSettings):
        from ucinfer.bnpe.densities.density import DensityNetwork

        return DensityNetwork
    from ucinfer.plant.network.plant_network import PlantNetwork

    return PlantNetwork


def _for_the_system(simulator: Simulator, settings: NetworkSettings) -> "DensityNetwork":
    from ucinfer.bnpe.densities.flow_matching import FlowMatching
    from ucinfer.bnpe.densities.paper_network import PaperNetwork
    from ucinfer.bnpe.densities.standardised import StandardisedDay
    from ucinfer.system.networks.units_network import UnitEmbedding, units_network
    from ucinfer.system.simulator.simulator import SystemSimulator

    assert isinstance(simulator, SystemSimulator)
    case = simulator.case
    if settings.kind == "paper":
        return PaperNetwork(StandardisedDay(case), case.prior, settings)
    if settings.kind == "units":
        return units_network(case, settings)
    width = settings.width // 2
    embedding = UnitEmbedding(case, settings, FlowMatching.row_size(width))
    return FlowMatching(embedding, width, case.prior)


def _for_any_simulator(simulator: Simulator, settings: NetworkSettings) -> "DensityNetwork":
    from torch import nn

    from ucinfer.bnpe.densities.flow import in_float32
    from ucinfer.bnpe.densities.flow_matching import FlowMatching
    from ucinfer.bnpe.densities.paper_network import PaperNetwork
    from ucinfer.bnpe.densities.standardised import Standardised

    inputs = Standardised(simulator)
    if settings.kind == "paper":
        return PaperNetwork(inputs, simulator.prior, settings)
    width = settings.width
    rows = (len(simulator.prior.low), FlowMatching.row_size(width // 2))
    layers = [inputs, nn.Linear(inputs.size, width), nn.SiLU()]
    for _ in range(settings.depth - 1):
        layers += [nn.Linear(width, width), nn.SiLU()]
    layers += [in_float32(nn.Linear(width, rows[0] * rows[1])), nn.Unflatten(1, rows)]
    return FlowMatching(nn.Sequential(*layers), width // 2, simulator.prior)
