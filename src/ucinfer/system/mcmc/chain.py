"""The target of the sampler, and the state of one chain, as plain arrays.

A state is the marginal costs c and start-up costs s, and on each day d the bids b[d] and the
availabilities a[d]. Its density is proportional to

    prior(c, s) * prod_dj Normal(b[d, j]; c[j], noise) * prod_(dj: maybe_out) P(a[d, j])

where P(out) is `outage_rate`, wherever bid_low <= b <= bid_high and every cut k of each day d has

    value[k] = allowance[k] + sum_j (energy[k, j] b[d, j] + starts[k, j] s[j]) >= 0

or missing[k] > 0. Elsewhere it is zero. missing[k] counts the units that are out and have
energy[k, j] > 0: a rival that needs one of them was not possible. Every move keeps this density,
and updates the `Margins` (value, missing) together with the state.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ucinfer.arrays import Bools, Floats, Ints
from ucinfer.bnpe.prior import log_tilt
from ucinfer.runtime.compiled import inlined, kernel
from ucinfer.system.cuts.constraints import DayConstraints
from ucinfer.system.market.case import Case

_log_tilt = inlined(log_tilt)


class Target(NamedTuple):
    """The prior, restricted to the cuts and to the bounds on bids (days, units).

    `low`, `high` and `is_log` (2 * units) are the prior's; `allowance` is per cut. Day d owns
    cuts first[d] to first[d + 1] - 1. Most cuts concern few units, so they are kept as terms:
    unit j's on day d are entries span[j, d] to span[j, d + 1] - 1 of `cut`, `energy` and `starts`.
    `order` is a rough merit order: neighbours in it move together.
    """

    low: Floats
    high: Floats
    is_log: Bools
    noise: float
    outage_rate: float
    span: Ints
    cut: Ints
    energy: Floats
    starts: Floats
    allowance: Floats
    first: Ints
    bid_low: Floats
    bid_high: Floats
    maybe_out: Bools
    order: Ints


class ChainState(NamedTuple):
    """`costs` is marginal then start-up; `bid` and `available` are (days, units)."""

    costs: Floats
    bid: Floats
    available: Bools


class Margins(NamedTuple):
    """Per cut: by how much it holds, and how many of the units its rival needs are out.

    Invariant: value >= 0 wherever missing == 0.
    """

    value: Floats
    missing: Ints


def build_target(case: Case, days: Sequence[DayConstraints], order: Ints) -> Target:
    """A snapshot of the days' present cuts and price bounds, each widened by its tolerance."""
    cones = [day.cone for day in days]
    energy, starts = np.split(np.vstack([cone.cuts for cone in cones]).T, 2)
    first = np.cumsum([0, *(len(cone.cuts) for cone in cones)])
    unit, cut = np.nonzero((energy != 0) | (starts != 0))
    place = np.arange(len(energy))[:, None] * first[-1] + first
    return Target(
        case.prior.low,
        case.prior.high,
        case.prior.is_log,
        case.settings.bid_noise,
        case.settings.unit_outage_rate,
        np.searchsorted(unit * first[-1] + cut, place),
        cut.astype(np.uint32),
        energy[unit, cut],
        starts[unit, cut],
        np.concatenate([cone.allowance(cone.cuts) for cone in cones]),
        first,
        np.array([day.bid_low - day.cone.tolerance for day in days]),
        np.array([day.bid_high + day.cone.tolerance for day in days]),
        np.array([day.maybe_out for day in days]),
        order,
    )


@inlined
def log_prior(target: Target, i: int, cost: float) -> float:
    """The log density of cost i within its bounds, up to a constant."""
    return _log_tilt(cost, target.low[i], target.high[i]) if target.is_log[i] else 0.0


@kernel
def margins_of(target: Target, state: ChainState) -> Margins:
    """Computed afresh from all the cuts' terms; the moves then keep them up to date."""
    days, size = state.bid.shape
    value = target.allowance.copy()
    missing = np.zeros(len(target.allowance), np.int64)
    for j in range(size):
        for d in range(days):
            for e in range(target.span[j, d], target.span[j, d + 1]):
                k = target.cut[e]
                value[k] += target.energy[e] * state.bid[d, j]
                value[k] += target.starts[e] * state.costs[size + j]
                missing[k] += target.energy[e] > 0 and not state.available[d, j]
    return Margins(value, missing)


def bring_inside(
    target: Target, state: ChainState, bid: Floats, startup_cost: Floats
) -> ChainState:
    """A new state inside the cuts, between `state` and the given point, which is inside.

    Marginal costs stay. If need be, the units that may have been out are taken as out.
    """
    size = len(startup_cost)
    surely_available = state.available & ~target.maybe_out
    for share in (1.0, 0.5, 0.25, 0.1, 0.0):
        starts = startup_cost + share * (state.costs[size:] - startup_cost)
        costs = np.concatenate([state.costs[:size], starts])
        moved = bid + share * (state.bid - bid)
        for available in (state.available, surely_available):
            trial = ChainState(costs, moved, available.copy())
            value, missing = margins_of(target, trial)
            in_bounds = np.all((moved >= target.bid_low) & (moved <= target.bid_high))
            if in_bounds and np.all((value >= 0) | (missing > 0)):
                return trial
    return trial
