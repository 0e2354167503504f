"""The system model's presets, as docs/settings.md lists them."""

from typing import Literal

from pydantic import Field

from ucinfer.bnpe.hyperparameters import NetworkSettings, TrainSettings
from ucinfer.bnpe.simulator import Split
from ucinfer.errors import UcinferError
from ucinfer.model import Preset, SplitSettings
from ucinfer.settings import Settings
from ucinfer.system.clearing.solvers import SolverName, SolverSettings
from ucinfer.system.simulator.recipe import BID_SHAPE, InitialState, Skew, SystemRecipe, Tails

_SOLVER = SolverSettings()


class DataSettings(SplitSettings):
    """Test days are always solved to optimality, and start from the case's initial state."""

    omitted_at_default = (*SplitSettings.omitted_at_default, *BID_SHAPE)

    train_days: int = Field(default=65_536, ge=2)
    validation_days: int = Field(default=4096, ge=2)
    test_days: int = Field(default=256, ge=2)
    solver: SolverName = "search"
    test_solver: Literal["cbc", "highs"] = "cbc"
    search_width: int = Field(default=_SOLVER.search_width, ge=1, le=100_000)
    time_limit_s: float = Field(default=_SOLVER.time_limit_s, gt=0)
    initial_state: InitialState = "varied"
    bid_tails: Tails = 0
    bid_skew: Skew = 0

    def count(self, split: Split) -> int:
        """The days of a split."""
        return int(getattr(self, f"{split}_days"))

    def recipe(self, split: Split) -> SystemRecipe:
        """What decides that split's days."""
        test = split == "test"
        solver = SolverSettings(
            name=self.test_solver if test else self.solver,
            search_width=self.search_width,
            time_limit_s=self.time_limit_s,
        )
        initial_state = "case" if test else self.initial_state
        return SystemRecipe(
            seed=self.seed,
            split=split,
            solver=solver,
            initial_state=initial_state,
            bid_tails=self.bid_tails,
            bid_skew=self.bid_skew,
        )


class EvaluateSettings(Settings):
    """The slow methods are compared with the network on the first `baseline_days` test days."""

    seed: int = Field(default=0, ge=0)
    draws: int = Field(default=256, ge=16)
    example_day: int = Field(default=0, ge=0)
    example_draws: int = Field(default=4096, ge=16)
    baseline_days: int = Field(default=64, ge=2)
    mcmc_draws: int = Field(default=128, ge=16)

    def scoring(self) -> list[int]:
        """The settings that change an ablation's scores."""
        return [self.draws, self.seed, self.baseline_days]


class SystemPreset(Preset):
    """A run of the system model, or of a subclass of its simulator."""

    simulator: str = "system"
    case: str | None = None
    data: DataSettings = DataSettings()
    network: NetworkSettings = NetworkSettings()
    train: TrainSettings = TrainSettings()
    evaluate: EvaluateSettings = EvaluateSettings()

    def require_evaluable(self) -> None:
        if not self.evaluate.example_day < self.evaluate.baseline_days <= self.data.test_days:
            raise UcinferError(
                "settings: evaluate.example_day < evaluate.baseline_days <= data.test_days "
                "must hold"
            )
