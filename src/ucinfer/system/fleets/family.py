"""Which networks serve random fleets, and their settings. Imports no torch."""

from typing import TYPE_CHECKING

from pydantic import Field

from ucinfer.bnpe.family import NetworkFamily
from ucinfer.bnpe.hyperparameters import Architecture
from ucinfer.bnpe.simulator import Simulator

if TYPE_CHECKING:
    from ucinfer.system.networks.fleet_network import FleetNetwork


class FleetNetworkSettings(Architecture):
    """`depth` blocks with `width` numbers for a unit's day. Each cost's spline has `bins`."""

    kinds = ("fleet",)

    kind: str = "fleet"
    width: int = Field(default=48, ge=4, multiple_of=4)
    depth: int = Field(default=3, ge=1)
    bins: int = Field(default=10, ge=2, le=100)


class FleetNetworks(NetworkFamily):
    """`FleetNetwork` and its subclasses. They need nothing of the simulator."""

    settings = FleetNetworkSettings

    def base(self) -> type["FleetNetwork"]:
        from ucinfer.system.networks.fleet_network import FleetNetwork

        return FleetNetwork

    def build(self, simulator: Simulator, settings: FleetNetworkSettings) -> "FleetNetwork":
        return self.base()(settings)

    def arguments(self, simulator: Simulator, settings: Architecture) -> tuple:
        return (settings,)

    def checkpoint_format(self, settings: FleetNetworkSettings) -> int:
        return 5
