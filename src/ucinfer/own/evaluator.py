"""A network against the prior, on any simulator whose costs are one vector."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from ucinfer.arrays import Floats
from ucinfer.bnpe.densities.density import DensityNetwork
from ucinfer.bnpe.evaluation import calibration_figures as figures
from ucinfer.bnpe.evaluation.by_name import named_rows, named_table, single_scores
from ucinfer.bnpe.evaluation.canvas import save_figure
from ucinfer.bnpe.evaluation.coverage import coverage_curve, rank
from ucinfer.bnpe.evaluation.evaluator import Results
from ucinfer.bnpe.evaluation.posteriors import Posteriors, network_posteriors
from ucinfer.bnpe.evaluation.scores import (
    Scores,
    cell,
    root_mean_square,
)
from ucinfer.bnpe.network import Network
from ucinfer.bnpe.simulator import Simulator
from ucinfer.bnpe.store.reader import Store
from ucinfer.own.settings import OwnEvaluateSettings
from ucinfer.readers.tables import write_csv
from ucinfer.runtime.files import write_text
from ucinfer.runtime.workers import Workers

MOST_PANELS = 24


@dataclass(frozen=True, eq=False)
class OwnEvaluator:
    """Scores on the first `count` samples of `store`."""

    simulator: Simulator
    store: Store
    count: int
    settings: OwnEvaluateSettings

    def scores(self, network: Network) -> tuple[Scores, Floats]:
        """Joint scores, and the coverage of highest-density regions."""
        test = self._posteriors(network)
        return self._joint_scores(test), coverage_curve(test.ranks)

    def write_results(self, folder: Path, network: Network, workers: Workers) -> Results:
        """Each cost against its prior, and the checks of calibration."""
        test = self._posteriors(network)
        size = test.truth.shape[1]
        names = self.simulator.labels.get("costs") or [f"cost {k}" for k in range(size)]
        joint = self._joint_scores(test)
        by_cost = [single_scores(test, self.simulator.prior, k) for k in range(size)]
        write_text(folder / "comparison.md", _as_markdown(names, by_cost, joint, self.count))
        write_csv(
            pd.DataFrame(by_cost, pd.Index(names, name="cost")).reset_index(),
            folder / "comparison.csv",
        )

        rng = np.random.default_rng(self.settings.seed)
        ranks = {"bnpe": test.region_ranks(self.simulator.prior, rng)}
        series = figures.check_regions(folder, ranks, {"bnpe": "BNPE"}, "samples")
        shown = slice(MOST_PANELS)
        truth = test.truth[:, shown]
        draws = test.draws[..., shown]
        drawn = {
            "ranks": figures.rank_histograms(names[shown], rank(truth, draws, rng), "samples"),
            "estimates": figures.truth_against_estimate("cost", names[shown], truth, draws.mean(1)),
        }
        for name, figure in drawn.items():
            save_figure(figure, folder / f"{name}.png")

        return named_rows(names, by_cost) | {"test/bnpe": joint}, series

    def _posteriors(self, network: Network) -> Posteriors:
        assert isinstance(network, DensityNetwork)
        seed = self.settings.seed
        samples = self.store.read(self.count)
        examples = self.simulator.examples(samples, np.random.default_rng(seed), augment=False)
        return network_posteriors(network, examples, False, self.settings.draws, seed)

    def _joint_scores(self, test: Posteriors) -> Scores:
        """`relative_rmse` is in standard deviations of the prior: 1 means nothing was learned."""
        prior = self.simulator.prior
        error = (test.draws.mean(axis=1) - test.truth) / prior.sd
        return test.joint_scores(prior) | root_mean_square("relative_rmse", error)


def _as_markdown(names: list[str], by_cost: list[Scores], joint: Scores, count: int) -> str:
    table = named_table("cost", names, by_cost)
    return (
        f"{table}\n\n± is one standard error, over {count} test samples.\n"
        f"The gain over the prior is {cell(joint, 'gain', '{:.2f}')} nats, and 90 % regions cover "
        f"{cell(joint, 'region_cover90', '{:.1%}')}.\n"
    )
