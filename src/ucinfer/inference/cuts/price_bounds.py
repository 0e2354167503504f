"""How far each unit's observed output could move, and what prices then say about its bid."""

import numpy as np

from ucinfer.arrays import Floats
from ucinfer.market.rules import Fleet, free_mw
from ucinfer.runtime.compiled import kernel

# Less room than this may be rounding in the data.
LEAST_ROOM_MW = 0.25


@kernel
def hourly_room(fleet: Fleet, output: Floats, sign: int) -> Floats:
    room = np.zeros(output.shape)
    for t in range(len(output)):
        for j in range(output.shape[1]):
            room[t, j] = free_mw(fleet, output, j, t, t, sign)
    return room


@kernel
def bid_bounds(fleet: Fleet, output: Floats, price: Floats) -> tuple[Floats, Floats]:
    """A unit that could have given more over some hours bid at least their mean price; one that
    could have given less, at most. `price` is (hours, units), NaN where unknown.
    """
    hours, size = output.shape
    low, high = np.full(size, -np.inf), np.full(size, np.inf)
    for j in range(size):
        for first in range(hours):
            total = 0.0
            for last in range(first, hours):
                total += price[last, j]
                if np.isnan(total):
                    break
                if free_mw(fleet, output, j, first, last, 1) > LEAST_ROOM_MW:
                    low[j] = max(low[j], total / (last - first + 1))
                if free_mw(fleet, output, j, first, last, -1) > LEAST_ROOM_MW:
                    high[j] = min(high[j], total / (last - first + 1))
    return low, high
