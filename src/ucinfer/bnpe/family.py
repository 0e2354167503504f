"""The networks that serve a simulator. Each is imported only when it is built, as torch is slow to
load."""

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING, Any, ClassVar

from ucinfer.bnpe.hyperparameters import Architecture, NetworkSettings
from ucinfer.runtime.own_code import OwnCode

if TYPE_CHECKING:
    from ucinfer.bnpe.network import Network
    from ucinfer.bnpe.simulator import Simulator


class NetworkFamily(ABC):
    """Networks with the same settings and the same batches. A simulator names its family."""

    settings: ClassVar[type[Architecture]]

    @abstractmethod
    def base(self) -> type["Network"]:
        """The class that all of them extend, a user's too."""

    @abstractmethod
    def build(self, simulator: Any, settings: Any) -> "Network":
        """An untrained network of one of the kinds that `settings` lists."""

    def arguments(self, simulator: "Simulator", settings: Architecture) -> tuple:
        """What a user's class is built with, before its options."""
        return simulator, settings

    def quantities(self, settings: Any) -> list[str] | None:
        """What such a network infers, in its order, unless that is the simulator's prior."""
        return None

    def checkpoint_format(self, settings: Any) -> int:
        """The oldest format that can hold this network, so that older releases read it too."""
        return 3


class Densities(NetworkFamily):
    """Densities over one vector of costs, given all that is observed as one flat vector."""

    settings = NetworkSettings

    def base(self) -> type["Network"]:
        from ucinfer.bnpe.densities.density import DensityNetwork

        return DensityNetwork

    def build(self, simulator: Any, settings: NetworkSettings) -> "Network":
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


def network_class(simulator: "Simulator", code: OwnCode | None = None) -> type["Network"]:
    """The class that says how this simulator's networks, or the user's `code`, take batches."""
    base = simulator.network_family.base()
    return base if code is None else code.load(base)


def build_network(
    simulator: "Simulator", settings: Architecture, code: OwnCode | None = None
) -> "Network":
    """An untrained network of the kind in `settings`, or of the class that `code` names."""
    family = simulator.network_family
    if code is None:
        return family.build(simulator, settings)
    return code.create(family.base(), family.arguments(simulator, settings), settings.options)
