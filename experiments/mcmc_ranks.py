"""Rank calibration of one-day MCMC on RTS-24, and what not knowing the outages does to it."""

import argparse
from dataclasses import replace
from functools import partial

import numpy as np
from common import RESULTS, publish
from scipy.stats import kstest

from ucinfer.clearing.network import network_rows
from ucinfer.dataset.days import Block, costs_of, day_of, observe
from ucinfer.dataset.simulate import simulate
from ucinfer.diagnostics.calibration_figures import rank_histograms
from ucinfer.diagnostics.coverage import rank
from ucinfer.diagnostics.scores import posterior_scores
from ucinfer.inverse.lines import AT_LIMIT_MW, balanced_day, headroom
from ucinfer.inverse.mcmc import sample_posterior
from ucinfer.inverse.settings import McmcSettings
from ucinfer.market.case import Case
from ucinfer.parallel import Workers
from ucinfer.workflows.comparison import cell
from ucinfer.workflows.experiment import Experiment
from ucinfer.workflows.preset import load_preset

SHOWN = {
    "marginal_cost_rmse": "{:.2f}",
    "marginal_cost_cover90": "{:.1%}",
    "startup_cost_cover90": "{:.1%}",
}


def draws_for(case: Case, known: bool, task: tuple[int, Block]) -> np.ndarray:
    seed, record = task
    settings = McmcSettings(draws=200, confirm=0, threads=1)
    return np.vstack(sample_posterior(case, [observe(record, "", known)], settings, seed).costs)


def congested_by_outage(case: Case, record: Block) -> bool:
    observation = observe(record, "", outages_known=True)
    day = balanced_day(case, observation)
    intact = replace(day, line_available=np.ones_like(day.line_available))
    tight, tight_intact = (
        abs(headroom(network_rows(case, d), observation.generation).min()) < AT_LIMIT_MW
        for d in (day, intact)
    )
    return tight and not tight_intact


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=int, default=256)
    parser.add_argument("--workers", type=int)
    args = parser.parse_args()
    experiment = Experiment(load_preset("best", {"data.test_solver": "highs"}))
    case, data, rows = experiment.case, experiment.preset.data, []
    with Workers(args.workers) as workers:
        simulate(experiment.store_path("test"), case, data.recipe("test"), data.test_days, workers)
        block = experiment.store("test").read(data.test_days)
        congested = [
            i for i in range(data.test_days) if congested_by_outage(case, day_of(block, i))
        ]
        for name, picked in {
            "random": range(args.days),
            "congested by a line outage": congested,
        }.items():
            truth, tasks = costs_of(block)[picked], [(i, day_of(block, i)) for i in picked]
            for known in (True, False):
                draws = np.array(workers.map(partial(draws_for, case, known), tasks, name))
                ranks, scores = (
                    rank(truth, draws, np.random.default_rng(0)),
                    posterior_scores(truth, draws),
                )
                # Bonferroni: the costs of one day are not independent.
                p = min(1, ranks.shape[1] * min(kstest(r, "uniform").pvalue for r in ranks.T))
                row = {"days": f"{len(tasks)} {name}", "outages": "known" if known else "unknown"}
                row |= {key: cell(scores, key, style) for key, style in SHOWN.items()}
                rows.append(row | {"uniform ranks, p": f"{p:.2f}"})
                if known and name == "random":
                    RESULTS.mkdir(parents=True, exist_ok=True)
                    rank_histograms(case.units.names, ranks).savefig(
                        RESULTS / "mcmc_ranks.png", dpi=70
                    )
    publish(
        "mcmc_ranks",
        rows,
        f"{len(congested) / data.test_days:.1%} of days are congested by a line outage.",
    )


if __name__ == "__main__":
    main()
