"""What a model offers the workflows: its settings, simulator, evaluation, estimates and report.

There are three: `system.model`, `plant.model`, and `own.model` for a user's simulator. A simulator
names its networks. A model imports its parts only when they are asked for, so that a faulty file
or setting is refused without the wait for torch.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, Self

from pydantic import Field, model_validator

from ucinfer.bnpe.hyperparameters import Architecture, TrainSettings
from ucinfer.bnpe.simulator import Recipe, Simulator, Split
from ucinfer.runtime.own_code import names_a_file
from ucinfer.settings import Options, Settings

if TYPE_CHECKING:
    import pandas as pd

    from ucinfer.bnpe.evaluation.evaluator import Evaluator, Results
    from ucinfer.bnpe.network import Network
    from ucinfer.bnpe.store.reader import Store
    from ucinfer.readers.series.options import ReadOptions
    from ucinfer.readers.tables import Source
    from ucinfer.report.result import Inference, Method, Report
    from ucinfer.runtime.workers import Workers


class SplitSettings(Settings):
    """A preset's table `data`. `options` are keyword arguments for a user's own simulator.

    `label` is the recipes', and `allow_stale` takes stores that would now be drawn otherwise.
    `test_with` changes the test samples alone, so that the network is wrong about them.
    """

    omitted_at_default: ClassVar[tuple[str, ...]] = ("options", "label", "allow_stale", "test_with")

    seed: int = Field(default=0, ge=0)
    options: Options = Field(default_factory=dict)
    label: str | None = None
    allow_stale: bool = False
    test_with: Options = Field(default_factory=dict)

    @abstractmethod
    def count(self, split: Split) -> int:
        """The number of samples in a split."""

    @abstractmethod
    def recipe(self, split: Split) -> Recipe:
        """What decides that split's samples."""


class Preset(Settings):
    """Every setting of one run of data, train and evaluate."""

    name: str = Field(pattern=r"^[\w.-]+$")
    simulator: str
    if TYPE_CHECKING:
        # Each model declares these itself: their order is that of the changes in a run's name.
        data: SplitSettings
        network: Architecture
        train: TrainSettings
        evaluate: Any

    @model_validator(mode="after")
    def _options_have_a_class(self) -> Self:
        if self.data.options and not names_a_file(self.simulator):
            raise ValueError("data.options are for a simulator of your own")
        return self

    def as_trained(self) -> Self:
        """Without `data.test_with`, which belongs to one evaluation and not to the run."""
        return self.model_copy(update={"data": self.data.model_copy(update={"test_with": {}})})

    def require_evaluable(self) -> None:
        """Refuses settings that do for training but not for evaluation."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Request:
    """The arguments of `ucinfer.infer`, which describes them.

    `schedule` may have been read already, to choose the method. `case` and `mcmc` have the system
    model's types.
    """

    schedule: Any
    load: "Source | None"
    outages: "Source | None"
    prices: "Source | None"
    plants: "Source | None"
    fuel: "Source | None"
    case: Any
    checkpoint: Path | None
    network: str | None
    method: "Method | None"
    each_day: bool
    seed: int
    options: "ReadOptions"
    mcmc: Any
    progress: bool


class Model(ABC):
    """A simulator, with all that trains and evaluates a network on it."""

    # Its simulators' `kind`.
    name: ClassVar[str]
    # The coverage curve that `Evaluator.scores` gives, by its name in MLflow.
    main_curve: ClassVar[str] = "coverage/bnpe"
    # Builds the simulator of a preset that names none of the user's.
    new_simulator: Callable[..., Simulator]

    @property
    @abstractmethod
    def preset(self) -> type[Preset]:
        """The class of its presets."""

    def simulator_arguments(self, preset: Any) -> tuple:
        """What its simulators are built with, before their recipe."""
        return ()

    def misspecified(self, arguments: tuple, changes: Options) -> tuple[tuple, Options]:
        """A simulator's arguments, its recipe last, after those of `data.test_with` that this
        model knows; and the changes that are left."""
        return arguments, changes

    @abstractmethod
    def evaluator(self, preset: Any, simulator: Any, test: "Store") -> "Evaluator":
        """What scores a network on the preset's test samples."""

    def fit_extras(self, preset: Any, simulator: Any, network: "Network") -> dict[str, float]:
        """Sets the `extras` of a trained and calibrated network, and returns their scores.
        `simulator` is that of the training split."""
        return {}

    def misspecified_evaluator(
        self, preset: Any, trained: Any, tested: Any, test: "Store"
    ) -> "Evaluator":
        """The same, where the test samples' simulator need not be the one that was trained on."""
        return self.evaluator(preset, tested, test)

    def cell_results(self, evaluator: Any, network: "Network", workers: "Workers") -> "Results":
        """What an ablation logs of a network: its own scores, and any baseline that is cheap."""
        scores, coverage = evaluator.scores(network)
        return {"test/bnpe": scores}, {self.main_curve: coverage}

    def adopt_settings(self, values: dict[str, Any], written_for: "Model") -> dict[str, Any]:
        """The values of a preset that was written for any model, as this one takes them."""
        return values

    def extra_settings(self, simulator: Any) -> dict[str, Any]:
        """What MLflow should record of a run beside its preset."""
        return {}

    def caveats(self, preset: Any, trained: Any, tested: Any) -> dict[str, str]:
        """A sentence for each method whose assumptions these two simulators do not keep."""
        return {}


class MarketModel(Model):
    """A model that also estimates costs from a user's files."""

    # The values of `--method` that it serves. The first is the one that uses a checkpoint.
    methods: ClassVar[tuple["Method", ...]]

    @abstractmethod
    def infer(self, request: Request) -> "Inference":
        """Reads the request's tables and estimates their costs."""

    @abstractmethod
    def overview(self, result: Any) -> tuple[str, "pd.DataFrame", str]:
        """What a terminal shows of a result: a title, a table, and the format of its numbers."""

    @abstractmethod
    def report(
        self, result: Any, folder: Path, predictive_check: bool, workers: int | None
    ) -> "Report":
        """Writes the tables that are this model's own, and returns the rest of the report."""
