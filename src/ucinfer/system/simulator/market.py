"""What a subclass of `SystemSimulator` may change about a day: its bids, and what is unknown."""

from collections.abc import Mapping
from functools import cached_property

import numpy as np

from ucinfer.arrays import Floats
from ucinfer.bnpe.prior import Prior
from ucinfer.errors import UcinferError
from ucinfer.system.market.case import Case
from ucinfer.system.market.draw import draw_bids, storable
from ucinfer.system.simulator.recipe import SystemRecipe


class Market:
    """A case with its law of bids. Simulated days and the predictive check both go through it.

    `extra_bounds` names further unknowns, each uniform within its (low, high). They follow the
    start-up costs in the prior, and `draw_bids` and `case_with` get them as keyword arguments.
    """

    extra_bounds: Mapping[str, tuple[float, float]] = {}

    def __init__(self, case: Case, recipe: SystemRecipe | None = None) -> None:
        self.case = case
        self.recipe = recipe or SystemRecipe()

    def draw_bids(self, marginal_cost: Floats, rng: np.random.Generator, **extra: float) -> Floats:
        """One day's bids (units,). All randomness must come from `rng`."""
        shape = self.recipe.bid_tails, self.recipe.bid_skew
        return draw_bids(self.case_with(**extra), marginal_cost, rng, *shape)

    def case_with(self, **extra: float) -> Case:
        """The case whose rules hold on a day with these values of the further unknowns."""
        return self.case

    @property
    def prior(self) -> Prior:
        """Every unit's marginal cost, then every unit's start-up cost, then the other unknowns."""
        costs = self.case.prior
        if not self.extra_bounds:
            return costs
        extra = Prior.within(self.extra_bounds, f"{type(self).__name__}.extra_bounds")
        low, high = np.append(costs.low, extra.low), np.append(costs.high, extra.high)
        return Prior(low, high, log=np.append(costs.is_log, extra.is_log))

    @property
    def cost_count(self) -> int:
        """The entries of the prior that are marginal or start-up costs."""
        return 2 * len(self.case.units)

    @cached_property
    def has_normal_bids(self) -> bool:
        """Whether bids are costs plus the case's normal noise, as MCMC and augmentation assume.

        It is tried, since a setting, a subclass or an edit may each have changed the law.
        """
        for seed, unknowns in enumerate(self.prior.sample(np.random.default_rng(0), 16)):
            marginal_cost = unknowns[: len(self.case.units)]
            normal = np.random.default_rng(seed).normal(marginal_cost, self.case.settings.bid_noise)
            if not np.allclose(self.offers(unknowns, np.random.default_rng(seed))[1], normal):
                return False
        return True

    def offers(self, unknowns: Floats, rng: np.random.Generator) -> tuple[Case, Floats]:
        """The case and the bids of a day with this draw from the prior."""
        marginal_cost = unknowns[: len(self.case.units)]
        extra = dict(zip(self.extra_bounds, unknowns[self.cost_count :].tolist(), strict=False))
        bid = np.asarray(self.draw_bids(marginal_cost.copy(), rng, **extra), float)
        if bid.shape != marginal_cost.shape or not np.isfinite(bid).all():
            raise UcinferError(f"{type(self).__name__}.draw_bids: must give each unit a finite bid")
        case = self.case_with(**extra)
        if not isinstance(case, Case):
            raise UcinferError(f"{type(self).__name__}.case_with: must return a case")
        return case, storable(bid)
