"""Every method on RTS-24, which no fleet network has seen."""

import time
from collections import defaultdict
from functools import partial

import numpy as np
from scipy.stats import rankdata

from ucinfer import shipped
from ucinfer.arrays import Floats
from ucinfer.bnpe.checkpoint import load_network
from ucinfer.bnpe.densities.density import DensityNetwork
from ucinfer.bnpe.densities.posterior import Posterior
from ucinfer.bnpe.evaluation.scores import Scores
from ucinfer.runtime.workers import Workers
from ucinfer.system.cases.folder import load_case
from ucinfer.system.fleets.evaluation.rts24_runs import Run, baselines, by_unit, simulate_run
from ucinfer.system.fleets.evaluation.scores import FleetScore, capacity_factor, pooled, score_fleet
from ucinfer.system.fleets.settings import FleetEvaluateSettings
from ucinfer.system.networks.batch import observations_to_batch
from ucinfer.system.networks.fleet_network import FleetNetwork
from ucinfer.system.simulator.simulator import SystemSimulator


def on_rts24(
    network: FleetNetwork, settings: FleetEvaluateSettings, workers: Workers
) -> tuple[dict[str, Scores], dict[str, list[FleetScore]]]:
    """Rows of scores, and the network's own answers, each by its name in MLflow.

    Rows "rts24/..." use all the runs, and rows "comparison/..." those that the slow methods got.
    """
    rows, answers = {}, {}
    rng = np.random.default_rng(settings.seed)
    for days, count, shared in (
        (1, settings.single_days, settings.baseline_days),
        (settings.run_days, settings.runs, settings.baseline_runs),
    ):
        runs = workers.map(partial(simulate_run, settings.seed, days), range(count), "RTS-24")
        found = defaultdict[str, list[tuple[Floats, float]]](list)
        for run in runs:
            began = time.perf_counter()
            draws = network.answer(run.sight, settings.draws, rng).costs[..., :2]
            found["bnpe"].append((draws, time.perf_counter() - began))
            found["capacity_factor"].append((_by_capacity_factor(run), 0.0))
        if days == 1:
            found["own_network"] = _by_own_network(runs, settings)
        slow = partial(baselines, settings.mcmc_draws, settings.seed)
        for methods in workers.map(slow, runs[:shared], "baselines"):
            for method, answer in methods.items():
                found[method].append(answer)
        for method, results in found.items():
            pairs = zip(runs, results, strict=False)
            scored = [score_fleet(run.costs, draws, rng) for run, (draws, _) in pairs]
            seconds = {"seconds": float(np.median([took for _, took in results]))}
            rows[f"comparison/days_{days}/{method}"] = pooled(scored[:shared]) | seconds
            if len(scored) > shared:
                rows[f"rts24/days_{days}/{method}"] = pooled(scored) | seconds
            if method == "bnpe":
                answers[f"days_{days}"] = scored
    return dict(sorted(rows.items(), key=lambda row: row[0].startswith("comparison"))), answers


def _by_capacity_factor(run: Run) -> Floats:
    """The k-th most used of n units gets the prior's quantile k / (n + 1): the mean of its k-th
    cheapest."""
    level = rankdata(-capacity_factor(run.sight)) / (len(run.costs) + 1)
    return by_unit(load_case().prior.quantile(np.tile(level, 2)))


def _by_own_network(runs: list[Run], settings: FleetEvaluateSettings) -> list[tuple[Floats, float]]:
    simulator = SystemSimulator(load_case())
    network, _ = load_network(shipped.MODEL, simulator)
    assert isinstance(network, DensityNetwork)
    began = time.perf_counter()
    posterior = Posterior(network, observations_to_batch(simulator, [run.days[0] for run in runs]))
    draws = posterior.sample(settings.draws, settings.seed)[0]
    return [(by_unit(day), (time.perf_counter() - began) / len(runs)) for day in draws]
