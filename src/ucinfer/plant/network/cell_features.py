"""What each day of a window says about each candidate cost.

Output is in units of the plant's full output, and money in the window's usual price. Arrays are
(windows, hours) unless stated. An hour that lacks its output or its price has no mark or profit.
"""

import numpy as np
from numpy.typing import NDArray

from ucinfer.arrays import HOURS, Floats
from ucinfer.plant.network.bins import centres
from ucinfer.readers.plants.record import ON_SHARE
from ucinfer.runtime.compiled import hot_loop, kernel, routine

Floats32 = NDArray[np.float32]
# The ways in which `mark_hours` marks an hour.
MARKS = 13
# The first so many marks are also counted below and above a bin.
RANKED = 8
# The first so many are counted once more, by the smoothed price.
SMOOTHED = 2
PROFITS = 6
DISTANCES = 5
CELL_FEATURES = MARKS + 2 * RANKED + 3 * SMOOTHED + PROFITS + DISTANCES
_FIRST_PROFIT = CELL_FEATURES - DISTANCES - PROFITS
PROFIT_FEATURES = slice(_FIRST_PROFIT, _FIRST_PROFIT + PROFITS)
# Spikes count towards profits only up to here.
_PRICE_CAP = 6.0


def mark_hours(output: Floats, price: Floats) -> Floats32:
    """(windows, hours, MARKS): how far each hour is of each kind. In order:

    0  off                              7  the first hour of a run
    1  the output itself                8  the last hour of a run
    2  at the day's top output          9  below the top, output moves and the price does not
    3  on, below that top              10  on, the price moves and output does not
    4  at the day's bottom, on or off  11  the rise in output
    5  on, between bottom and top      12  the price is that of the hour before
    6  near the window's top output
    """
    known = ~np.isnan(output + price)
    on = output > ON_SHARE
    off = output <= ON_SHARE
    by_day = output.reshape(len(output), -1, HOURS)
    day_top = np.repeat(np.fmax.reduce(by_day, axis=2), HOURS, axis=1)
    day_bottom = np.repeat(np.fmin.reduce(by_day, axis=2), HOURS, axis=1)
    at_top = on & (output >= 0.97 * day_top)
    at_bottom = ~at_top & (output <= day_bottom + 0.02)
    near_full = on & (output >= 0.9 * np.fmax.reduce(output, axis=1, keepdims=True))
    # Soft, so that rounding cannot tip them.
    moved = np.nan_to_num(np.minimum(np.abs(output - _before(output)) / 0.01, 1))
    same_price = np.nan_to_num(np.exp(-np.abs(price - _before(price)) / 3e-4))
    sets_price = on * ~at_top * np.maximum(moved * same_price, _after(moved * same_price, 0))
    marks = [
        *(off, output, at_top, on & ~at_top, at_bottom, on & ~at_top & ~at_bottom, near_full),
        on & (_before(output) <= ON_SHARE),
        on & (_after(output) <= ON_SHARE),
        sets_price,
        on * (1 - moved) * (1 - same_price),
        np.nan_to_num(np.maximum(output - _before(output), 0)),
        same_price,
    ]
    return np.where(known[..., None], np.stack(marks, axis=-1, dtype=np.float32), np.float32(0))


def cell_features(output: Floats, price: Floats, marks: Floats32, edges: Floats) -> Floats32:
    """(windows, days, bins, CELL_FEATURES), for `edges` (windows, bins + 1). In order:

        MARKS         each mark, summed over the day's hours whose price is in the bin
        2 RANKED      the same for prices below the bin, and for prices above it
        3 SMOOTHED    in, below and above again, by the price smoothed over five hours
        PROFITS       see `_add_profits`, at the bin's centre
        DISTANCES     4 clip(centre - price, -3, 3) for each of `_reference_prices`, or else 0

    Each value v is then given as sign(v) sqrt(min(|v|, 64)) / 2.
    """
    capped = np.clip(price, -_PRICE_CAP, _PRICE_CAP)
    # Commitment follows the shape of the day, not each real-time hour.
    smooth = _smoothed(_smoothed(capped))
    references = _reference_prices(capped, marks)
    days = output.shape[1] // HOURS
    bins = edges.shape[1] - 1
    cells = np.empty((len(output), days, bins, CELL_FEATURES), np.float32)
    scratch = np.zeros((days, CELL_FEATURES, bins), np.float32)
    _fill(cells, scratch, output, (price, smooth, capped), marks, references, edges, centres(edges))
    return cells


def _before(values: Floats) -> Floats:
    return np.concatenate([np.full((len(values), 1), np.nan), values[:, :-1]], axis=1)


def _after(values: Floats, last: float = np.nan) -> Floats:
    return np.concatenate([values[:, 1:], np.full((len(values), 1), last)], axis=1)


def _smoothed(price: Floats) -> Floats:
    before, after = (np.where(np.isnan(p), price, p) for p in (_before(price), _after(price)))
    return (before + price + after) / 3


def _reference_prices(price: Floats, marks: Floats32) -> Floats:
    """(windows, days, DISTANCES): each day's lowest and highest price, the lowest at the day's top
    output, the highest below it, and the mean price that the output earned."""
    shape = (len(price), -1, HOURS)
    price = price.reshape(shape)
    output = marks[..., 1].reshape(shape)
    at_top = marks[..., 2].reshape(shape) > 0
    energy = output.sum(axis=2)
    references = [
        np.fmin.reduce(price, axis=2),
        np.fmax.reduce(price, axis=2),
        np.fmin.reduce(np.where(at_top, price, np.nan), axis=2),
        np.fmax.reduce(np.where(at_top, np.nan, price), axis=2),
        np.nansum(price * output, axis=2) / np.where(energy > 0, energy, np.nan),
    ]
    return np.stack(references, axis=-1)


@kernel
def _fill(
    cells: Floats32,
    scratch: Floats32,
    output: Floats,
    prices: tuple[Floats, Floats, Floats],
    marks: Floats32,
    references: Floats,
    edges: Floats,
    costs: Floats,
) -> None:
    """One window at a time in `scratch` (days, features, bins), which fits the processor's cache.
    Invariant: it is zero before and after each window."""
    price, smooth, capped = prices
    for w in range(len(cells)):
        _add_counts(scratch, price[w], edges[w], marks[w], (0, MARKS, RANKED))
        first = MARKS + 2 * RANKED
        _add_counts(scratch, smooth[w], edges[w], marks[w], (first, SMOOTHED, SMOOTHED))
        _add_profits(scratch, output[w], capped[w], costs[w])
        _add_distances(scratch, references[w], costs[w])
        _move_signed_roots(scratch, cells[w])


@hot_loop
def _add_counts(
    cells: Floats32, price: Floats, edges: Floats, marks: Floats32, places: tuple[int, int, int]
) -> None:
    """`places` are the first feature to fill, and the numbers of kinds and of ranked kinds.

    First come the sums of each kind of marked hours whose price is in each bin; then, for the
    ranked kinds, those below it and those above it. Invariant: below + inside + above is the day's
    total of the mark, in every bin.
    """
    first, kinds, ranked = places
    bins = cells.shape[2]
    for hour in range(len(price)):
        price_bin = 0
        for k in range(bins - 1):
            price_bin += edges[k + 1] < price[hour]
        for kind in range(kinds):
            cells[hour // HOURS, first + kind, price_bin] += marks[hour, kind]
    for day in range(len(cells)):
        for kind in range(ranked):
            inside = cells[day, first + kind]
            below = cells[day, first + kinds + kind]
            above = cells[day, first + kinds + ranked + kind, ::-1]
            cheaper = dearer = np.float32(0)
            for k in range(bins):
                below[k], above[k] = cheaper, dearer
                cheaper += inside[k]
                dearer += inside[bins - 1 - k]


@routine
def _add_profits(cells: Floats32, output: Floats, price: Floats, costs: Floats) -> None:
    """With output x, price p and each of the `costs` c, a day gets

        0  the profit made      sum of x (p - c)
        1  the profit missed    sum of max(1 - x, 0) max(p - c, 0)
        2  the losses borne     sum of x max(c - p, 0)
        3  the worst run        least sum of x (p - c) over a whole run that stopped that day
        4  the run passed up    greatest sum of p - c over hours off in a row, ending that day
        5  the loss ridden out  greatest sum of x (c - p) over hours on in a row, ending that day

    The last three bound the start-up cost: 3 from above, 4 and 5 from below. Invariant: `run` is
    the profit since the last switch, and `regret_sum` the greatest sum of 4 or 5 that ends at this
    hour, or 0. An unknown hour breaks both: the run that it falls in is not whole.
    """
    first = _FIRST_PROFIT
    run = np.zeros(len(costs), np.float32)
    regret_sum = np.zeros(len(costs), np.float32)
    was_on = False
    whole_run = False
    last_stop_day = -1
    for hour in range(len(output)):
        if np.isnan(output[hour] + price[hour]):
            whole_run = False
            was_on = True
            regret_sum[:] = 0
            continue
        day = hour // HOURS
        on = output[hour] > ON_SHARE
        if was_on and not on and whole_run:
            for k in range(len(costs)):
                worst = min(run[k], cells[day, first + 3, k]) if last_stop_day == day else run[k]
                cells[day, first + 3, k] = worst
            last_stop_day = day
        if on != was_on:
            run[:] = 0
            regret_sum[:] = 0
            whole_run = on and hour > 0
        was_on = on
        energy = np.float32(output[hour])
        hour_price = np.float32(price[hour])
        # An hour off passes up full output; an hour on loses on what it gives.
        regret = -energy if on else np.float32(1)
        bound = first + (5 if on else 4)
        zero = np.float32(0)
        spare = max(np.float32(1) - energy, zero)
        for k in range(len(costs)):
            spread = hour_price - np.float32(costs[k])
            run[k] += energy * spread
            regret_sum[k] = max(regret_sum[k] + regret * spread, zero)
            cells[day, first, k] += energy * spread
            cells[day, first + 1, k] += spare * max(spread, zero)
            cells[day, first + 2, k] += energy * max(-spread, zero)
            cells[day, bound, k] = max(cells[day, bound, k], regret_sum[k])


@hot_loop
def _add_distances(cells: Floats32, references: Floats, costs: Floats) -> None:
    for day in range(len(cells)):
        for kind in range(DISTANCES):
            reference = references[day, kind]
            distances = cells[day, CELL_FEATURES - DISTANCES + kind]
            if not np.isnan(reference):
                for k in range(len(costs)):
                    distances[k] = 4 * min(max(costs[k] - reference, -3.0), 3.0)


@hot_loop
def _move_signed_roots(scratch: Floats32, cells: Floats32) -> None:
    """To `cells`, with features last, and compressed so that none and a little stay far apart."""
    days, features, bins = scratch.shape
    for day in range(days):
        values = scratch[day].reshape(-1)
        for k in range(len(values)):
            root = np.float32(0.5) * np.sqrt(min(abs(values[k]), np.float32(64)))
            values[k] = root if values[k] >= 0 else -root
        for k in range(bins):
            for feature in range(features):
                cells[day, k, feature] = scratch[day, feature, k]
        for k in range(len(values)):
            values[k] = 0
