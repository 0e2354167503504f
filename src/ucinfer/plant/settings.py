"""The plant model's presets, as docs/settings.md lists them."""

from typing import Self

from pydantic import Field, model_validator

from ucinfer.bnpe.hyperparameters import TrainSettings
from ucinfer.bnpe.simulator import Split
from ucinfer.model import Preset, SplitSettings
from ucinfer.plant.network.family import PlantNetworkSettings
from ucinfer.plant.simulator.recipe import (
    WITH_PHYSICS,
    WITH_TECHNOLOGIES,
    Ingredients,
    PlantRecipe,
)
from ucinfer.settings import Settings


class PlantDataSettings(SplitSettings):
    """Test records have ingredients of their own, so that ablations are scored on the same ones.

    With `technologies`, each plant has one, and may have a markup and an analyst who knows of it.
    With `physics` too, it has an efficiency, and money is not tied to the usual price.
    """

    omitted_at_default = (*SplitSettings.omitted_at_default, "technologies", "physics")

    technologies: bool = False
    physics: bool = False
    train_records: int = Field(default=16_384, ge=2)
    validation_records: int = Field(default=1024, ge=2)
    test_records: int = Field(default=1024, ge=2)
    record_days: int = Field(default=PlantRecipe().record_days, ge=1, le=3660)
    ingredients: Ingredients = Ingredients()
    test_ingredients: Ingredients = Ingredients()

    def count(self, split: Split) -> int:
        """The records of a split."""
        return int(getattr(self, f"{split}_records"))

    def recipe(self, split: Split) -> PlantRecipe:
        """What decides that split's records."""
        ingredients = self.test_ingredients if split == "test" else self.ingredients
        revision = WITH_PHYSICS if self.physics else WITH_TECHNOLOGIES
        return PlantRecipe(
            seed=self.seed,
            split=split,
            record_days=self.record_days,
            ingredients=ingredients,
            revision=revision if self.technologies else 1,
        )


class PlantTrainSettings(TrainSettings):
    """After a network with a second stage, the replay's networks learn from `replay_records`."""

    omitted_at_default = (*TrainSettings.omitted_at_default, "replay_records")

    replay_records: int = Field(default=9216, ge=0)


class PlantEvaluateSettings(Settings):
    """The system model clears `fleet_days` days in a row for each of `fleets` draws of costs."""

    seed: int = Field(default=0, ge=0)
    fleets: int = Field(default=16, ge=1)
    fleet_days: int = Field(default=28, ge=1)

    def scoring(self) -> list[int]:
        """The settings that change a network's own scores."""
        return [self.seed]


class PlantPreset(Preset):
    """A run of the plant model, or of a subclass of its simulator."""

    data: PlantDataSettings = PlantDataSettings()
    network: PlantNetworkSettings = PlantNetworkSettings()
    train: PlantTrainSettings = PlantTrainSettings()
    evaluate: PlantEvaluateSettings = PlantEvaluateSettings()

    @model_validator(mode="after")
    def _can_learn(self) -> Self:
        if self.network.knowledge and not self.data.technologies:
            raise ValueError("network.knowledge needs data.technologies")
        if self.network.physics != self.data.physics:
            raise ValueError("network.physics and data.physics go together")
        if self.network.physics and not self.network.knowledge:
            raise ValueError("network.physics needs network.knowledge")
        if self.network.frozen and not (self.network.knowledge and self.train.start_from):
            raise ValueError("network.frozen needs network.knowledge and train.start_from")
        return self
