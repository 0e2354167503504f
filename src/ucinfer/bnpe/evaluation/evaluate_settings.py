"""Settings of each model's evaluation."""

from pydantic import Field

from ucinfer.settings import Settings


class EvaluateSettings(Settings):
    """The slow methods are compared with the network on the first `baseline_days` test days."""

    seed: int = Field(default=0, ge=0)
    draws: int = Field(default=256, ge=16)
    example_day: int = Field(default=0, ge=0)
    example_draws: int = Field(default=4096, ge=16)
    baseline_days: int = Field(default=64, ge=2)
    mcmc_draws: int = Field(default=128, ge=16)

    def scoring(self) -> list[int]:
        """The settings that change a network's own scores."""
        return [self.draws, self.seed]


class PlantEvaluateSettings(Settings):
    """The system model clears `fleet_days` days in a row for each of `fleets` draws of costs."""

    seed: int = Field(default=0, ge=0)
    fleets: int = Field(default=16, ge=1)
    fleet_days: int = Field(default=28, ge=1)

    def scoring(self) -> list[int]:
        """The settings that change a network's own scores."""
        return [self.seed]


class OwnEvaluateSettings(Settings):
    """Of a user's own simulator, which has no baselines but its prior."""

    seed: int = Field(default=0, ge=0)
    draws: int = Field(default=256, ge=16)

    def scoring(self) -> list[int]:
        """The settings that change a network's own scores."""
        return [self.draws, self.seed]
