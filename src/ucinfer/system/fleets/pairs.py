"""What a schedule says of two units: if i could rise while j could fall, j bid less."""

from typing import NamedTuple

import numpy as np

from ucinfer.arrays import Array, Bools, Floats, Ints
from ucinfer.system.fleets.sight import Sight
from ucinfer.system.fleets.simulator.samples import MOST_DAYS, MOST_UNITS

DAY_PAIR_FEATURES = 14
UNIT_PAIR_FEATURES = 22
# A fleet larger than any in training is compared in groups of this size, which change every day.
GROUP = 32
# Day pairs are kept as bytes, in which this is 1.
ONE = 255
ROWS_AT_ONCE = 256


class States(NamedTuple):
    """(days, units, 24). An unknown hour is in no state, and a known outage is not `off`.

    A unit that can `rise` or `fall` is at no limit in that direction, and is `marginal` if both
    hold. `below`, `above` and `between` say the same by a margin that a meter's noise does not
    cross. `start` and `stop` mark a run's first and last hour, which are not `free` if at the
    minimum.
    """

    on: Bools
    off: Bools
    rise: Bools
    fall: Bools
    marginal: Bools
    below: Bools
    above: Bools
    between: Bools
    start: Bools
    stop: Bools
    free: Bools


def rows_of_units(capacity_factor: Floats, size_mw: Floats, days: int) -> tuple[Ints, Ints]:
    """`Features.unit` and `Features.day`. Each group spans the whole range of capacity factors,
    and does not depend on the order of the units."""
    units = len(size_mw)
    if units <= MOST_UNITS:
        return np.tile(np.arange(units), (days, 1)), np.arange(days)
    groups = -(-units // GROUP)
    order = np.append(np.lexsort([size_mw, capacity_factor]), np.full(-units % groups, -1))
    strata = np.tile(order.reshape(-1, groups), (days, 1, 1))
    dealt = np.random.default_rng(0).permuted(strata, axis=2)
    return dealt.swapaxes(1, 2).reshape(days * groups, -1), np.arange(days).repeat(groups)


def pair_features(
    sight: Sight, states: States, share: Floats, unit: Ints, day: Ints
) -> tuple[Array, Array]:
    """For each row, (rows, slots, slots, DAY_PAIR_FEATURES) in bytes; and over all days, (units,
    units, UNIT_PAIR_FEATURES)."""
    size = sight.units
    by_row = np.empty((*unit.shape, unit.shape[1], DAY_PAIR_FEATURES), np.uint8)
    # The last row and column take the empty slots, and the last feature counts the days.
    sums = np.zeros((size + 1, size + 1, DAY_PAIR_FEATURES + 1), np.float32)
    for first in range(0, len(unit), ROWS_AT_ONCE):
        rows = slice(first, first + ROWS_AT_ONCE)
        index = day[rows, None], unit[rows]
        seen = States._make(s[index] & (unit[rows, :, None] >= 0) for s in states)
        pairs = _of_rows(seen, share[index])
        by_row[rows] = ONE * pairs[..., :-1]
        if size <= MOST_UNITS:
            sums[:size, :size] += pairs.sum(axis=0)
        else:
            for members, row in zip(unit[rows], pairs, strict=True):
                sums[np.ix_(members, members)] += row
    met = sums[:size, :size, -1:]
    mean = sums[:size, :size, :-1] / np.maximum(met, 1)
    # The log odds that i bid more than j tell how far apart their costs are.
    wins = mean[..., [0, 1, 2, 3]] * np.minimum(met, MOST_DAYS) + 0.3
    odds = np.log(wins / wins.swapaxes(0, 1)) / 2
    evidence = np.log(wins[..., :1] + wins[..., :1].swapaxes(0, 1)) / 2
    kind = np.full(size, -1) if sight.kind is None else sight.kind
    same_kind = (kind[:, None] == kind) & (kind >= 0)
    # Units of one station are of one size.
    alike = np.exp(-10 * np.abs(np.log(sight.size_mw[:, None] / sight.size_mw)))
    facts = np.stack([same_kind, alike, np.eye(size)], axis=2, dtype=np.float32)
    return by_row, np.concatenate([mean, odds, evidence, facts], axis=2)


def _of_rows(states: States, share: Floats) -> Floats:
    """(rows, slots, slots, DAY_PAIR_FEATURES + 1), each from 0 to 1. The last is always 1."""
    first = np.stack([states.rise, states.below, states.off, states.off, states.off], 1, dtype="f")
    second = np.stack(
        [states.fall, states.above, states.on, states.fall, states.start], 1, dtype="f"
    )
    hours = first @ second.swapaxes(2, 3)
    others = 1 - np.eye(share.shape[1], dtype=np.float32)
    dearer = np.minimum(hours[:, 0], 1) * others
    for _ in range(2):
        dearer = np.minimum(dearer + dearer @ dearer, 1)
    directed = np.concatenate([dearer[:, None], hours / (hours + 3)], axis=1) * others
    marginal = states.marginal.astype(np.float32)
    together = marginal @ marginal.swapaxes(1, 2)
    change = np.diff(share) * (states.on[..., 1:] & states.on[..., :-1])
    change /= np.sqrt(np.square(change).sum(axis=2, keepdims=True) + 0.003)
    moves = np.maximum(change @ change.swapaxes(1, 2), 0)
    mutual = np.stack([together / (together + 3), moves, np.ones_like(moves)], axis=1)
    return np.moveaxis(np.concatenate([directed, directed.swapaxes(2, 3), mutual], axis=1), 1, 3)


def contradiction(unit_pairs: Floats) -> float:
    """How much of the time pairs of units are each, by a wide margin, dearer than the other."""
    dearer = unit_pairs[..., 2]
    return float(np.minimum(dearer, dearer.T).mean())
