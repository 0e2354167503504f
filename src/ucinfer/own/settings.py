"""The presets of a user's own simulator, as docs/settings.md lists them."""

from typing import Any

from pydantic import Field, model_validator

from ucinfer.bnpe.hyperparameters import NetworkSettings, TrainSettings
from ucinfer.bnpe.simulator import Recipe, Split
from ucinfer.model import Preset, SplitSettings
from ucinfer.settings import Settings


class OwnDataSettings(SplitSettings):
    """Of a simulator that is neither the system model nor the plant model."""

    train_samples: int = Field(default=16_384, ge=2)
    validation_samples: int = Field(default=1024, ge=2)
    test_samples: int = Field(default=1024, ge=2)

    def count(self, split: Split) -> int:
        """The samples of a split."""
        return int(getattr(self, f"{split}_samples"))

    def recipe(self, split: Split) -> Recipe:
        """What decides that split's samples."""
        return Recipe(seed=self.seed, split=split)


class OwnEvaluateSettings(Settings):
    """Of a user's own simulator, which has no baselines but its prior."""

    seed: int = Field(default=0, ge=0)
    draws: int = Field(default=256, ge=16)

    def scoring(self) -> list[int]:
        """The settings that change a network's own scores."""
        return [self.draws, self.seed]


class OwnPreset(Preset):
    """A run of any other simulator. Its network is the paper's unless another is named."""

    data: OwnDataSettings = OwnDataSettings()
    network: NetworkSettings
    train: TrainSettings = TrainSettings()
    evaluate: OwnEvaluateSettings = OwnEvaluateSettings()

    @model_validator(mode="before")
    @classmethod
    def _default_network(cls, values: Any) -> Any:
        network = values.get("network", {})
        if not isinstance(network, dict):
            return values
        if network.get("kind") == "units":
            raise ValueError("network.kind: 'units' serves only the system model")
        return values | {"network": {"kind": "paper"} | network}
