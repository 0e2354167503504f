"""What each day of a window says about each candidate cost.

Output is in units of the plant's full output, and money in the window's unit. Arrays are
(windows, hours) unless stated. An hour that lacks its output or its price counts nowhere.
"""

import numpy as np
from numpy.typing import NDArray

from ucinfer.arrays import Floats
from ucinfer.inference.neural.plant.bins import centres
from ucinfer.market.case import HOURS
from ucinfer.market.plant import ON_SHARE
from ucinfer.runtime.compiled import kernel

Floats32 = NDArray[np.float32]
# Hours are marked in MARKS ways. The first RANKED marks are also counted below and above a bin.
MARKS, RANKED, SMOOTHED, PROFITS, DISTANCES = 13, 8, 2, 6, 5
CELL_FEATURES = MARKS + 2 * RANKED + 3 * SMOOTHED + PROFITS + DISTANCES
PROFIT_FEATURES = slice(CELL_FEATURES - DISTANCES - PROFITS, CELL_FEATURES - DISTANCES)
# Spikes count towards profits only up to here.
_PRICE_CAP = 6.0


def mark_hours(output: Floats, price: Floats) -> Floats32:
    """(windows, hours, MARKS): how far each hour is of each kind, such as off or at the top."""
    known = ~np.isnan(output + price)
    on, off = output > ON_SHARE, output <= ON_SHARE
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
    """(windows, days, bins, CELL_FEATURES), for `edges` (windows, bins + 1)."""
    days, bins = output.shape[1] // HOURS, edges.shape[1] - 1
    cells = np.zeros((len(output), days, CELL_FEATURES, bins), np.float32)
    capped = np.clip(price, -_PRICE_CAP, _PRICE_CAP)
    # Commitment follows the shape of the day, not each real-time hour.
    smooth = _smoothed(_smoothed(capped))
    for w, window in enumerate(cells):
        costs = centres(edges[w]).astype(np.float32)
        inner = edges[w, 1:-1]
        _count(window, 0, np.searchsorted(inner, price[w]), marks[w], MARKS, RANKED)
        first = MARKS + 2 * RANKED
        _count(window, first, np.searchsorted(inner, smooth[w]), marks[w], SMOOTHED, SMOOTHED)
        _profits(window, PROFIT_FEATURES.start, output[w], capped[w], costs)
    landmarks = _landmarks(capped, marks)[..., None]
    distances = centres(edges)[:, None, None] - landmarks
    cells[:, :, -DISTANCES:] = 4 * np.nan_to_num(np.clip(distances, -3, 3))
    return _signed_roots(cells)


def _before(values: Floats) -> Floats:
    return np.concatenate([np.full((len(values), 1), np.nan), values[:, :-1]], axis=1)


def _after(values: Floats, last: float = np.nan) -> Floats:
    return np.concatenate([values[:, 1:], np.full((len(values), 1), last)], axis=1)


def _smoothed(price: Floats) -> Floats:
    before, after = (np.where(np.isnan(p), price, p) for p in (_before(price), _after(price)))
    return (before + price + after) / 3


def _landmarks(price: Floats, marks: Floats32) -> Floats:
    """(windows, days, DISTANCES): each day's lowest and highest price, the lowest at the day's top
    output, the highest below it, and the mean price that the output earned."""
    shape = (len(price), -1, HOURS)
    price = price.reshape(shape)
    output, at_top = marks[..., 1].reshape(shape), marks[..., 2].reshape(shape) > 0
    energy = output.sum(axis=2)
    landmarks = [
        np.fmin.reduce(price, axis=2),
        np.fmax.reduce(price, axis=2),
        np.fmin.reduce(np.where(at_top, price, np.nan), axis=2),
        np.fmax.reduce(np.where(at_top, np.nan, price), axis=2),
        np.nansum(price * output, axis=2) / np.where(energy > 0, energy, np.nan),
    ]
    return np.stack(landmarks, axis=-1)


@kernel
def _count(
    cells: Floats32, first: int, price_bin: NDArray, marks: Floats32, kinds: int, ranked: int
) -> None:
    """From feature `first` on: the marked hours whose price is in each bin; then, for the first
    `ranked` marks, those below it and those above it."""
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
def _profits(cells: Floats32, first: int, output: Floats, price: Floats, costs: Floats32) -> None:
    """From feature `first` on, at each cost: the day's profit, the profit it missed and the losses
    it bore. Then three bounds on the start-up cost: the profit of the worst run that ended that
    day, the best run that the plant passed up, and the deepest loss that it stayed on through."""
    run = np.zeros_like(costs)
    streak = np.zeros_like(costs)
    was_on = False
    whole_run = False
    last_stop_day = -1
    for hour in range(len(output)):
        if np.isnan(output[hour] + price[hour]):
            whole_run = False
            was_on = True
            streak[:] = 0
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
            streak[:] = 0
            whole_run = on and hour > 0
        was_on = on
        given = np.float32(output[hour])
        paid = np.float32(price[hour])
        # An hour off passes up full output; an hour on loses on what it gives.
        regret = -given if on else np.float32(1)
        bound = first + (5 if on else 4)
        zero = np.float32(0)
        spare = max(np.float32(1) - given, zero)
        for k in range(len(costs)):
            spread = paid - costs[k]
            run[k] += given * spread
            streak[k] = max(streak[k] + regret * spread, zero)
            cells[day, first, k] += given * spread
            cells[day, first + 1, k] += spare * max(spread, zero)
            cells[day, first + 2, k] += given * max(-spread, zero)
            cells[day, bound, k] = max(cells[day, bound, k], streak[k])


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
