"""What each day of a window says about each candidate cost.

Output is in units of the plant's full output, and money in the window's unit. Arrays are
(windows, hours) unless stated. An hour that lacks its output or its price has no mark or profit.
"""

import numpy as np
from numpy.typing import NDArray

from ucinfer.arrays import HOURS, Floats
from ucinfer.plant.network.bins import centres
from ucinfer.plant.record import ON_SHARE
from ucinfer.runtime.compiled import kernel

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
PROFIT_FEATURES = slice(CELL_FEATURES - DISTANCES - PROFITS, CELL_FEATURES - DISTANCES)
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
    days = output.shape[1] // HOURS
    bins = edges.shape[1] - 1
    cells = np.zeros((len(output), days, CELL_FEATURES, bins), np.float32)
    capped = np.clip(price, -_PRICE_CAP, _PRICE_CAP)
    # Commitment follows the shape of the day, not each real-time hour.
    smooth = _smoothed(_smoothed(capped))
    for w, window in enumerate(cells):
        costs = centres(edges[w]).astype(np.float32)
        inner = edges[w, 1:-1]
        _add_counts(window, 0, np.searchsorted(inner, price[w]), marks[w], MARKS, RANKED)
        first = MARKS + 2 * RANKED
        _add_counts(window, first, np.searchsorted(inner, smooth[w]), marks[w], SMOOTHED, SMOOTHED)
        _add_profits(window, PROFIT_FEATURES.start, output[w], capped[w], costs)
    references = _reference_prices(capped, marks)[..., None]
    distances = centres(edges)[:, None, None] - references
    cells[:, :, -DISTANCES:] = 4 * np.nan_to_num(np.clip(distances, -3, 3))
    return _signed_roots(cells)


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
def _add_counts(
    cells: Floats32, first: int, price_bin: NDArray, marks: Floats32, kinds: int, ranked: int
) -> None:
    """Fills `cells` (days, features, bins) in place, from feature `first` on, where it is zero.

    First come `kinds` sums of the marked hours whose price is in each bin; then, for the first
    `ranked` marks, those below it and those above it. Invariant: below + inside + above is the
    day's total of the mark, in every bin.
    """
    for hour in range(len(price_bin)):
        for kind in range(kinds):
            cells[hour // HOURS, first + kind, price_bin[hour]] += marks[hour, kind]
    bins = cells.shape[2]
    for day in range(len(cells)):
        for kind in range(ranked):
            inside = first + kind
            below = first + kinds + kind
            above = below + ranked
            for k in range(1, bins):
                cells[day, below, k] = cells[day, below, k - 1] + cells[day, inside, k - 1]
                j = bins - 1 - k
                cells[day, above, j] = cells[day, above, j + 1] + cells[day, inside, j + 1]


@kernel
def _add_profits(
    cells: Floats32, first: int, output: Floats, price: Floats, costs: Floats32
) -> None:
    """Fills `cells` (days, features, bins) in place, from feature `first` on, where it is zero.

    With output x, price p and each of the `costs` c, a day gets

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
    run = np.zeros_like(costs)
    regret_sum = np.zeros_like(costs)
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
            spread = hour_price - costs[k]
            run[k] += energy * spread
            regret_sum[k] = max(regret_sum[k] + regret * spread, zero)
            cells[day, first, k] += energy * spread
            cells[day, first + 1, k] += spare * max(spread, zero)
            cells[day, first + 2, k] += energy * max(-spread, zero)
            cells[day, bound, k] = max(cells[day, bound, k], regret_sum[k])


@kernel
def _signed_roots(cells: Floats32) -> Floats32:
    """Features last, and compressed so that none and a little stay far apart."""
    windows, days, features, bins = cells.shape
    roots = np.empty((windows, days, bins, features), np.float32)
    for w in range(windows):
        for day in range(days):
            for feature in range(features):
                for k in range(bins):
                    value = cells[w, day, feature, k]
                    root = np.float32(0.5) * np.sqrt(min(abs(value), np.float32(64)))
                    roots[w, day, k, feature] = root if value >= 0 else -root
    return roots
