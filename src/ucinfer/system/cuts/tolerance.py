"""A point inside all the cuts, and the tolerance that it takes for there to be one.

A linear program over the bids b (days, units), start-up costs s and tolerances t (days, units):

    minimise    sum(t) + a very small weight * |(b, s) - the given point|, in widths of their ranges
    subject to  cut @ (b[d], s) + exposure(cut) @ t[d] >= margin * sum(exposure(cut)) - 0.9 rounding
                bid_low[d] - t[d] < b[d] < bid_high[d] + t[d]
                t >= 0, s within its prior, b within BID_RANGE_SD * bid_noise of its prior

for each cut of each day d. The margin is LEAST_MARGIN, or 0 on a day whose prices bound a bid. Any
tolerance of at least t keeps (b, s) strictly inside, so the chains can always start there.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from ucinfer.arrays import Floats
from ucinfer.system.cuts.constraints import DayConstraints
from ucinfer.system.cuts.exposure import exposure_mwh
from ucinfer.system.market.case import Case

# Equal bids explain any dispatch. Cuts that cannot hold by this much per MWh are in conflict.
LEAST_MARGIN = 0.01
# How far outside the prior a bid may lie, in standard deviations of its noise.
BID_RANGE_SD = 6
# So small that distance only decides between points of the same total tolerance.
_DISTANCE_WEIGHT = 1e-5


class ToleranceFit(NamedTuple):
    """Under `tolerance` (days, units) per MWh, the cuts hold at `bid` (days, units) and
    `startup_cost` (units), with the units that may have been out taken as out."""

    tolerance: Floats
    bid: Floats
    startup_cost: Floats


def fit_tolerance(
    case: Case, days: Sequence[DayConstraints], bid: Floats, startup_cost: Floats
) -> ToleranceFit:
    """The tolerance that `days` need, and the point inside nearest to the one given.

    The days' present tolerances are neither read nor changed. A day that needs any tolerance is
    not optimal, so its other cuts are in doubt too: all its units get half the bids' noise on top.
    With the least tolerance alone, the only costs left would be equal ones.
    """
    size = len(case.units)
    noise = case.settings.bid_noise
    prior = case.prior
    on_bids, on_starts, on_tolerance, floors = zip(*map(_rows, days), strict=True)
    on_costs = sparse.hstack([_block_diagonal(on_bids), np.vstack(on_starts)], format="csr")
    beyond = BID_RANGE_SD * noise
    low = np.concatenate([np.tile(prior.low[:size] - beyond, len(days)), prior.low[size:]])
    high = np.concatenate([np.tile(prior.high[:size] + beyond, len(days)), prior.high[size:]])
    near = np.clip(np.concatenate([bid.ravel(), startup_cost]), low, high)

    # The variables: each cost's rise above `near`, its fall below, then the tolerances.
    weight = _DISTANCE_WEIGHT * (high[0] - low[0]) / (high - low)
    most = np.concatenate([high - near, near - low, np.full(bid.size, np.inf)])
    result = linprog(
        np.concatenate([weight, weight, np.ones(bid.size)]) / _DISTANCE_WEIGHT,
        A_ub=-sparse.hstack([on_costs, -on_costs, _block_diagonal(on_tolerance)]),
        b_ub=on_costs @ near - np.concatenate(floors),
        bounds=np.column_stack([np.zeros(len(most)), most]),
    )
    rise, fall, least = np.split(result.x, [len(near), 2 * len(near)])
    least = least.reshape(bid.shape)
    tolerance = np.where(least.max(axis=1, keepdims=True) > 1e-6, least + noise / 2, 0.0)
    point = np.clip(near + rise - fall, low, high)
    return ToleranceFit(tolerance, point[:-size].reshape(bid.shape), point[-size:])


def tolerance_per_cost(case: Case, tolerance: Floats) -> Floats:
    """(2 * units): each unit's root mean square over the days, per MWh and then per start."""
    per_mwh = np.sqrt(np.square(tolerance).mean(axis=0))
    return np.concatenate([per_mwh, per_mwh * exposure_mwh(0, 1, case.units.max_mw)])


def _block_diagonal(blocks: Sequence[Floats]) -> sparse.coo_array:
    """scipy warns of dense blocks, since the type that it returns for them is changing."""
    return sparse.block_diag([sparse.coo_array(block) for block in blocks])


def _rows(day: DayConstraints) -> tuple[Floats, Floats, Floats, Floats]:
    """on_bids @ bid + on_starts @ startup_cost + on_tolerance @ tolerance >= floor."""
    cone = day.cone
    size = len(day.out)
    cuts = cone.cuts[~np.any(cone.cuts[:, :size][:, day.maybe_out] > 0, axis=1)]
    exposure = cone.exposure(cuts)
    scale = exposure.sum(axis=1, keepdims=True)
    # Prices keep bids apart by themselves, and may pin them closer to a cut than the margin.
    floor = (0 if day.priced else LEAST_MARGIN) - 0.9 * cone.rounding / scale[:, 0]

    bounds = np.concatenate([day.bid_low, -day.bid_high]) + 1e-4
    finite = np.isfinite(bounds)
    signs = np.vstack([np.eye(size), -np.eye(size)])[finite]
    return (
        np.vstack([cuts[:, :size] / scale, signs]),
        np.vstack([cuts[:, size:] / scale, 0 * signs]),
        np.vstack([exposure / scale, np.abs(signs)]),
        np.concatenate([floor, bounds[finite]]),
    )
