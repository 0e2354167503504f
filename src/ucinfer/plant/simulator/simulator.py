"""The plant model behind the `Simulator` interface."""

import numpy as np

from ucinfer.arrays import HOURS
from ucinfer.bnpe.simulator import Block, Field, Simulator
from ucinfer.errors import UcinferError
from ucinfer.plant.network.family import PlantNetworks
from ucinfer.plant.simulator.dice import Dice
from ucinfer.plant.simulator.excerpts import OF_THE_MACHINE, random_excerpts
from ucinfer.plant.simulator.recipe import (
    OF_PHYSICS,
    WITH_PHYSICS,
    WITH_TECHNOLOGIES,
    PlantRecipe,
)
from ucinfer.plant.simulator.record import draw_record


class PlantSimulator(Simulator):
    """A sample is a record: one plant in one market, for `record_days` days."""

    kind = "plant"
    network_family = PlantNetworks()
    sample_name = "record"
    recipe: PlantRecipe

    def __init__(self, recipe: PlantRecipe | None = None) -> None:
        self.recipe = recipe or PlantRecipe()

    @property
    def fingerprint(self) -> str:
        """The same for all ingredients: any plant network serves any plant."""
        return "plant-1"

    @property
    def fields(self) -> dict[str, Field]:
        daily = {"day": self.recipe.record_days}
        hourly = daily | {"hour": HOURS}
        fields = {
            "output": Field("float16", hourly),
            "price": Field("float32", hourly),
            "fuel": Field("float32", daily),
            "daily_cost": Field("float32", daily),
            "startup_cost": Field("float32", {}),
            "heat_rate": Field("float32", {}),
            "nonfuel_cost": Field("float32", {}),
            "least_chosen": Field("float16", daily),
            "most_chosen": Field("float16", daily),
        }
        if self.recipe.revision == 1:
            return fields
        fields |= {"technology": Field("int8", {}), "production_cost": Field("float32", daily)}
        fields |= dict.fromkeys(OF_THE_MACHINE, Field("float32", {}))
        if self.recipe.revision >= WITH_PHYSICS:
            fields["start_hurdle"] = Field("float32", {})
        return fields | dict.fromkeys(("away", "kept_on"), Field("float16", daily))

    def draw(self, numbers: range) -> Block:
        recipe = self.recipe
        if recipe.revision not in (1, WITH_TECHNOLOGIES, WITH_PHYSICS):
            raise UcinferError(
                f"revision {recipe.revision} of the plant simulator is no longer drawn; "
                f"use {WITH_TECHNOLOGIES}"
            )
        absent = () if recipe.revision >= WITH_PHYSICS else OF_PHYSICS
        records = [
            draw_record(
                Dice(recipe.sample_rng(number), recipe.ingredients, recipe.record_days, absent),
                recipe.revision > 1,
            )
            for number in numbers
        ]
        return {
            name: np.array([record[name] for record in records], field.dtype)
            for name, field in self.fields.items()
        }

    def examples(self, block: Block, rng: np.random.Generator, augment: bool) -> Block:
        """Excerpts. Without `augment`, a record gives the same one in every epoch."""
        if augment:
            return random_excerpts(block, rng)
        singles = []
        for k, startup_cost in enumerate(block["startup_cost"]):
            own_rng = np.random.default_rng(startup_cost.view(np.uint32))
            one = {name: values[k : k + 1] for name, values in block.items()}
            singles.append(random_excerpts(one, own_rng))
        return {name: np.concatenate([one[name] for one in singles]) for name in singles[0]}
