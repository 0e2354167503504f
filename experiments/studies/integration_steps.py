"""Whether flow matching's gain is real or an error of its integration: the gain against the steps.

RUN is a finished run with network.kind=flow_matching. It is scored on validation days.
"""

import argparse
from functools import partial

import numpy as np

import ucinfer
from experiments.common import publish, run_script
from ucinfer.bnpe.densities.flow_matching import STEPS, FlowMatching
from ucinfer.bnpe.evaluation.scores import cell, mean_with_error
from ucinfer.workflows.runs.finding import experiment_of

MORE_STEPS = (20, 40)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("run", metavar="RUN")
    parser.add_argument("--days", type=int, default=256)
    args = parser.parse_args()
    experiment = experiment_of(args.run)
    simulator = experiment.simulator()
    network, _ = ucinfer.load_network(experiment.model_path, simulator)
    days = experiment.store("validation").read(args.days)
    examples = simulator.examples(days, np.random.default_rng(0), augment=False)
    posterior = ucinfer.Posterior(network, network.collate(examples))
    log_q = {}
    for steps in (STEPS, *MORE_STEPS):
        network.integrate = partial(FlowMatching.integrate, network, steps=steps)
        log_q[steps] = posterior.log_density(examples["costs"])
    changes = {
        steps: mean_with_error("change", log_q[steps] - log_q[STEPS]) for steps in MORE_STEPS
    }
    rows: list[dict[str, object]] = [
        {"steps": steps, "change in gain (nats)": cell(change, "change", "{:+.3f}")}
        for steps, change in changes.items()
    ]
    publish("integration_steps", rows, f"From {STEPS} steps, paired over {args.days} days.")


if __name__ == "__main__":
    run_script(main)
