"""What is known of a fleet, the scales on which its costs are inferred, and a network's answer."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ucinfer.arrays import Bools, Floats, Ints
from ucinfer.readers.plants.record import usual_price

COSTS = ("marginal_cost", "startup_cost", "no_load_cost")
# The middle of the paper's prior. It is the unit of money wherever nothing else gives one.
USUAL_COST = 30.0
# For each of COSTS, in `Sight.units_of_cost`: below this a cost is on a linear scale, and above it
# on a logarithmic one.
KNEES = np.array([0.3, 0.05, 0.02])
# The mean and standard deviation of each level where a unit has no prior.
_WITHOUT_PRIOR = np.array([[1.9, 3.4, 1.0], [0.6, 1.2, 1.3]])
_NARROWEST = 0.1
# One reading in so many may be a stray one.
_STRAY = 500


class Answer(NamedTuple):
    """`costs` is (draws, units, 3). `must_take` is each unit's probability of following the weather
    or the clock, and `unusual` says in words how the fleet is unlike those in training."""

    costs: Floats
    must_take: Floats
    unusual: list[str]

    @property
    def ranks(self) -> Ints:
        """(draws, units): places in the order of marginal costs, from 1 for the cheapest."""
        return self.costs[..., 0].argsort(axis=1).argsort(axis=1) + 1


@dataclass(frozen=True, eq=False)
class Sight:
    """Everything but `output` is optional: None, or NaN for a unit or an hour.

    `output` in MW and `price` are (days, units, 24), and `out` marks outages, (days, units). The
    rest is by unit. `limits` has `min_mw`, `ramp_up_mw`, `min_up_h` and `min_down_h`. `kind`
    indexes KINDS, or is -1.

    `prior` is (units, 2, 2): a range for the marginal cost, and one for the start-up cost. If
    `bounded`, those are a case's bounds, with its `bid_noise`. Otherwise a range is one standard
    deviation to either side of a belief.
    """

    output: Floats
    price: Floats | None = None
    out: Bools | None = None
    max_mw: Floats | None = None
    limits: Floats | None = None
    kind: Ints | None = None
    prior: Floats | None = None
    bounded: bool = False
    bid_noise: float = 0.0

    @property
    def units(self) -> int:
        """The size of the fleet."""
        return self.output.shape[1]

    @cached_property
    def ranges(self) -> Floats:
        """(units, 3, 2): `prior` for all three costs. A start-up cost's needs a level of money."""
        ranges = np.full((self.units, len(COSTS), 2), np.nan)
        if self.prior is not None:
            ranges[:, :2] = self.prior
            if not self.usual_price and not (ranges[:, 0].mean(axis=1) > 0).any():
                ranges[:] = np.nan
        return ranges

    @cached_property
    def usual_price(self) -> float:
        """0 without prices."""
        return 0.0 if self.price is None else usual_price(self.price[:, :: 1 + self.units // 64])

    @property
    def has_level(self) -> bool:
        """Whether prices or priors say what money is worth. A schedule alone does not."""
        return bool(self.usual_price) or not np.isnan(self.ranges).all()

    @cached_property
    def money(self) -> float:
        """A usual cost of a MWh: by the prices, else by the priors, else USUAL_COST."""
        believed = self.ranges[:, 0].mean(axis=1)
        believed = believed[believed > 0]
        return self.usual_price or (float(np.median(believed)) if len(believed) else USUAL_COST)

    @cached_property
    def by_unit(self) -> Floats:
        """(units, hours): each one's output in rising order, with unknown hours as 0."""
        hours = np.fmax(self.output, 0).swapaxes(0, 1).reshape(self.units, -1)
        return np.sort(hours, axis=1)

    @cached_property
    def largest_mw(self) -> Floats:
        """Each unit's largest output, less stray readings; 0 if it never ran."""
        stray = np.count_nonzero(self.by_unit, axis=1) // _STRAY
        return self.by_unit[np.arange(self.units), -1 - stray]

    @cached_property
    def size_mw(self) -> Floats:
        """`max_mw`, or else the largest output, or else the median of the others' sizes."""
        size = self.largest_mw if self.max_mw is None else np.fmax(self.max_mw, self.largest_mw)
        return np.where(size > 0, size, np.median(size[size > 0]) if size.any() else 1.0)

    @cached_property
    def units_of_cost(self) -> Floats:
        """(units, 3): `money` for a MWh, and that times the size for a start and an hour on."""
        return self.money * self.size_mw[:, None] ** np.array([0, 1, 1])

    def levels(self, costs: Floats) -> Floats:
        """Costs (..., units, 3) as asinh(cost / knee), which no currency or size changes."""
        return np.arcsinh(costs / (KNEES * self.units_of_cost))

    @cached_property
    def reference(self) -> tuple[Floats, Floats]:
        """The mean and the standard deviation of the levels by the priors, each (units, 3)."""
        low, high = self.levels(np.moveaxis(self.ranges, 2, 0))
        spread = np.maximum((high - low) / (3.0 if self.bounded else 2.0), _NARROWEST)
        mean, spread = np.where(np.isnan(low), _WITHOUT_PRIOR[:, None], [(low + high) / 2, spread])
        return mean, spread

    def standardised(self, costs: Floats) -> Floats:
        """Costs (..., units, 3) as the network takes them: near a standard normal a priori."""
        mean, spread = self.reference
        return (self.levels(costs) - mean) / spread

    def costs(self, standardised: Floats) -> Floats:
        """The inverse of `standardised`, kept within a case's bounds. A start or an hour on costs
        no less than nothing."""
        mean, spread = self.reference
        costs = KNEES * self.units_of_cost * np.sinh((mean + spread * standardised).clip(-12, 12))
        costs[..., 1:] = np.maximum(costs[..., 1:], 0)
        if self.bounded:
            costs = np.fmin(np.fmax(costs, self.ranges[..., 0]), self.ranges[..., 1])
        return costs
