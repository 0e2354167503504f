"""How much a schedule said about each unit's rank and costs, in a word."""

import numpy as np

from ucinfer.arrays import Array, Bools, Floats, Ints
from ucinfer.readers.plants.kinds import KINDS
from ucinfer.readers.plants.record import ON_SHARE
from ucinfer.system.fleets.sight import Answer, Sight
from ucinfer.system.inference.verdicts import FEW_HOURS

_BY_ENDS = np.array(["not informed", "bounded below", "bounded above", "bounded", "pinned"], object)
RELATIVE = "relative only"
NOT_DISPATCHED = "not dispatched"
NO_DATA = "no data"
# The widest interval that is pinned: as a share of the ranks, or of the usual cost.
_PINNED = 1 / 3
# The data have spoken if an interval is narrower than this share of the prior's.
_NARROWED = 0.7
# Of a start or an hour on: the largest q95 / q05 that is pinned, and that is bounded.
_RATIOS = (3, 6)
# A no-load cost under this share of the usual cost at full load is small.
_SMALL_NO_LOAD = 0.1
_Z90 = 1.645


def hours_on(sight: Sight) -> Ints:
    """(units,): the hours in which each is known to have run."""
    return np.count_nonzero(sight.by_unit > ON_SHARE * sight.largest_mw[:, None], axis=1)


def unseen(sight: Sight) -> Bools:
    """Units with no known hour."""
    return np.asarray(np.isnan(sight.output).all(axis=(0, 2)))


def not_dispatched(sight: Sight, answer: Answer) -> Bools:
    """Units that are said to be wind or solar, or that behave like such plants."""
    weather = [KINDS.index("wind"), KINDS.index("solar")]
    said = sight.kind is not None and np.isin(sight.kind, weather)
    return (said | (answer.must_take > 0.5)) & (sight.largest_mw > 0)


def against_prior(sight: Sight, answer: Answer) -> Bools:
    """Units whose marginal cost is over three of its prior's standard deviations from it."""
    distance = sight.standardised(np.median(answer.costs, axis=0))[:, 0]
    return ~np.isnan(sight.ranges[:, 0, 0]) & (np.abs(distance) > 3)


def verdicts(sight: Sight, answer: Answer, low: Floats, high: Floats) -> list[list[str]]:
    """For each of COSTS and then the rank, by the 90 % intervals' ends (units, 4).

    Only hours on can cap a unit's cost, and only hours in which it held back can put a floor under
    it. Where those are lacking, that end of the interval is the prior's.
    """
    output = sight.output
    running = output > ON_SHARE * sight.largest_mw[:, None]
    held_back = output <= 0.9 * sight.largest_mw[:, None]
    if sight.out is not None:
        held_back &= ~sight.out[..., None]
    can_floor = held_back.sum(axis=(0, 2)) > FEW_HOURS
    can_cap = hours_on(sight) > FEW_HOURS
    on, off = (x.swapaxes(0, 1).reshape(sight.units, -1) for x in (running, held_back & ~running))
    started = (off[:, :-1] & on[:, 1:]).any(axis=1)

    places = sight.units - 1
    first, last = low[:, 3] - 1, high[:, 3] - 1
    narrow = (last - first < _PINNED * places) & can_cap
    rank = _by_ends(can_floor & (first > 0.1 * places), can_cap & (last < 0.9 * places), narrow)
    rank[narrow] = "pinned"

    ends = sight.standardised(np.array([low[:, :3], high[:, :3]]))
    narrowed = ends[1] - ends[0] < _NARROWED * 2 * _Z90
    # Under a belief that is already narrow, only what the data add to it counts.
    moved = narrowed[:, 0] | np.isnan(sight.ranges[:, 0, 0]) | sight.bounded
    has_floor = moved & can_floor & (narrowed[:, 0] | (ends[0, :, 0] > -_NARROWED * _Z90))
    has_ceiling = moved & can_cap & (narrowed[:, 0] | (ends[1, :, 0] < _NARROWED * _Z90))
    marginal = _by_ends(has_floor, has_ceiling, (high - low)[:, 0] < _PINNED * sight.money)

    pinned, bounded = (high[:, 1:3] < ratio * low[:, 1:3] for ratio in _RATIOS)
    bounded &= narrowed[:, 1:] & (started & can_cap)[:, None]
    small = can_cap & (high[:, 2] < _SMALL_NO_LOAD * sight.units_of_cost[:, 2])
    startup = _by_ends(bounded[:, 0], bounded[:, 0], pinned[:, 0])
    no_load = _by_ends(bounded[:, 1], bounded[:, 1] | small, pinned[:, 1])

    words = np.array([marginal, startup, no_load, rank])
    if not sight.has_level:
        words[0] = np.where(can_cap, rank, words[0])
        words[:3][(words[:3] != _BY_ENDS[0]) & can_cap] = RELATIVE
    words[:, not_dispatched(sight, answer)] = NOT_DISPATCHED
    words[:, unseen(sight)] = NO_DATA
    return list(words.tolist())


def _by_ends(has_floor: Bools, has_ceiling: Bools, narrow: Bools) -> Array:
    return _BY_ENDS[has_floor + 2 * has_ceiling + (has_floor & has_ceiling & narrow)]
