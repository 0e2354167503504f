"""A network's posteriors on simulated samples, and their scores."""

import time
from dataclasses import dataclass

import numpy as np

from ucinfer.arrays import Floats
from ucinfer.bnpe.densities.density import DensityNetwork
from ucinfer.bnpe.densities.posterior import Posterior
from ucinfer.bnpe.evaluation.coverage import density_ranks, region_scores, tarp_ranks
from ucinfer.bnpe.evaluation.scores import Scores, mean_with_error
from ucinfer.bnpe.network import to_batch
from ucinfer.bnpe.prior import Prior
from ucinfer.bnpe.simulator import Block


@dataclass(frozen=True, eq=False)
class Posteriors:
    """Per sample: the true costs, draws, the gain log q - log prior at the truth, and its rank."""

    truth: Floats
    draws: Floats
    gain: Floats
    ranks: Floats
    seconds_per_sample: float

    def joint_scores(self, prior: Prior, count: int | None = None) -> Scores:
        """Of the first `count` samples (default: all), whatever the costs mean."""
        return {
            **mean_with_error("gain", self.gain[:count]),
            **region_scores(self.ranks[:count]),
            "outside_prior": float(prior.excludes(self.draws[:count]).mean()),
        }

    def region_ranks(self, prior: Prior, rng: np.random.Generator) -> dict[str, Floats]:
        """The ranks of both joint checks, by their names in `calibration_figures.TITLES`."""
        return {"coverage": self.ranks, "tarp": tarp_ranks(self.truth, self.draws, prior, rng)}


def network_posteriors(
    network: DensityNetwork, examples: Block, outages_known: bool, draws: int, seed: int
) -> Posteriors:
    """`examples` are a simulator's, not augmented."""
    truth = np.asarray(examples["costs"], float)
    began = time.perf_counter()
    posterior = Posterior(network, to_batch(examples), outages_known)
    costs, log_q = posterior.sample(draws, seed)
    seconds = (time.perf_counter() - began) / len(truth)
    at_truth = posterior.log_density(truth)
    ranks = density_ranks(at_truth, log_q, np.random.default_rng(seed))
    return Posteriors(truth, costs, at_truth - network.prior.log_density(truth), ranks, seconds)
