"""New costs for an old schedule, at no solve.

Both moves are Gibbs steps that leave the schedule as it is, so the pairs stay exact draws from the
joint distribution.
"""

import numpy as np
from scipy.special import ndtr, ndtri

from ucinfer.arrays import Floats
from ucinfer.system.market.case import Case


def redraw_marginal_costs(case: Case, bid: Floats, rng: np.random.Generator) -> Floats:
    """New marginal costs (days, units) for the schedules that `bid` (days, units) gave.

    First cost | bid ~ N(bid, bid_noise^2), cut to the prior's box, by the inverse CDF. Then each
    day's costs move by one amount, uniform over those that keep them all in the box: adding one
    number to every bid changes no schedule.
    """
    size = len(case.units)
    noise = case.settings.bid_noise
    low, high = case.prior.low[:size], case.prior.high[:size]
    below, above = ndtr((low - bid) / noise), ndtr((high - bid) / noise)
    cost = bid + noise * ndtri(below + (above - below) * rng.random(bid.shape))
    cost = np.clip(cost, low, high)
    shift = rng.uniform((low - cost).max(axis=1), (high - cost).min(axis=1))
    return cost + shift[:, None]
