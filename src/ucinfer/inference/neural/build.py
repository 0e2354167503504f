"""Choosing a network for a simulator."""

from ucinfer.inference.neural.hyperparameters import AnyNetworkSettings, NetworkSettings
from ucinfer.inference.neural.network import Network
from ucinfer.simulators.interface import Simulator

# Each family is imported when it is used: one needs nflows, the other numba.


def network_family(settings: AnyNetworkSettings) -> type[Network]:
    """The class that says how these networks take their batches."""
    if isinstance(settings, NetworkSettings):
        from ucinfer.inference.neural.system.flow import Flow

        return Flow
    from ucinfer.inference.neural.plant.plant_network import PlantNetwork

    return PlantNetwork


def build_network(simulator: Simulator, settings: AnyNetworkSettings) -> Network:
    """An untrained network. The settings must be of a kind that serves this simulator."""
    if isinstance(settings, NetworkSettings):
        from ucinfer.inference.neural.system.paper_network import PaperNetwork
        from ucinfer.inference.neural.system.units_network import units_network
        from ucinfer.simulators.system.simulator import SystemSimulator

        assert isinstance(simulator, SystemSimulator)
        build = PaperNetwork if settings.kind == "paper" else units_network
        return build(simulator.case, settings)
    from ucinfer.inference.neural.plant.plant_network import PlantNetwork

    return PlantNetwork(settings)
