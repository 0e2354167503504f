"""Moves along the directions that schedules leave free, which single units cross slowly.

Both keep the density in `chain`, whose notation this uses, and change the state and its margins
in place.

`shift_group` is Gibbs sampling along lines. Adding x to the bids of a group G on day d has the law

    x ~ Normal(mean over G of (c - b[d]), noise / sqrt(|G|)), truncated to the cuts and bounds.

Adding y to G's marginal costs and to all its bids leaves b - c as it is, and the prior of c is
flat, so y is uniform on the interval that the cuts, bounds and prior allow.

`rescale` is a Metropolis step. It multiplies s, and the distances of c and b from a fixed centre,
by f, where log f ~ Normal(0, 1 / sqrt(n)) and n counts the values scaled. That proposal is
symmetric in log f and has the Jacobian f^n, so a point inside is accepted with probability

    min(1, f^n * exp(-(f^2 - 1) * sum((b - c)^2) / (2 noise^2)) * prior(f s) / prior(s)).
"""

import math

import numpy as np

from ucinfer.arrays import Floats, Ints
from ucinfer.runtime.compiled import inlined, routine
from ucinfer.system.mcmc.chain import ChainState, Margins, Target, log_prior
from ucinfer.system.mcmc.normal import truncated_normal


@routine
def shift_group(
    target: Target, state: ChainState, margins: Margins, group: Ints, rng: np.random.Generator
) -> None:
    """In place: shift the group's bids day by day, then its costs and all its bids together."""
    slope = np.zeros(len(margins.value))
    for j in group:
        for e in range(target.span[j, 0], target.span[j, -1]):
            slope[target.cut[e]] += target.energy[e]
    days = len(state.bid)
    spread = target.noise / math.sqrt(len(group))
    common_low, common_high = -np.inf, np.inf
    for j in group:
        common_low = max(common_low, target.low[j] - state.costs[j])
        common_high = min(common_high, target.high[j] - state.costs[j])
    steps = np.empty(days)
    for d in range(days):
        low, high = _shift_limits(target, state, margins, group, slope, d)
        centre = 0.0
        for j in group:
            centre += (state.costs[j] - state.bid[d, j]) / len(group)
        z = truncated_normal((low - centre) / spread, (high - centre) / spread, rng)
        steps[d] = centre + spread * z
        common_low = max(common_low, low - steps[d])
        common_high = min(common_high, high - steps[d])
    common = common_low + (common_high - common_low) * rng.random()
    for j in group:
        state.costs[j] += common
    for d in range(days):
        for j in group:
            state.bid[d, j] += steps[d] + common
        for k in range(target.first[d], target.first[d + 1]):
            margins.value[k] += slope[k] * (steps[d] + common)


@inlined
def _shift_limits(
    target: Target, state: ChainState, margins: Margins, group: Ints, slope: Floats, d: int
) -> tuple[float, float]:
    """How far the group's bids on day d can move together. Despite rounding, 0 is allowed."""
    low, high = -np.inf, np.inf
    for j in group:
        low = max(low, target.bid_low[d, j] - state.bid[d, j])
        high = min(high, target.bid_high[d, j] - state.bid[d, j])
    for k in range(target.first[d], target.first[d + 1]):
        if margins.missing[k] == 0:
            if slope[k] > 1e-9:
                low = max(low, -margins.value[k] / slope[k])
            elif slope[k] < -1e-9:
                high = min(high, -margins.value[k] / slope[k])
    return min(low, 0.0), max(high, 0.0)


@routine
def rescale(target: Target, state: ChainState, margins: Margins, rng: np.random.Generator) -> None:
    """In place, if accepted: multiply start-up costs, and differences between bids, alike.

    Rivals have the observed schedule's total energy, so the centre drops out of every cut.
    """
    days, size = state.bid.shape
    count = state.bid.size + len(state.costs)
    factor = math.exp(rng.standard_normal() / math.sqrt(count))
    centre = squares = 0.0
    for j in range(size):
        centre += target.low[j] + target.high[j]
    centre = centre / size / 2
    for d in range(days):
        for j in range(size):
            squares += ((state.bid[d, j] - state.costs[j]) / target.noise) ** 2
    log_ratio = count * math.log(factor) - (factor**2 - 1) * squares / 2
    for i in range(size, 2 * size):
        log_ratio += log_prior(target, i, factor * state.costs[i])
        log_ratio -= log_prior(target, i, state.costs[i])
    if -rng.standard_exponential() > log_ratio:
        return
    # The first pass checks that the new point is inside, and the second moves to it.
    for moving in (False, True):
        for i in range(2 * size):
            cost = factor * state.costs[i] + ((1 - factor) * centre if i < size else 0.0)
            if moving:
                state.costs[i] = cost
            elif cost < target.low[i] or cost > target.high[i]:
                return
        for d in range(days):
            for j in range(size):
                bid = centre + factor * (state.bid[d, j] - centre)
                if moving:
                    state.bid[d, j] = bid
                elif not target.bid_low[d, j] <= bid <= target.bid_high[d, j]:
                    return
        for k in range(len(margins.value)):
            value = target.allowance[k] + factor * (margins.value[k] - target.allowance[k])
            if moving:
                margins.value[k] = value
            elif not (value >= 0 or margins.missing[k] > 0):
                return
