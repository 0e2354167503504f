"""Random fleets behind the `Simulator` interface."""

import numpy as np

from ucinfer.bnpe.simulator import Block, Field, Simulator, differing
from ucinfer.settings import digest
from ucinfer.system.fleets.family import FleetNetworks
from ucinfer.system.fleets.sight import KNEES
from ucinfer.system.fleets.simulator.samples import FIELDS, FleetRecipe, simulate_fleet, unpacked

# Raise it when a change to the worlds makes stores and networks mean something else.
VERSION = 1


class FleetSimulator(Simulator):
    """A sample is a random fleet of 3 to 48 units, cleared on up to 64 consecutive days."""

    kind = "fleet"
    network_family = FleetNetworks()
    sample_name = "fleet"
    recipe: FleetRecipe

    def __init__(self, recipe: FleetRecipe | None = None) -> None:
        self.recipe = recipe or FleetRecipe()

    @property
    def fields(self) -> dict[str, Field]:
        return FIELDS

    @property
    def fingerprint(self) -> str:
        return digest([self.kind, VERSION])

    @property
    def chunk_size(self) -> int:
        return 64

    def draw(self, numbers: range) -> Block:
        fleets = [simulate_fleet(self.recipe, number) for number in numbers]
        return {name: np.stack([fleet[name] for fleet in fleets]) for name in FIELDS}

    def difference(self, stored: Block, drawn: Block) -> str | None:
        """A tie in one hour moves all of a fleet's later output and prices, so those count only
        if most fleets differ in them."""
        cleared = ("output", "price")
        given = {name: values for name, values in stored.items() if name not in cleared}
        moved = (name for name in cleared if differing(stored[name], drawn[name]).mean() > 0.5)
        return super().difference(given, drawn) or next((f"their {name}" for name in moved), None)

    def examples(self, block: Block, rng: np.random.Generator, augment: bool) -> Block:
        """One `observer.Example` of each fleet."""
        from ucinfer.system.fleets.simulator.observer import observe, with_other_costs

        examples = np.empty(len(block["units"]), object)
        for k in range(len(examples)):
            fleet = unpacked(block, k)
            sight, costs, *_ = examples[k] = observe(
                with_other_costs(fleet, rng) if augment else fleet, rng
            )
            # A density has no atom. So a cost of nothing is spread below zero, where draws are cut.
            below = -rng.random(costs.shape) * KNEES * sight.units_of_cost
            np.copyto(costs, below, where=costs == 0)
        return {"example": examples}
