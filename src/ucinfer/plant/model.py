"""The plant model, as the workflows see it."""

from pathlib import Path
from typing import TYPE_CHECKING

from ucinfer.model import MarketModel, Request
from ucinfer.plant.settings import PlantPreset
from ucinfer.plant.simulator.recipe import PlantRecipe

if TYPE_CHECKING:
    import pandas as pd

    from ucinfer.bnpe.evaluation.evaluator import Evaluator
    from ucinfer.bnpe.network import Network
    from ucinfer.bnpe.store.reader import Store
    from ucinfer.plant.inference.result import PlantInference
    from ucinfer.plant.simulator.simulator import PlantSimulator
    from ucinfer.report.result import Report


class PlantModel(MarketModel):
    """One plant at a time, which answers the prices that it faces."""

    name = "plant"
    preset = PlantPreset
    main_curve = "coverage/daily_cost"
    methods = ("plant",)

    def new_simulator(self, recipe: PlantRecipe) -> "PlantSimulator":
        from ucinfer.plant.simulator.simulator import PlantSimulator

        return PlantSimulator(recipe)

    def evaluator(
        self, preset: PlantPreset, simulator: "PlantSimulator", test: "Store"
    ) -> "Evaluator":
        from ucinfer.plant.evaluation.evaluator import PlantEvaluator

        return PlantEvaluator(test, preset.data.test_records, preset.evaluate)

    def fit_extras(
        self, preset: PlantPreset, simulator: "PlantSimulator", network: "Network"
    ) -> dict[str, float]:
        """The replay's networks. They learn from the records that follow the training split's,
        since the plant network is too sure of those that it has seen."""
        from ucinfer.plant.network.plant_network import PlantNetwork
        from ucinfer.plant.replay.training import train_replay

        assert isinstance(network, PlantNetwork)
        seen = preset.data.train_records
        records = range(seen, seen + min(preset.train.replay_records, seen))
        if not (network.second_stage and records):
            return {}
        if (found := train_replay(network, simulator, records, preset.train.seed)) is None:
            return {}
        model, scores = found
        network.extras = model.arrays()
        return {f"replay/{name}": value for name, value in scores.items()}

    def infer(self, request: Request) -> "PlantInference":
        from ucinfer.plant.infer import infer_plants

        return infer_plants(request)

    def overview(self, result: "PlantInference") -> tuple[str, "pd.DataFrame", str]:
        marginal = result.summary.query("parameter == 'marginal_cost'")
        table = marginal[["unit", "q50", "q05", "q95", "verdict"]].sort_values("q50")
        return "Typical marginal costs by plant:", table, "{:.4g}"

    def report(
        self, result: "PlantInference", folder: Path, predictive_check: bool, workers: int | None
    ) -> "Report":
        from ucinfer.plant.report.files import write_files

        return write_files(result, folder, predictive_check)
