"""The system model on any fleet, as the workflows see it."""

from pathlib import Path
from typing import TYPE_CHECKING

from ucinfer.model import MarketModel, Request

if TYPE_CHECKING:
    import pandas as pd

    from ucinfer.bnpe.evaluation.evaluator import Evaluator
    from ucinfer.bnpe.store.reader import Store
    from ucinfer.report.result import Report
    from ucinfer.system.fleets.inference.result import FleetInference
    from ucinfer.system.fleets.settings import FleetPreset
    from ucinfer.system.fleets.simulator.samples import FleetRecipe
    from ucinfer.system.fleets.simulator.simulator import FleetSimulator


class AnyFleet(MarketModel):
    """An operator commits and dispatches all the units together, but no case says what they are."""

    name = "fleet"
    methods = ("fleet",)

    @property
    def preset(self) -> type["FleetPreset"]:
        from ucinfer.system.fleets.settings import FleetPreset

        return FleetPreset

    def new_simulator(self, recipe: "FleetRecipe") -> "FleetSimulator":
        from ucinfer.system.fleets.simulator.simulator import FleetSimulator

        return FleetSimulator(recipe)

    def evaluator(
        self, preset: "FleetPreset", simulator: "FleetSimulator", test: "Store"
    ) -> "Evaluator":
        from ucinfer.system.fleets.evaluation.evaluator import FleetEvaluator

        return FleetEvaluator(test, preset.data.test_fleets, preset.evaluate)

    def infer(self, request: Request) -> "FleetInference":
        from ucinfer.system.fleets.inference.infer import infer_any_fleet

        return infer_any_fleet(request)

    def overview(self, result: "FleetInference") -> tuple[str, "pd.DataFrame", str]:
        title = "Merit order and marginal costs by fleet:"
        if not result.sight.has_level:
            title = "Merit order by fleet. The level of the costs is the prior's, not the data's:"
        return title, result.merit_order, "{:.3g}"

    def report(
        self, result: "FleetInference", folder: Path, predictive_check: bool, workers: int | None
    ) -> "Report":
        from ucinfer.system.fleets.inference.report import write_files

        return write_files(result, folder)
