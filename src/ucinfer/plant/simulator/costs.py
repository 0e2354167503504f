"""The plant's cost per MWh at full load, day by day."""

from dataclasses import dataclass, replace

import numpy as np

from ucinfer.arrays import Floats
from ucinfer.plant.simulator.demand import season
from ucinfer.plant.simulator.dice import Dice
from ucinfer.plant.simulator.machine import Range
from ucinfer.plant.simulator.supply import DEMAND_LEVELS, Market

HIGHEST_COST = 10.0
# The usual range of the share of a cost that is not fuel.
UPKEEP = (0.02, 0.2)


@dataclass(frozen=True, eq=False)
class Costs:
    """For a plant that burns fuel, `daily` is about `heat_rate` * `fuel` + `nonfuel`.

    `fuel` is the quoted price that an analyst would have. All three are NaN for other plants.
    """

    daily: Floats
    fuel: Floats
    heat_rate: float = np.nan
    nonfuel: float = np.nan
    bids_one_price: bool = False


def draw_costs(dice: Dice, market: Market) -> Costs:
    """A plant bids for a place in the merit order, has one steady cost, or burns fuel."""
    no_fuel = np.full(dice.days, np.nan)
    if dice.uses(rebidding):
        return Costs(rebidding(dice, market), no_fuel, bids_one_price=True)
    if dice.chance(0.25):
        steady = np.full(dice.days, usual_cost(dice, market))
        return Costs(dice.apply(steady, *CHANGES, withdrawals), no_fuel)
    if dice.chance(0.8):
        # It burns the fuel that sets prices, and no plant is twice as efficient as another.
        usual = float(np.exp(dice.normal(0.12, 0.2)))
        burned = market.fuel
    else:
        usual = usual_cost(dice, market)
        burned = other_fuel(dice)
    return fuel_costs(dice, usual, burned)


def fuel_costs(dice: Dice, usual: float, burned: Floats, upkeep: Range = UPKEEP) -> Costs:
    """Of a plant that costs `usual` when the price of the fuel that it has `burned` is 1."""
    nonfuel = usual * min(0.6, dice.log_uniform(*upkeep) * np.exp(dice.normal(0, 0.4)))
    if dice.uses(offsets):
        nonfuel = offsets(dice, usual)
    daily = dice.apply((usual - nonfuel) * burned + nonfuel, cost_drift, cost_noise)
    return Costs(daily, dice.apply(burned, local_fuel), usual - nonfuel, nonfuel)


def offsets(dice: Dice, usual: float) -> float:
    """The plant sells heat, or part of its fuel is paid for whether it runs or not, as with its own
    mine. So its cost is less than its fuel at the quoted price, and this, the rest, is negative."""
    return -usual * dice.log_uniform(0.03, 0.9)


def subsidy(dice: Dice, costs: Costs) -> Costs:
    """The plant is paid for each MWh, so that its cost is below zero."""
    paid = float(np.median(costs.daily)) + dice.log_uniform(0.02, 1.5)
    return replace(costs, daily=costs.daily - paid, nonfuel=costs.nonfuel - paid)


def other_price_level(dice: Dice, usual: float) -> float:
    """The market is short, and the usual price far above what fuel costs; or it is in glut."""
    return usual * dice.log_uniform(1.25, 3.5) ** (-1 if dice.chance(0.55) else 1)


def far_cost(dice: Dice, usual: float) -> float:
    """A reserve of last resort, which only the rarest prices call."""
    return dice.log_uniform(3, 35)


def usual_cost(dice: Dice, market: Market) -> float:
    """Most plants that are worth asking about lie somewhere on the market's supply curve."""
    is_peaker = dice.chance(0.2)
    place = dice.normal(2, 0.6) if is_peaker else dice.normal(-0.1, 1.2)
    on_curve = float(np.interp(place, DEMAND_LEVELS, market.curve))
    if dice.chance(0.65) and on_curve > 0.25:
        return min(on_curve, HIGHEST_COST)
    if dice.chance(0.07):
        return dice.uniform(0.02, 0.6)
    return float(np.exp(dice.normal(0.1, 0.7 if dice.chance(0.3) else 0.35)))


def other_fuel(dice: Dice) -> Floats:
    """(days,): the price of a fuel that does not set the market's."""
    return np.exp(dice.log_uniform(0.01, 0.2) * dice.ar1(dice.days, dice.log_uniform(30, 300)))


def rebidding(dice: Dice, market: Market) -> Floats:
    """The plant picks a place in the merit order, as hydro does, and holds that bid for days."""
    places = np.full(dice.days, dice.normal(-0.5, 1.1))
    places += dice.uniform(0.2, 1.3) * dice.ar1(dice.days, dice.log_uniform(2, 40))
    places += dice.uniform(0, 0.8) * dice.rng.standard_normal(dice.days)
    bids = market.level * np.interp(places, DEMAND_LEVELS, market.curve)
    bids = dice.held(np.clip(bids, 0, HIGHEST_COST), dice.log_uniform(0.04, 1))
    # Bidders withdraw more often than plants with a steady cost.
    return dice.apply(bids, *[withdrawals] * 2)


def cost_drift(dice: Dice, daily: Floats) -> Floats:
    """Efficiency and contracts change slowly."""
    drift = dice.ar1(dice.days, dice.log_uniform(5, 100))
    return daily * np.exp(dice.log_uniform(0.01, 0.15) * drift)


def cost_jumps(dice: Dice, daily: Floats) -> Floats:
    """The cost steps to a new level every few days or weeks."""
    steps = dice.held(dice.rng.standard_normal(dice.days), dice.log_uniform(0.01, 0.25))
    return daily * np.exp(dice.log_uniform(0.04, 0.4) * steps)


def cost_noise(dice: Dice, daily: Floats) -> Floats:
    """Each day's bid differs a little."""
    return daily * np.exp(dice.log_uniform(0.01, 0.12) * dice.rng.standard_normal(dice.days))


CHANGES = (cost_drift, cost_jumps, cost_noise)


def withdrawals(dice: Dice, daily: Floats) -> Floats:
    """For days or months the plant bids 1.2 to 10 times the usual price, so as not to run."""
    share = dice.uniform(0, 0.95) ** 2
    withdrawn = dice.spells(dice.days, share, dice.log_uniform(1.5, 15) / (1 - share))
    height = dice.held(dice.rng.random(dice.days) ** 1.5, dice.log_uniform(0.01, 0.3))
    return np.where(withdrawn, np.maximum(daily, 1.2 * (HIGHEST_COST / 1.2) ** height), daily)


def local_fuel(dice: Dice, burned: Floats) -> Floats:
    """The quoted fuel price is a distant hub's: offset, seasonal, and without local spikes."""
    basis = dice.normal(0.02, 0.08) + dice.uniform(0, 0.15) * season(dice)
    basis += dice.log_uniform(0.01, 0.1) * dice.ar1(dice.days, dice.log_uniform(2, 30))
    usual = np.median(burned)
    return usual * (burned / usual) ** dice.uniform(0.3, 1) * np.exp(-basis)
