"""The Gibbs step for one unit: its two costs, and its bid and availability on every day.

With the other units fixed, day d confines the unit's bid to an interval [low_d(s), high_d(s)] that
depends on its start-up cost s. Given the marginal cost c, the bid falls in it with probability

    m_d(c, s) = Phi((high_d(s) - c) / noise) - Phi((low_d(s) - c) / noise).

A unit that may have been out was idle, so every cut that concerns it needs it, and none binds it
if it was out. With q the outage rate on such days and 0 on others, integrating the bids and
availabilities out of the density in `chain` leaves

    p(c, s) proportional to prior(c, s) * prod_d (q + (1 - q) m_d(c, s)).

First c and then s is slice sampled from this, shrinking from the prior's whole range. Each day's
availability and bid are then drawn from their exact law given (c, s). The first step keeps the
marginal and the second restores the conditional, so together they keep the joint density.
"""

import math

import numpy as np

from ucinfer.arrays import Floats
from ucinfer.runtime.compiled import inlined, routine
from ucinfer.system.mcmc.chain import ChainState, Margins, Target, log_prior
from ucinfer.system.mcmc.normal import log_mass, truncated_normal

_MAX_SHRINKS = 60
# Stands in for an infinite bound, which would give NaN where it meets a zero.
_NO_BOUND = 1e9


@routine
def update_unit(
    target: Target, state: ChainState, margins: Margins, j: int, rng: np.random.Generator
) -> None:
    """In place: redraw all of unit j's part of `state`, and update `margins` to match."""
    days, size = state.bid.shape
    _count_unit(target, state, margins, j, -1)
    low, high = np.empty(days), np.empty(days)
    _bid_intervals(target, margins, j, state.costs[size + j], low, high)
    height = _log_likelihood(target, j, state.costs[j], low, high)
    for i in (j, size + j):
        current = state.costs[i]
        left, right = target.low[i], target.high[i]
        level = height - rng.standard_exponential() + log_prior(target, i, current)
        for shrinks in range(_MAX_SHRINKS + 1):
            state.costs[i] = (
                left + (right - left) * rng.random() if shrinks < _MAX_SHRINKS else current
            )
            if i != j:
                _bid_intervals(target, margins, j, state.costs[i], low, high)
            height = _log_likelihood(target, j, state.costs[j], low, high)
            if height + log_prior(target, i, state.costs[i]) > level:
                break
            if state.costs[i] < current:
                left = state.costs[i]
            else:
                right = state.costs[i]

    cost = state.costs[j]
    noise = target.noise
    for d in range(days):
        below, above = (low[d] - cost) / noise, (high[d] - cost) / noise
        if target.maybe_out[d, j]:
            present = (1 - target.outage_rate) * math.exp(log_mass(below, above))
            state.available[d, j] = rng.random() * (present + target.outage_rate) < present
        z = truncated_normal(below, above, rng) if state.available[d, j] else rng.standard_normal()
        state.bid[d, j] = cost + noise * z
    _count_unit(target, state, margins, j, 1)


@inlined
def _count_unit(target: Target, state: ChainState, margins: Margins, j: int, sign: int) -> None:
    """In place: take the unit's part out of the margins (sign -1), or put it back."""
    days, size = state.bid.shape
    energy = target.energy
    starts = target.starts
    value, missing = margins
    for d in range(days):
        bid = sign * state.bid[d, j]
        startup_cost = sign * state.costs[size + j]
        for e in range(target.span[j, d], target.span[j, d + 1]):
            value[target.cut[e]] += energy[e] * bid + starts[e] * startup_cost
        if not state.available[d, j]:
            for e in range(target.span[j, d], target.span[j, d + 1]):
                missing[target.cut[e]] += sign * (energy[e] > 0)


@inlined
def _bid_intervals(
    target: Target, margins: Margins, j: int, startup_cost: float, low: Floats, high: Floats
) -> None:
    """Fill `low` and `high` (days) with unit j's intervals. `margins` must be without its part."""
    energy = target.energy
    starts = target.starts
    value, missing = margins
    for d in range(len(low)):
        floor = max(target.bid_low[d, j], -_NO_BOUND)
        ceiling = min(target.bid_high[d, j], _NO_BOUND)
        for e in range(target.span[j, d], target.span[j, d + 1]):
            k = target.cut[e]
            rest = value[k] + starts[e] * startup_cost
            if rest + min(energy[e] * floor, energy[e] * ceiling) < 0 and missing[k] == 0:
                if energy[e] > 0:
                    floor = max(floor, -rest / energy[e])
                elif energy[e] < 0:
                    ceiling = min(ceiling, -rest / energy[e])
                elif starts[e] != 0:
                    # No bid mends a cut on starts alone, so the interval is empty.
                    floor = _NO_BOUND
        low[d], high[d] = floor, ceiling


@inlined
def _log_likelihood(target: Target, j: int, cost: float, low: Floats, high: Floats) -> float:
    """sum_d log(q + (1 - q) m_d), at the marginal `cost`."""
    total = 0.0
    for d in range(len(low)):
        mass = log_mass((low[d] - cost) / target.noise, (high[d] - cost) / target.noise)
        if target.maybe_out[d, j]:
            mass = math.log(target.outage_rate + (1 - target.outage_rate) * math.exp(mass))
        total += mass
    return total
