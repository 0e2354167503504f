"""Which networks serve the plant model, and their settings. Imports no torch."""

from typing import TYPE_CHECKING

from pydantic import Field

from ucinfer.bnpe.family import NetworkFamily
from ucinfer.bnpe.hyperparameters import Architecture
from ucinfer.bnpe.simulator import Simulator

if TYPE_CHECKING:
    from ucinfer.plant.network.plant_network import PlantNetwork


class PlantNetworkSettings(Architecture):
    """`depth` blocks with `width` channels per day and cost, and twice that per day or cost.

    With `knowledge`, a second stage takes an analyst's knowledge and infers the whole plant. With
    `frozen`, only that stage learns, and the first keeps the weights that training starts from.
    With `physics`, that stage also takes the unit of the fuel, and costs far from the usual price.
    """

    kinds = ("plant",)
    omitted_at_default = (*Architecture.omitted_at_default, "knowledge", "frozen", "physics")
    additions = ("knowledge", "frozen", "physics")

    kind: str = "plant"
    width: int = Field(default=32, ge=4, multiple_of=4)
    depth: int = Field(default=5, ge=1)
    knowledge: bool = False
    frozen: bool = False
    physics: bool = False


class PlantNetworks(NetworkFamily):
    """`PlantNetwork` and its subclasses. They need nothing of the simulator."""

    settings = PlantNetworkSettings

    def base(self) -> type["PlantNetwork"]:
        from ucinfer.plant.network.plant_network import PlantNetwork

        return PlantNetwork

    def build(self, simulator: Simulator, settings: PlantNetworkSettings) -> "PlantNetwork":
        return self.base()(settings)

    def arguments(self, simulator: Simulator, settings: Architecture) -> tuple:
        return (settings,)

    def quantities(self, settings: PlantNetworkSettings) -> list[str] | None:
        from ucinfer.plant.network.knowledge.quantities import inferred

        return list(inferred(settings.physics)) if settings.knowledge else None

    def checkpoint_format(self, settings: PlantNetworkSettings) -> int:
        if settings.physics:
            return 6
        if settings.knowledge:
            return 4
        return 2 if settings.kind == "plant" else 3
