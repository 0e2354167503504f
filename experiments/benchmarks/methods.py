"""Times each network's training and answers, beside the baselines.

Run it on an idle machine. The methods get one thread each. Everything is made in a temporary
folder, so no store or run is kept.
"""

import argparse
import contextlib
import os
import tempfile

import numpy as np
import torch

import ucinfer
from experiments.common import publish, run_script
from ucinfer.bnpe.evaluation.posteriors import network_posteriors
from ucinfer.runtime.tracking.run import Run
from ucinfer.runtime.workers import Workers
from ucinfer.system.evaluation.baselines import run_baselines

# (preset, network.kind, training days): an epoch of several seconds.
NETWORKS = [
    ("paper", "paper", 16_384),
    ("best", "units", 16_384),
    ("best", "flow_matching", 16_384),
    ("large", "units", 1024),
    ("large", "flow_matching", 1024),
]
DRAWS = 256
ANSWERED_DAYS = 16


def time_network(preset: str, kind: str, days: int) -> dict[str, object]:
    """The second epoch is timed, so that nothing is still being loaded."""
    settings = {
        "data": {"train_days": days, "validation_days": ANSWERED_DAYS},
        "network": {"kind": kind},
        "train": {"max_epochs": 2, "calibrate": False},
    }
    settings["data"] |= {"test_days": 2, "test_solver": "highs"}
    store = ucinfer.simulate(preset, settings, progress=False)["validation"]
    model = ucinfer.train(preset, settings, progress=False)
    experiment = ucinfer.Experiment.load(preset, settings)
    simulator = experiment.simulator()
    network, header = ucinfer.load_network(model, simulator)
    epochs = Run.find(header.run_id).series("train/epoch_seconds")
    examples = simulator.examples(store.read(ANSWERED_DAYS), np.random.default_rng(0), False)
    answers = network_posteriors(network, examples, False, DRAWS, seed=0)
    return {
        "units": len(experiment.case.units),
        "method": kind,
        "weights": f"{sum(weights.numel() for weights in network.parameters()):,}",
        "training days a second": f"{days / epochs[max(epochs)]:,.0f}",
        "seconds a day": f"{answers.seconds_per_sample:.3f}",
    }


def time_baselines(days: int) -> list[dict[str, object]]:
    """Medians, which leave out the first day's compilation."""
    settings = {"data.test_days": days, "data.test_solver": "highs", "evaluate.baseline_days": days}
    store = ucinfer.simulate("smoke", settings, progress=False)["test"]
    experiment = ucinfer.Experiment.load("best", settings)
    with Workers(1) as workers:
        found = run_baselines(experiment.case, store, experiment.preset.evaluate, workers)
    units = len(experiment.case.units)
    return [
        {"units": units, "method": name, "seconds a day": f"{np.median(found[key]):.1f}"}
        for name, key in (("inverse", "inverse_seconds"), ("MCMC", "mcmc_seconds"))
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--baseline-days", type=int, default=16)
    args = parser.parse_args()
    torch.set_num_threads(1)
    os.environ.pop("MLFLOW_TRACKING_URI", None)
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        methods = [time_network(*network) for network in NETWORKS]
        methods += time_baselines(args.baseline_days)
    publish("methods", methods, f"A network's answer is {DRAWS} draws with their densities.")


if __name__ == "__main__":
    run_script(main)
