"""How far each unit's observed output could move, and what prices then say about its bid."""

import numpy as np

from ucinfer.arrays import Floats
from ucinfer.runtime.compiled import kernel
from ucinfer.system.market.rules import Fleet, free_mw

# A unit that could move by less than this may be at its limit, with the data rounded.
MIN_FREE_MW = 0.25


@kernel
def hourly_free_mw(fleet: Fleet, output: Floats, sign: int) -> Floats:
    """(hours, units): the MW that a unit could rise (sign 1) or fall (-1) in that hour alone."""
    free = np.zeros(output.shape)
    for t in range(len(output)):
        for j in range(output.shape[1]):
            free[t, j] = free_mw(fleet, output, j, t, t, sign)
    return free


@kernel
def bid_bounds(fleet: Fleet, output: Floats, price: Floats) -> tuple[Floats, Floats]:
    """The least and the most that each unit can have bid; infinite where nothing shows.

    A unit that could have given more over some hours bid at least their mean price; one that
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
                if free_mw(fleet, output, j, first, last, 1) > MIN_FREE_MW:
                    low[j] = max(low[j], total / (last - first + 1))
                if free_mw(fleet, output, j, first, last, -1) > MIN_FREE_MW:
                    high[j] = min(high[j], total / (last - first + 1))
    return low, high
