"""The cost that a plant has if it is an exact price taker, read off its record without a network.

Such a plant is at full output whenever the price is above its cost, and off whenever it is below.
So each day's highest price below full output is a floor under that day's cost, and its lowest price
while on is a ceiling. The cost may follow fuel: with f the fuel price over its median, it is
c (1 - s + s f) for a share s of fuel. The threshold is the (c, s) that break the fewest of those
floors and ceilings. The network decides how far to believe it, which for real plants is seldom.

Output is in units of the plant's full output, and money in usual prices.
"""

from typing import NamedTuple

import numpy as np

from ucinfer.arrays import Floats
from ucinfer.readers.plants.record import ON_SHARE

THRESHOLD_FEATURES = 9
_SHARES = np.linspace(0, 1, 41)
_FULL = 0.97
# A plant that sets the price has its floor at its ceiling, but for rounding.
_TIE = 2e-4
_NARROWEST = 0.002


class Threshold(NamedTuple):
    """Ranges, as (middle, half the width): of the typical `cost`, of its `fuel` part, and (days, 2)
    of the `daily` cost. The first of `features` is a guess at the log odds that they hold."""

    cost: Floats
    fuel: Floats
    daily: Floats
    features: Floats


def threshold(output: Floats, price: Floats, fuel: Floats) -> Threshold:
    """`output` and `price` are (days, 24), and `fuel` (days,) is relative to its median."""
    floors = np.fmax.reduce(np.where(output < _FULL, price, np.nan), axis=1) - _TIE
    ceilings = np.fmin.reduce(np.where(output > ON_SHARE, price, np.nan), axis=1) + _TIE
    below, above = ~np.isnan(floors), ~np.isnan(ceilings)
    if not (below.any() and above.any()):
        unknown = np.array([1.0, 0.5])
        unlikely = np.append(-4.0, np.zeros(THRESHOLD_FEATURES - 1))
        return Threshold(unknown, unknown, np.tile(unknown, (len(fuel), 1)), unlikely)

    shares = _SHARES if np.ptp(fuel) > 0 else _SHARES[[0, -1]]
    levels = 1 + shares[:, None] * (fuel - 1)
    bounds = np.hstack([(floors / levels)[:, below], (ceilings / levels)[:, above]])
    order = bounds.argsort()
    bounds = np.take_along_axis(bounds, order, axis=1)
    # Rising past a floor mends it, and rising past a ceiling breaks it.
    broken = below.sum() + np.where(order < below.sum(), -1, 1).cumsum(axis=1)[:, :-1]
    share, place = np.nonzero(broken == broken.min())
    ends = np.stack([bounds[share, place], bounds[share, place + 1]])
    daily = (ends[..., None] * levels[share]).reshape(-1, len(fuel))
    cost = _range(np.median(daily[:, above], axis=1))

    errors, days = np.log1p(broken.min()), np.log1p(min(below.sum(), above.sum(), 168))
    part_load = np.mean((output > ON_SHARE) & (output < _FULL))
    features = [
        max(2.5 * days - 4 - 4 * errors - 20 * part_load, -12) / 3,
        *(1.0, errors / 2, days / 2, broken.min() == 0, part_load == 0),
        np.log(cost[1]) / 3 + 1,
        np.arcsinh(cost[0] - 1),
        shares[share].mean() * np.log(fuel).std() * 5,
    ]
    return Threshold(
        cost, _range((ends * shares[share]).ravel()), _range(daily), np.array(features)
    )


def _range(values: Floats) -> Floats:
    """Along axis 0."""
    low, high = values.min(axis=0), values.max(axis=0)
    middle = (low + high) / 2
    return np.stack(
        [middle, (high - low) / 2 + _NARROWEST * np.maximum(np.abs(middle), 1)], axis=-1
    )
