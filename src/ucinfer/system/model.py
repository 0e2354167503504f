"""The system model, as the workflows see it."""

import logging
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ucinfer.model import MarketModel, Request
from ucinfer.settings import Options

if TYPE_CHECKING:
    import pandas as pd

    from ucinfer.bnpe.evaluation.evaluator import Evaluator, Results
    from ucinfer.bnpe.network import Network
    from ucinfer.bnpe.store.reader import Store
    from ucinfer.report.result import Report
    from ucinfer.runtime.workers import Workers
    from ucinfer.system.evaluation.evaluator import SystemEvaluator
    from ucinfer.system.inference.result import SystemInference
    from ucinfer.system.market.case import Case
    from ucinfer.system.settings import SystemPreset
    from ucinfer.system.simulator.days import SystemRecipe
    from ucinfer.system.simulator.simulator import SystemSimulator

log = logging.getLogger(__name__)


class SystemModel(MarketModel):
    """The paper's: an operator commits and dispatches all the units of a case together."""

    name = "system"
    methods = ("bnpe", "mcmc", "inverse")

    @property
    def preset(self) -> type["SystemPreset"]:
        from ucinfer.system.settings import SystemPreset

        return SystemPreset

    def new_simulator(self, case: "Case", recipe: "SystemRecipe") -> "SystemSimulator":
        from ucinfer.system.simulator.simulator import SystemSimulator

        return SystemSimulator(case, recipe)

    def simulator_arguments(self, preset: "SystemPreset") -> tuple:
        from ucinfer.system.cases.folder import read_case

        case, notes = read_case(preset.case)
        for note in notes:
            log.info(note)
        return (case,)

    def misspecified(self, arguments: tuple, changes: Options) -> tuple[tuple, Options]:
        from ucinfer.system.simulator.misspecified import misspecified

        case, recipe = arguments
        return misspecified(case, recipe, changes)

    def evaluator(
        self, preset: "SystemPreset", simulator: "SystemSimulator", test: "Store"
    ) -> "Evaluator":
        return self.misspecified_evaluator(preset, simulator, simulator, test)

    def misspecified_evaluator(
        self,
        preset: "SystemPreset",
        trained: "SystemSimulator",
        tested: "SystemSimulator",
        test: "Store",
    ) -> "Evaluator":
        from ucinfer.system.evaluation.evaluator import SystemEvaluator

        solver = preset.data.recipe("train").solver
        return SystemEvaluator(
            trained, tested, test, preset.data.test_days, preset.evaluate, solver
        )

    def cell_results(
        self, evaluator: "SystemEvaluator", network: "Network", workers: "Workers"
    ) -> "Results":
        return evaluator.beside_inverse(network, workers)

    def extra_settings(self, simulator: "SystemSimulator") -> dict[str, Any]:
        return {"case_settings": simulator.case.settings.model_dump()}

    def caveats(
        self, preset: "SystemPreset", trained: "SystemSimulator", tested: "SystemSimulator"
    ) -> dict[str, str]:
        found = {}
        if preset.train.augment and not trained.can_augment:
            found["augmentation"] = (
                "Training days are not augmented, since that assumes normal bid noise, and the "
                "case's own prior and rules."
            )
        if not tested.has_normal_bids:
            found["mcmc"] = "MCMC assumes normal bid noise, which these days do not have."
        if tested.case != trained.case or not tested.has_the_cases_prior:
            found["baselines"] = (
                "MCMC and inverse optimization assume the unchanged case and its prior, which "
                "these days do not follow."
            )
        return found

    def infer(self, request: Request) -> "SystemInference":
        from ucinfer.system.infer import infer_system

        return infer_system(request)

    def overview(self, result: "SystemInference") -> tuple[str, "pd.DataFrame", str]:
        marginal = result.summary.query("parameter == 'marginal_cost'")
        table = marginal[["day", "unit", "mean", "q05", "q95", "verdict"]].dropna(axis=1)
        return f"Marginal costs by {result.method}:", table, "{:.1f}"

    def report(
        self, result: "SystemInference", folder: Path, predictive_check: bool, workers: int | None
    ) -> "Report":
        from ucinfer.system.report.files import write_files

        return write_files(result, folder, predictive_check, workers)
