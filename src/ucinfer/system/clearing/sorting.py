"""Quicksort for compiled code. numba's own sort and partition take six seconds to compile.

The order of equal values decides between schedules of equal cost, and so is part of what a store
holds: a change to the pivot or to `_SHORT` changes simulated days. Values must not be NaN.
"""

import numpy as np

from ucinfer.arrays import Floats, Ints
from ucinfer.runtime.compiled import hot_loop, routine

# Shorter stretches are left to insertion sort.
_SHORT = 15


@routine
def rising_order(values: Floats) -> Ints:
    """The indices that sort `values`."""
    order = np.empty(len(values), np.int64)
    for i in range(len(order)):
        order[i] = i
    # ends[low] is the last index of the unsorted stretch that begins at `low`.
    ends = np.empty(len(values) + 1, np.int64)
    ends[0] = len(values) - 1
    low = 0
    while low < len(values):
        high = ends[low]
        while high - low >= _SHORT:
            pivot = _partition(values, order, low, high)
            ends[pivot + 1] = high
            high = pivot - 1
        for i in range(low + 1, high + 1):
            moving = order[i]
            place = i
            while place > low and values[moving] < values[order[place - 1]]:
                order[place] = order[place - 1]
                place -= 1
            order[place] = moving
        # The one after `high` is a pivot, and in its place.
        low = high + 2
    return order


@hot_loop
def nth_smallest(values: Floats, n: int, scratch: Ints) -> float:
    """The value that sorting would put at index n. It overwrites len(values) of `scratch`."""
    for i in range(len(values)):
        scratch[i] = i
    low, high = 0, len(values) - 1
    while low < high:
        pivot = _partition(values, scratch, low, high)
        if pivot <= n:
            low = pivot + 1
        if pivot >= n:
            high = pivot - 1
    return values[scratch[n]]


@hot_loop
def _partition(values: Floats, order: Ints, low: int, high: int) -> int:
    """Splits order[low : high + 1] at the median of three, and returns where that ends up."""
    middle = (low + high) // 2
    for a, b in ((low, middle), (middle, high), (low, middle)):
        if values[order[b]] < values[order[a]]:
            order[a], order[b] = order[b], order[a]
    pivot = values[order[middle]]
    order[high], order[middle] = order[middle], order[high]
    i, k = low, high - 1
    while True:
        while i < high and values[order[i]] < pivot:
            i += 1
        while k >= low and pivot < values[order[k]]:
            k -= 1
        if i >= k:
            break
        order[i], order[k] = order[k], order[i]
        i += 1
        k -= 1
    order[i], order[high] = order[high], order[i]
    return i
