"""The rest of the market: what it asks, each day, for each level of demand."""

from dataclasses import dataclass, replace

import numpy as np

from ucinfer.arrays import Floats
from ucinfer.plant.simulator.demand import draw_demand, season
from ucinfer.plant.simulator.dice import Dice

# The levels of demand, in standard deviations, at which supply curves are tabulated.
DEMAND_LEVELS = np.linspace(-5, 5, 51)
HIGHEST_PRICE = 40.0


@dataclass(frozen=True, eq=False)
class Market:
    """The rivals: on day d they ask `offers[d, k]` to meet a demand of `quantities[d, k]`.

    Between two quantities the price is the higher offer if `stepped`, and else interpolated. Offers
    are about `level[d]` times `curve`, which is given at DEMAND_LEVELS. `demand` is (hours,) and
    `fuel` (days,). Demand is in standard deviations, of which the plant's full output meets
    `share`.
    """

    demand: Floats
    fuel: Floats
    level: Floats
    curve: Floats
    quantities: Floats
    offers: Floats
    stepped: bool = False
    share: float = 0.0


def draw_market(dice: Dice) -> Market:
    """Prices rise with demand, around a level that follows fuel more or less closely."""
    log_fuel = dice.log_uniform(0.02, 0.3) * dice.ar1(dice.days, dice.log_uniform(15, 200))
    log_fuel += dice.uniform(0, 0.2) * season(dice)
    fuel = dice.apply(np.exp(log_fuel), fuel_spikes, fuel_crisis)
    level = dice.apply(fuel ** min(1.0, dice.uniform(0.2, 1.6)), wandering_level)
    curve = np.exp(dice.log_uniform(0.06, 0.45) * DEMAND_LEVELS)
    curve = dice.apply(curve, flat_base, scarcity, dear_tier, surplus, deep_surplus)
    curve = np.minimum(curve, HIGHEST_PRICE)
    quantities = np.tile(DEMAND_LEVELS, (dice.days, 1))
    market = Market(draw_demand(dice), fuel, level, curve, quantities, np.outer(level, curve))
    return dice.apply(market, merit_order, own_effect, price_spikes)


def fuel_spikes(dice: Dice, fuel: Floats) -> Floats:
    """Fuel is dear for a few days, as in a cold snap."""
    snaps = dice.spells(dice.days, dice.uniform(0.01, 0.12), dice.uniform(1.5, 6))
    return fuel * np.exp(snaps * dice.uniform(0.1, 0.7) * np.abs(dice.ar1(dice.days, 2)))


def fuel_crisis(dice: Dice, fuel: Floats) -> Floats:
    """Within months, the price of fuel rises or falls by a factor of up to five."""
    passed = (np.arange(dice.days) - dice.uniform(0.1, 0.9) * dice.days) / dice.log_uniform(25, 150)
    change = dice.uniform(0.4, 1.6) * dice.rng.choice([-1, 1]) * passed.clip(-0.5, 0.5)
    change += dice.uniform(0, 0.25) * dice.ar1(dice.days, dice.log_uniform(8, 60))
    return fuel * np.exp(change - np.median(change))


def wandering_level(dice: Dice, level: Floats) -> Floats:
    """Prices move for reasons other than the plant's fuel: water, imports, other fuels."""
    drift = dice.ar1(dice.days, dice.log_uniform(3, 80))
    return level * np.exp(dice.log_uniform(0.02, 0.3) * drift)


def flat_base(dice: Dice, curve: Floats) -> Floats:
    """Many rivals ask nearly the same, so prices fall little at low demand."""
    knee = np.interp(dice.uniform(-1.2, 1), DEMAND_LEVELS, curve)
    return np.where(curve < knee, knee + dice.uniform(0.1, 0.7) * (curve - knee), curve)


def scarcity(dice: Dice, curve: Floats) -> Floats:
    """Prices rise steeply at high demand."""
    excess = np.maximum(DEMAND_LEVELS - dice.uniform(0.7, 2.3), 0)
    return curve + dice.log_uniform(0.1, 2.5) * excess ** dice.uniform(1, 2.2)


def dear_tier(dice: Dice, curve: Floats) -> Floats:
    """Above some demand only a far dearer fuel is left, so prices jump."""
    return np.where(dice.uniform(1.2, 2.8) < DEMAND_LEVELS, dice.uniform(1.4, 4) * curve, curve)


def surplus(dice: Dice, curve: Floats) -> Floats:
    """At low demand, prices fall to zero or below."""
    knee = min(dice.normal(-1.3, 0.8), 0.8)
    fallen = np.clip((knee - DEMAND_LEVELS) / dice.log_uniform(0.2, 1.5), 0, 1)
    bottom = 0.0 if dice.chance(0.4) else dice.uniform(-0.8, 0.2)
    return curve + fallen * (min(bottom, curve[0]) - curve)


def deep_surplus(dice: Dice, curve: Floats) -> Floats:
    """Subsidised plants bid below zero, and at low demand they set the price."""
    knee = min(dice.normal(-1, 0.7), 0.3)
    fallen = np.clip((knee - DEMAND_LEVELS) / dice.log_uniform(0.5, 2.5), 0, 1)
    return curve + fallen * (min(-dice.log_uniform(0.15, 3), curve[0]) - curve)


def price_spikes(dice: Dice, market: Market) -> Market:
    """In the tightest hours the price spikes to up to 100 usual prices, and everyone knows it."""
    knee = np.quantile(market.demand, 1 - dice.log_uniform(0.002, 0.06))
    beyond = market.quantities - knee
    height = np.log(dice.log_uniform(2.5, 25)) + dice.uniform(0.2, 0.8) * dice.ar1(dice.days, 1)
    asked = np.minimum(np.exp(height[:, None] + dice.uniform(0, 2.5) * beyond), 100)
    return replace(market, offers=np.maximum(market.offers, np.where(beyond > 0, asked, -np.inf)))


def merit_order(dice: Dice, market: Market) -> Market:
    """The price is the bid of one of some dozens of rivals, who revise their bids now and then."""
    rivals = int(dice.log_uniform(14, 90))
    sizes = dice.rng.gamma(1.5, size=rivals)
    sizes *= 8 / sizes.sum()
    places = np.cumsum(sizes) - sizes / 2 - 3.7
    moved = places + dice.uniform(0, 0.8) * dice.rng.standard_normal((dice.days, rivals))
    bids = market.level[:, None] * np.interp(moved, DEMAND_LEVELS, market.curve)
    bids = dice.held(bids, dice.log_uniform(0.05, 1) ** dice.rng.uniform(0, 2, rivals))
    order = np.argsort(bids, axis=1)
    quantities = np.cumsum(sizes[order], axis=1) - 3.7
    offers = np.take_along_axis(bids, order, axis=1)
    return replace(market, quantities=quantities, offers=offers, stepped=True)


def dear_sisters(dice: Dice, market: Market, cost: Floats) -> Market:
    """A plant is seldom the only one of its kind. If its `cost` (days,) is above the other offers,
    then its sisters are the market's last tier, and set the price in the few tightest hours."""
    knee = np.quantile(market.demand, 1 - dice.log_uniform(0.001, 0.03))
    beyond = market.quantities - knee
    asked = cost[:, None] * (dice.uniform(0.8, 1.05) + dice.uniform(0, 0.3) * beyond)
    return replace(market, offers=np.maximum(market.offers, np.where(beyond > 0, asked, -np.inf)))


def own_effect(dice: Dice, market: Market) -> Market:
    """The plant's output lowers the price. While it is marginal, the price is its bid."""
    share = dice.log_uniform(0.03, 1.6)
    return replace(market, share=share, demand=market.demand + share / 2)
