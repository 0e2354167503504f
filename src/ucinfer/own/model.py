"""The model of any simulator that is neither the system model's nor the plant model's."""

from typing import TYPE_CHECKING, Any

from ucinfer.bnpe.simulator import Simulator
from ucinfer.model import Model
from ucinfer.own.settings import OwnDataSettings, OwnEvaluateSettings, OwnPreset

if TYPE_CHECKING:
    from ucinfer.bnpe.evaluation.evaluator import Evaluator
    from ucinfer.bnpe.store.reader import Store


class OwnModel(Model):
    """Its presets always name a class of the user's."""

    name = "own"
    preset = OwnPreset

    def evaluator(self, preset: OwnPreset, simulator: Simulator, test: "Store") -> "Evaluator":
        from ucinfer.own.evaluator import OwnEvaluator

        return OwnEvaluator(simulator, test, preset.data.test_samples, preset.evaluate)

    def adopt_settings(self, values: dict[str, Any], written_for: Model) -> dict[str, Any]:
        """Of the system model's presets, days become samples, and what else is its own goes."""
        if written_for.name != "system":
            return values
        data = {k.replace("_days", "_samples"): v for k, v in values.get("data", {}).items()}
        scoring = values.get("evaluate", {})
        kept = {
            "data": {k: v for k, v in data.items() if k in OwnDataSettings.model_fields},
            "evaluate": {k: v for k, v in scoring.items() if k in OwnEvaluateSettings.model_fields},
        }
        return {name: value for name, value in (values | kept).items() if name != "case"}
