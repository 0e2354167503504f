"""One model on the same test days solved to optimality and by the search, and its sampling time."""

import argparse
import time
from pathlib import Path

import numpy as np

from experiments.common import publish, run_script
from ucinfer import shipped
from ucinfer.bnpe.checkpoint import load_network
from ucinfer.bnpe.evaluation.headline import headline_cells
from ucinfer.bnpe.evaluation.posteriors import network_posteriors
from ucinfer.bnpe.store.fill import simulate
from ucinfer.bnpe.store.reader import Store
from ucinfer.runtime.workers import Workers
from ucinfer.system.clearing.solvers import SolverSettings
from ucinfer.system.evaluation.scores import network_scores
from ucinfer.system.market.day import cost_terms
from ucinfer.system.simulator.simulator import SystemSimulator
from ucinfer.workflows.experiment import Experiment
from ucinfer.workflows.preset import load_preset


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--checkpoint", type=Path, default=shipped.MODEL)
    args = parser.parse_args()
    experiment = Experiment(load_preset("best", {"data.test_solver": "highs"}))
    case, data = experiment.case, experiment.preset.data
    exact = data.recipe("test")
    searched = exact.model_copy(update={"solver": SolverSettings()})
    stores = {
        "optimal": (experiment.store_path("test"), exact),
        "search": (Path("data/stores/test-by-search.zarr"), searched),
    }
    network, _ = load_network(args.checkpoint, SystemSimulator(case))
    rows, days, gains = [], [], []
    for name, (path, recipe) in stores.items():
        with Workers() as workers:
            simulate(path, SystemSimulator(case, recipe), data.test_days, workers)
        days.append(Store(path).read(data.test_days))
        examples = SystemSimulator(case).examples(days[-1], np.random.default_rng(0), False)
        result = network_posteriors(network, examples, False, 128, seed=0)
        scores = network_scores(result, case.prior)
        gains.append(result.gain)
        rows.append({"test days": name} | headline_cells(scores))
    differ = np.abs(days[0]["generation"] - days[1]["generation"]).max(axis=(1, 2)) > 0.01
    bids = np.hstack([days[0]["bid"], days[0]["startup_cost"]])
    cost = [np.sum(cost_terms(d["generation"], d["initial_mw"]) * bids, axis=1) for d in days]
    dearer = np.sum(cost[1] > cost[0] * (1 + 1e-6))
    change = gains[1] - gains[0]

    began = time.perf_counter()
    network_posteriors(network, {k: v[:1] for k, v in examples.items()}, False, 4096, 0)
    remarks = (
        f"{differ.sum()} of {len(differ)} schedules differ, {dearer} of them in cost.\n"
        "The paired change in gain is "
        f"{change.mean():.4f} ± {change.std() / len(change) ** 0.5:.4f} nats.\n"
        f"4,096 draws for one day take {time.perf_counter() - began:.2f} s."
    )
    publish("network", rows, remarks)


if __name__ == "__main__":
    run_script(main)
