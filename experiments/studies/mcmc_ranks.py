"""Rank calibration of one-day MCMC on RTS-24, and what not knowing the outages does to it."""

import argparse
from dataclasses import replace
from functools import partial

import numpy as np
from scipy.stats import kstest

from experiments.common import RESULTS, publish, run_script
from ucinfer.bnpe.evaluation.calibration_figures import rank_histograms
from ucinfer.bnpe.evaluation.coverage import rank
from ucinfer.bnpe.simulator import Block
from ucinfer.bnpe.store.fill import simulate
from ucinfer.runtime.workers import Workers
from ucinfer.system.clearing.solvers import SolverSettings, make_solver
from ucinfer.system.evaluation.comparison import cell
from ucinfer.system.evaluation.scores import posterior_scores
from ucinfer.system.market.case import Case
from ucinfer.system.market.day import cost_terms
from ucinfer.system.market.prior import cost_titles
from ucinfer.system.mcmc.mcmc_settings import McmcSettings
from ucinfer.system.mcmc.sampler import sample_posterior
from ucinfer.system.simulator.days import costs_of, day_of, observe
from ucinfer.workflows.experiment import Experiment
from ucinfer.workflows.preset import load_preset

SHOWN = {
    "marginal_cost_rmse": "{:.2f}",
    "marginal_cost_cover90": "{:.1%}",
    "startup_cost_cover90": "{:.1%}",
}


def draws_for(case: Case, known: bool, task: tuple[int, Block]) -> np.ndarray:
    """(draws, 2 * units) for one (seed, day), with its outages `known` or not."""
    seed, record = task
    settings = McmcSettings(draws=200, confirm=0, threads=1)
    return np.vstack(sample_posterior(case, [observe(record, "", known)], settings, seed).costs)


def changed_by_line_outage(case: Case, record: Block) -> bool:
    """Would the whole network have allowed a cheaper schedule?"""
    if record["line_available"].all():
        return False
    seen = observe(record, "", outages_known=True)
    intact = replace(seen.day, line_available=np.ones_like(seen.day.line_available))
    costs = np.concatenate([record["bid"], record["startup_cost"]])
    best = make_solver(case, SolverSettings()).solve(intact, *np.split(costs, 2)).cost
    observed = cost_terms(seen.generation, seen.day.initial_mw) @ costs
    return best is not None and best < observed - 1


def main() -> None:
    """Publish the table `mcmc_ranks` and draw the rank histograms."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=int, default=200)
    parser.add_argument("--workers", type=int)
    args = parser.parse_args()
    experiment = Experiment(load_preset("best", {"data.test_solver": "highs"}))
    case = experiment.case
    data = experiment.preset.data
    rows = []
    with Workers(args.workers) as workers:
        simulate(
            experiment.store_path("test"), experiment.simulator("test"), data.test_days, workers
        )
        block = experiment.store("test").read(data.test_days)
        changed = [
            i for i in range(data.test_days) if changed_by_line_outage(case, day_of(block, i))
        ]
        for name, picked in {
            "random": range(args.days),
            "changed by a line outage": changed[: args.days // 3],
        }.items():
            truth = costs_of(block)[picked]
            tasks = [(i, day_of(block, i)) for i in picked]
            for known in (True, False):
                draws = np.array(workers.map(partial(draws_for, case, known), tasks, name))
                ranks = rank(truth, draws, np.random.default_rng(0))
                scores = posterior_scores(truth, draws)
                # Bonferroni: the costs of one day are not independent.
                p = min(1, ranks.shape[1] * min(kstest(r, "uniform").pvalue for r in ranks.T))
                row = {"days": f"{len(tasks)} {name}", "outages": "known" if known else "unknown"}
                row |= {key: cell(scores, key, style) for key, style in SHOWN.items()}
                rows.append(row | {"uniform ranks, p": f"{p:.2f}"})
                if known and name == "random":
                    RESULTS.mkdir(parents=True, exist_ok=True)
                    rank_histograms(cost_titles(case.units.names), ranks).savefig(
                        RESULTS / "mcmc_ranks.png", dpi=70
                    )
    publish(
        "mcmc_ranks",
        rows,
        f"{len(changed) / data.test_days:.1%} of days are changed by a line outage.",
    )


if __name__ == "__main__":
    run_script(main)
