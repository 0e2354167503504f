"""The base of every network whose answer is a density over one vector of costs."""

import itertools
from collections.abc import Iterable
from typing import ClassVar

import torch

from ucinfer.bnpe.densities.conditional import ConditionalDensity
from ucinfer.bnpe.densities.posterior import Posterior
from ucinfer.bnpe.densities.standardised import Standardised
from ucinfer.bnpe.network import (
    Batch,
    LogDensities,
    require_one_per_sample,
    to_batch,
)
from ucinfer.bnpe.simulator import Block
from ucinfer.errors import UcinferError


class DensityNetwork(ConditionalDensity):
    """q(costs | observation), given as `embed`, `log_prob` and `sample`.

    The balanced loss, calibration, evaluation and `infer` follow from those three. Costs are in
    their own units, in the order of `prior`.

    A temperature T should widen q by about that factor, and T = 1 is q as trained. The buffer
    `temperature` holds the fitted T for days whose outages are unknown, and for those whose are.
    """

    validation_batch = 1024
    # Validation batches that calibration uses.
    calibration_batches: ClassVar[int] = 16
    # False if it answers alike whether outages are known or not.
    uses_outages: ClassVar[bool] = True

    @staticmethod
    def collate(examples: Block) -> Batch:
        return to_batch(examples)

    def fit_scales(self, batches: Iterable[Batch]) -> None:
        """Fits every `Standardised` inside the network."""
        scalers = [module for module in self.modules() if isinstance(module, Standardised)]
        if len(scalers) > 1:
            batches = list(batches)
        for scaler in scalers:
            scaler.fit(batches)

    def scores(self, batch: Batch, balance: bool) -> LogDensities:
        costs = batch["costs"]
        if costs.shape[1] != self.size:
            raise UcinferError(
                f"the simulator's examples have {costs.shape[1]} costs, and its prior {self.size}"
            )
        context = self.context(batch)
        if not context.detach().sum().isfinite():
            # Splines would fail on it in ways of their own.
            return LogDensities(len(costs), context.sum(), context.sum())
        log_q = self.log_prob(costs, context)
        require_one_per_sample(self, "log_prob", log_q, len(costs))
        log_prior = torch.as_tensor(self.prior.log_density(costs.cpu().numpy())).to(log_q)
        scores = LogDensities(len(costs), log_q.mean(), (log_q - log_prior).mean())
        if not balance:
            return scores
        # Samples in a batch are independent, so a neighbour's costs are a draw from the prior.
        shuffled = self.log_prob(costs.roll(1, dims=0), context)
        return scores._replace(true=log_q - log_prior, shuffled=shuffled - log_prior.roll(1))

    def calibrate(self, batches: Iterable[Batch]) -> None:
        first = list(itertools.islice(batches, self.calibration_batches))
        samples = {name: torch.cat([batch[name] for batch in first]) for name in first[0]}
        costs = samples["costs"].numpy()
        self.temperature[:] = Posterior(self, samples).best_temperature(costs)
        if self.uses_outages and "outages_known" in samples:
            known = Posterior(self, samples, outages_known=True)
            self.temperature[1] = known.best_temperature(costs)

    def temperatures(self) -> dict[str, float]:
        unknown, known = self.temperature.tolist()
        return {"temperature": unknown, "temperature_outages_known": known}
