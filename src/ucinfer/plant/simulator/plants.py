"""Drawing a plant: its costs, its machine and its markup, from a technology or from none."""

from dataclasses import dataclass, field, replace

import numpy as np

from ucinfer.arrays import HOURS, Floats
from ucinfer.plant.simulator import costs as cost_parts
from ucinfer.plant.simulator.costs import Costs, draw_costs, fuel_costs, rebidding, withdrawals
from ucinfer.plant.simulator.dice import Dice, by_hour
from ucinfer.plant.simulator.machine import (
    MACHINES,
    Machine,
    any_machine,
    draw_machine,
    own_start_price,
)
from ucinfer.plant.simulator.markups import Markup, draw_markup
from ucinfer.plant.simulator.supply import DEMAND_LEVELS, Market
from ucinfer.plant.simulator.technologies import TECHNOLOGIES, Technology, draw_from

# How many times the odds of `priced_out` are greater for a plant that rebids.
_BIDDERS_ODDS = 20
# Where a market clears bids, a plant stays off by bidding high. One that runs itself need not.
_CLEARED_ODDS = {"rebidding": 1.8}
_METERED_ODDS = {"rebidding": 0.4, "priced_out": 0.03, "withdrawals": 0.2}


@dataclass(frozen=True, eq=False)
class Plant:
    """`costs` are those of production. It offers them plus `markup`."""

    costs: Costs
    machine: Machine
    markup: Markup = field(default_factory=Markup)
    technology: Technology | None = None


def any_plant(dice: Dice, market: Market) -> Plant:
    """A plant of no technology, whose machine and cost have nothing to do with each other."""
    costs = draw_costs(dice, market)
    ranges = any_machine(dice, costs.bids_one_price)
    return Plant(costs, draw_machine(dice, ranges, costs.bids_one_price))


def plant_of(dice: Dice, market: Market, technology: Technology, is_metered: bool) -> Plant:
    """A plant of that technology. From here on, `dice` gives ingredients its odds."""
    dice.odds = dict(technology.odds)
    for name, factor in (_METERED_ODDS if is_metered else _CLEARED_ODDS).items():
        dice.odds[name] = factor * dice.odds.get(name, 1)
    rebids = dice.uses(rebidding)
    costs = _production(dice, market, technology)
    machine = draw_machine(dice, MACHINES[technology.machine], bids_one_price=rebids)
    if technology.burns and dice.uses(own_start_price):
        machine = own_start_price(machine, float(np.median(costs.daily)))
    if not rebids and technology is not TECHNOLOGIES["storage"] and dice.uses(cost_parts.subsidy):
        costs = cost_parts.subsidy(dice, costs)
        # The shape of a cost curve is in shares of the cost, which have no meaning below zero.
        machine = replace(machine, slope=0.0, no_load=0.0)
        dice.odds |= dict.fromkeys(("lasting_markup", "top_markup", "margin", "make_whole"), 0)
    bids = costs.daily
    if rebids:
        bids = np.maximum(bids, rebidding(dice, market))
        dice.odds["priced_out"] = _BIDDERS_ODDS * dice.odds.get("priced_out", 1)
    elif technology is TECHNOLOGIES["reservoir"]:
        steady = np.full(dice.days, cost_parts.usual_cost(dice, market))
        bids = np.maximum(bids, dice.apply(steady, *cost_parts.CHANGES, withdrawals))
    elif np.isnan(costs.heat_rate):
        bids = dice.apply(bids, withdrawals)
    if technology is TECHNOLOGIES["reservoir"] and dice.chance(0.5):
        # Analysts differ: to some the value of water is a cost, and to others a markup.
        costs = Costs(bids, costs.fuel)
    bids = dice.apply(bids, priced_out)
    markup = Markup() if rebids else draw_markup(dice, market, costs.daily, machine.minimum)
    flat = markup.flat + by_hour(bids - costs.daily)
    return Plant(costs, machine, Markup(flat, markup.knee, markup.step, markup.rise), technology)


def _production(dice: Dice, market: Market, technology: Technology) -> Costs:
    no_fuel = np.full(dice.days, np.nan)
    if technology is TECHNOLOGIES["storage"]:
        return Costs(_value_of_stored_energy(dice, market), no_fuel)
    usual, sets_prices = draw_from(dice, technology.cost)
    if not technology.burns:
        # Some run free, or are paid for each MWh.
        free = usual < 0.1 and dice.chance(0.3)
        return Costs(np.full(dice.days, usual - dice.uniform(0, 0.1) if free else usual), no_fuel)
    usual = dice.apply(usual, cost_parts.other_price_level)
    if technology.machine in ("turbine", "other"):
        usual = dice.apply(usual, cost_parts.far_cost)
    if dice.chance(0.2):
        return Costs(dice.apply(np.full(dice.days, usual), *cost_parts.CHANGES), no_fuel)
    burned = market.fuel if sets_prices else cost_parts.other_fuel(dice)
    return fuel_costs(dice, usual, burned, technology.upkeep)


def _value_of_stored_energy(dice: Dice, market: Market) -> Floats:
    """Enough to keep it for each day's few dearest hours, and at least what charging cost."""
    demand = market.demand.reshape(-1, HOURS) - market.share / 2
    kept_for = np.quantile(demand, dice.uniform(0.6, 0.92), axis=1)
    selling, charging = (
        market.level * np.interp(level, DEMAND_LEVELS, market.curve)
        for level in (kept_for, demand.min(axis=1))
    )
    return np.maximum(selling, charging / dice.uniform(0.7, 0.92))


def priced_out(dice: Dice, daily: Floats) -> Floats:
    """For months the plant bids 2.5 to 25 times the usual price, up to the market's cap."""
    share = min(0.99, dice.uniform(0.2, 1.3))
    out = dice.spells(dice.days, share, dice.log_uniform(4, 60) / (1 - share))
    height = dice.held(dice.rng.random(dice.days), dice.log_uniform(0.002, 0.05))
    return np.where(out, np.maximum(daily, 2.5 * 10**height), daily)
