"""The presets of random fleets, as docs/settings.md lists them."""

from pydantic import Field

from ucinfer.bnpe.hyperparameters import TrainSettings
from ucinfer.bnpe.simulator import Split
from ucinfer.model import Preset, SplitSettings
from ucinfer.settings import Settings
from ucinfer.system.fleets.family import FleetNetworkSettings
from ucinfer.system.fleets.simulator.samples import MOST_DAYS, MOST_UNITS, FleetRecipe

_RECIPE = FleetRecipe()


class FleetDataSettings(SplitSettings):
    """Test fleets keep the default `textbook_share`, so that ablations are scored on the same."""

    train_fleets: int = Field(default=4096, ge=2)
    validation_fleets: int = Field(default=1024, ge=2)
    test_fleets: int = Field(default=1024, ge=2)
    textbook_share: float = Field(default=_RECIPE.textbook_share, ge=0, le=1)
    search_width: int = Field(default=_RECIPE.search_width, ge=1, le=100_000)
    most_units: int = Field(default=MOST_UNITS, ge=3, le=MOST_UNITS)
    most_days: int = Field(default=MOST_DAYS, ge=1, le=MOST_DAYS)

    def count(self, split: Split) -> int:
        """The fleets of a split."""
        return int(getattr(self, f"{split}_fleets"))

    def recipe(self, split: Split) -> FleetRecipe:
        """What decides that split's fleets."""
        return FleetRecipe(
            seed=self.seed,
            split=split,
            textbook_share=(_RECIPE if split == "test" else self).textbook_share,
            search_width=self.search_width,
            most_units=self.most_units,
            most_days=self.most_days,
        )


class FleetEvaluateSettings(Settings):
    """RTS-24 is cleared on `single_days`, and for `runs` of `run_days` in a row, each with costs of
    its own. The slow methods get the first `baseline_days` and `baseline_runs`."""

    seed: int = Field(default=0, ge=0)
    draws: int = Field(default=256, ge=16)
    single_days: int = Field(default=1024, ge=2)
    runs: int = Field(default=256, ge=2)
    run_days: int = Field(default=14, ge=2)
    baseline_days: int = Field(default=32, ge=2)
    baseline_runs: int = Field(default=8, ge=2)
    mcmc_draws: int = Field(default=128, ge=16)

    def scoring(self) -> list[int]:
        """The settings that change a network's own scores."""
        return [self.draws, self.seed]


class FleetPreset(Preset):
    """A run on random fleets, or on a subclass of their simulator."""

    data: FleetDataSettings = FleetDataSettings()
    network: FleetNetworkSettings = FleetNetworkSettings()
    train: TrainSettings = TrainSettings()
    evaluate: FleetEvaluateSettings = FleetEvaluateSettings()
