"""The output at which the plant's incremental cost meets the price, and the price it leaves."""

from typing import NamedTuple

import numpy as np

from ucinfer.arrays import HOURS, Bools, Floats
from ucinfer.runtime.compiled import inlined, kernel

_PRECISION = 1e-3


class Residual(NamedTuple):
    """The fields of a `Market` that make its prices, for compiled code."""

    demand: Floats
    quantities: Floats
    offers: Floats
    stepped: bool
    share: float


@inlined
def _price(market: Residual, hour: int, output: float) -> float:
    """The rivals' offer for the demand that `output` leaves, by bisection of the day's curve."""
    day = hour // HOURS
    left = market.demand[hour] - market.share * output
    low = 0
    high = market.quantities.shape[1] - 1
    while high - low > 1:
        middle = (low + high) // 2
        if market.quantities[day, middle] < left:
            low = middle
        else:
            high = middle
    start = market.quantities[day, low]
    part = min(max((left - start) / (market.quantities[day, high] - start), 0.0), 1.0)
    if market.stepped:
        part = np.ceil(part)
    return (1 - part) * market.offers[day, low] + part * market.offers[day, high]


@kernel
def prices_at(market: Residual, output: Floats) -> Floats:
    """Each hour's price when the rivals meet the demand that `output` leaves."""
    price = np.empty(len(output))
    for hour in range(len(output)):
        price[hour] = _price(market, hour, output[hour])
    return price


class Offer(NamedTuple):
    """The incremental cost at output x is `intercept` + `slope` * x, per hour. With `blocks`, x is
    first moved to the middle of its block, of so many equal ones above `minimum`. Above
    `knee`, the plant asks `step` + `rise` * (x - `knee`) more."""

    intercept: Floats
    slope: Floats
    minimum: float
    blocks: int
    knee: float
    step: Floats
    rise: Floats


@inlined
def _offer_price(offer: Offer, hour: int, output: float) -> float:
    """What the plant asks for one more MW at `output`."""
    above = output - offer.knee
    markup = offer.step[hour] + offer.rise[hour] * above if above > 0 else 0.0
    if offer.blocks and offer.minimum < 1:
        size = (1 - offer.minimum) / offer.blocks
        block = min(max(np.floor((output - offer.minimum) / size), 0), offer.blocks - 1)
        output = offer.minimum + (block + 0.5) * size
    return offer.intercept[hour] + offer.slope[hour] * output + markup


@kernel
def best_output(market: Residual, offer: Offer) -> tuple[Floats, Floats]:
    """Per hour, the output in [0, 1] at which the price meets the offer, and that price.

    The price falls with output and the offer rises, so bisection finds their one crossing.
    Invariant: it lies between `low` and `high`, which are both 0 or both 1 if the curves do not
    cross.
    """
    output = np.zeros(len(offer.intercept))
    price = np.empty_like(output)
    for hour in range(len(output)):
        low = 0.0
        high = 1.0
        if _price(market, hour, high) >= _offer_price(offer, hour, high):
            low = high
        elif _price(market, hour, low) <= _offer_price(offer, hour, low):
            high = low
        while high - low > _PRECISION:
            middle = (low + high) / 2
            if _price(market, hour, middle) > _offer_price(offer, hour, middle):
                low = middle
            else:
                high = middle
        output[hour] = (low + high) / 2
        # Where either curve steps, the other sets the price.
        offered = _offer_price(offer, hour, low)
        price[hour] = min(max(offered, _price(market, hour, high)), _price(market, hour, low))
    return output, price


@kernel
def within_ramps(wanted: Floats, on: Bools, ramp: float, first_hour: float) -> Floats:
    """The most output, up to `wanted`, that rises and falls by at most `ramp` an hour, and is at
    most `first_hour` next to an hour off."""
    output = wanted * on
    for t in range(1, len(output)):
        output[t] = min(output[t], output[t - 1] + ramp if on[t - 1] else first_hour)
    for t in range(len(output) - 2, -1, -1):
        output[t] = min(output[t], output[t + 1] + ramp if on[t + 1] else first_hour)
    return output
