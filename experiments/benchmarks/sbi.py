"""The `sbi` package's NPE on the `paper` preset's days. Needs `make install EXTRAS=sbi`."""

import argparse
import time

import numpy as np
import torch
from sbi.inference import NPE
from sbi.utils import BoxUniform

from experiments.common import publish, run_script
from ucinfer.bnpe.evaluation.coverage import density_ranks
from ucinfer.bnpe.evaluation.headline import headline_cells
from ucinfer.bnpe.evaluation.posteriors import Posteriors
from ucinfer.bnpe.simulator import Block
from ucinfer.system.evaluation.scores import network_scores
from ucinfer.system.simulator.days import costs_of
from ucinfer.workflows.experiment import Experiment
from ucinfer.workflows.preset import load_preset

DRAWS = 128


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=int, default=65_536)
    parser.add_argument("--patience", type=int, default=3, help="sbi's own default is 20")
    args = parser.parse_args()
    experiment = Experiment(load_preset("paper", {"data.test_solver": "highs"}))
    case = experiment.case

    def tensors(days: Block) -> tuple[torch.Tensor, torch.Tensor]:
        x = np.concatenate([days["generation"], days["load"][..., case.load_share > 0]], axis=2)
        return torch.tensor(costs_of(days)).float(), torch.tensor(x).flatten(1)

    torch.manual_seed(0)
    box = BoxUniform(torch.tensor(case.prior.low).float(), torch.tensor(case.prior.high).float())
    trainer = NPE(box, density_estimator="nsf", show_progress_bars=False)
    trainer.append_simulations(*tensors(experiment.store("train").read(args.days)))
    began = time.process_time()
    flow = trainer.train(stop_after_epochs=args.patience).eval()
    minutes = (time.process_time() - began) / 60

    # The flow itself is scored, as the paper's network is: draws outside the prior are kept.
    truth, x = tensors(experiment.store("test").read(experiment.preset.data.test_days))
    draws, log_q = [], []
    with torch.no_grad():
        at_truth = flow.log_prob(truth[None], x)[0].numpy()
        for part in x.split(64):
            sample = flow.sample((DRAWS,), part)
            draws.append(sample.transpose(0, 1).numpy())
            log_q.append(flow.log_prob(sample, part).T.numpy())
    ranks = density_ranks(at_truth, np.concatenate(log_q), np.random.default_rng(0))
    gain = at_truth - case.prior.log_density(case.prior.mean)
    posteriors = Posteriors(truth.numpy(), np.concatenate(draws), gain, ranks, 0)
    scores = network_scores(posteriors, case.prior)
    row = {"training days": args.days} | headline_cells(scores)
    row |= {"epochs": trainer.summary["epochs_trained"][-1], "CPU minutes": f"{minutes:.1f}"}
    publish("sbi", [row])


if __name__ == "__main__":
    run_script(main)
