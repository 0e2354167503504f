"""Which networks serve the system model."""

from typing import TYPE_CHECKING

from ucinfer.bnpe.family import Densities
from ucinfer.bnpe.hyperparameters import NetworkSettings

if TYPE_CHECKING:
    from ucinfer.bnpe.network import Network
    from ucinfer.system.simulator.simulator import SystemSimulator


class SystemNetworks(Densities):
    """The paper's network, and a transformer over the units with a flow or with flow matching."""

    def build(self, simulator: "SystemSimulator", settings: NetworkSettings) -> "Network":
        from ucinfer.bnpe.densities.flow_matching import FlowMatching
        from ucinfer.bnpe.densities.paper_network import PaperNetwork
        from ucinfer.system.networks.paper_inputs import StandardisedDay
        from ucinfer.system.networks.units_network import UnitEmbedding, units_network

        case, prior = simulator.case, simulator.prior
        if settings.kind == "paper":
            return PaperNetwork(StandardisedDay(case), prior, settings)
        if settings.kind == "units":
            return units_network(case, settings, prior)
        width = settings.width // 2
        embedding = UnitEmbedding(case, settings, FlowMatching.row_size(width), len(prior.low))
        return FlowMatching(embedding, width, prior)

    def checkpoint_format(self, settings: NetworkSettings) -> int:
        return 1 if settings.kind in ("paper", "units") else 3
