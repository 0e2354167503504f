"""The system model's evaluation: the network beside inverse optimization and MCMC."""

from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from ucinfer.arrays import Floats
from ucinfer.bnpe.densities.density import DensityNetwork
from ucinfer.bnpe.evaluation.by_name import named_rows, named_table, single_scores
from ucinfer.bnpe.evaluation.calibration_figures import check_regions
from ucinfer.bnpe.evaluation.canvas import save_figure
from ucinfer.bnpe.evaluation.coverage import coverage_curve
from ucinfer.bnpe.evaluation.evaluator import Results
from ucinfer.bnpe.evaluation.posteriors import Posteriors, network_posteriors
from ucinfer.bnpe.evaluation.scores import Scores
from ucinfer.bnpe.network import Network
from ucinfer.bnpe.simulator import Block
from ucinfer.bnpe.store.reader import Store
from ucinfer.runtime.files import write_text
from ucinfer.runtime.workers import Workers
from ucinfer.system.clearing.solvers import SolverSettings
from ucinfer.system.evaluation.baselines import run_baselines, run_inverse
from ucinfer.system.evaluation.comparison import METHODS, as_markdown, compare, distances_to_mcmc
from ucinfer.system.evaluation.figures import Example, figures
from ucinfer.system.evaluation.predictive import predict_schedules, share_inside
from ucinfer.system.evaluation.scores import network_scores
from ucinfer.system.settings import EvaluateSettings
from ucinfer.system.simulator.days import day_of, observe
from ucinfer.system.simulator.simulator import SystemSimulator

PREDICTIONS_PER_TASK = 128


@dataclass(frozen=True, eq=False)
class SystemEvaluator:
    """Scores on the first `count` days of `store`. `solver` clears the predictive check.

    The network and the baselines assume `simulator`, whereas the days are those of `tested`.
    """

    simulator: SystemSimulator
    tested: SystemSimulator
    store: Store
    count: int
    settings: EvaluateSettings
    solver: SolverSettings

    def scores(self, network: Network) -> tuple[Scores, Floats]:
        """Scores with outages unknown, and the coverage of highest-density regions."""
        test = self._posteriors(network, self.store.read(self.count), False, self.settings.draws)
        scores = network_scores(test, self.simulator.prior, costs=self.simulator.cost_count)
        return scores, coverage_curve(test.ranks)

    def beside_inverse(self, network: Network, workers: Workers) -> Results:
        """`scores`, and the comparison with inverse optimization."""
        settings, simulator = self.settings, self.simulator
        test = self._posteriors(network, self.store.read(self.count), False, settings.draws)
        count = min(settings.baseline_days, self.count)
        inverse = run_inverse(simulator.case, self.store, count, settings.seed, workers)
        rows = compare(simulator.prior, {"bnpe": test}, inverse)
        return rows | self._extra_rows(test), {"coverage/bnpe": coverage_curve(test.ranks)}

    def write_results(self, folder: Path, network: Network, workers: Workers) -> Results:
        """The comparison with the baselines, the checks of calibration and one day's figures."""
        assert isinstance(network, DensityNetwork)
        case, prior = self.simulator.case, self.simulator.prior
        settings = self.settings
        days = self.store.read(self.count)
        rng = np.random.default_rng(settings.seed)
        uses = {"bnpe": False}
        if network.uses_outages:
            uses["bnpe_outages_known"] = True
        test = {
            name: self._posteriors(network, days, known, settings.draws)
            for name, known in uses.items()
        }
        baselines = run_baselines(case, self.store, settings, workers)
        example = self._example(network, days, baselines, workers)

        rows = compare(prior, test, baselines)
        distances = distances_to_mcmc(test["bnpe"], baselines)
        text = as_markdown(rows, distances)
        if extra := self._extra_rows(test["bnpe"]):
            names = self.simulator.extra_names
            text += f"\n{named_table('further unknown', names, list(extra.values()))}\n"
            rows |= extra
        write_text(folder / "comparison.md", text)
        pd.DataFrame(rows).T.to_csv(folder / "comparison.csv", index_label="row")
        per_day = {name: values for name, values in baselines.items() if values.ndim == 1}
        pd.DataFrame(per_day).to_csv(folder / "baseline_days.csv", index_label="day")
        ranks = {name: p.region_ranks(prior, rng) for name, p in test.items()}
        series = check_regions(folder, ranks, METHODS, "days")
        for name, figure in figures(case, prior, example, test["bnpe"]):
            save_figure(figure, folder / f"{name}.png")
        inside = share_inside(example.predicted, example.observed)
        return rows | distances | {"example": {"predictive_inside90": inside}}, series

    def _extra_rows(self, test: Posteriors) -> dict[str, Scores]:
        names, prior = self.simulator.extra_names, self.simulator.prior
        return named_rows(names, [single_scores(test, prior, k) for k in range(-len(names), 0)])

    def _posteriors(self, network: Network, days: Block, known: bool, draws: int) -> Posteriors:
        assert isinstance(network, DensityNetwork)
        seed = self.settings.seed
        examples = self.tested.examples(days, np.random.default_rng(seed), augment=False)
        return network_posteriors(network, examples, known, draws, seed)

    def _example(
        self, network: Network, days: Block, baselines: Block, workers: Workers
    ) -> Example:
        number = self.settings.example_day
        count = self.settings.example_draws
        one = {name: values[number : number + 1] for name, values in days.items()}
        posterior = self._posteriors(network, one, False, count)
        draws = posterior.draws[0]
        day = observe(day_of(days, number), str(number), outages_known=False)
        tasks = list(enumerate(np.array_split(draws, -(-count // PREDICTIONS_PER_TASK))))
        predict = partial(predict_schedules, self.simulator, day, self.solver)
        predicted = np.concatenate(workers.map(predict, tasks, "predictive"))
        inverse = baselines["inverse"][number]
        return Example(number, posterior.truth[0], inverse, draws, day.generation, predicted)
