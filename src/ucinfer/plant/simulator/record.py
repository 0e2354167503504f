"""Drawing one record: a plant's hourly output and prices, and the costs behind them."""

import numpy as np

from ucinfer.arrays import HOURS
from ucinfer.bnpe.simulator import Block
from ucinfer.plant.simulator import signals as price_signals
from ucinfer.plant.simulator import straying
from ucinfer.plant.simulator.costs import Costs, draw_costs
from ucinfer.plant.simulator.dice import Dice
from ucinfer.plant.simulator.machine import draw_machine
from ucinfer.plant.simulator.operation import Operation, operate, several_units
from ucinfer.plant.simulator.output_level import Residual, prices_at
from ucinfer.plant.simulator.price_blind import ignores_prices, unrelated_cost
from ucinfer.plant.simulator.signals import Signals, exact_signals
from ucinfer.plant.simulator.straying import Duties, no_duties
from ucinfer.plant.simulator.supply import draw_market


def draw_record(dice: Dice) -> Block:
    """The fields of `PlantSimulator`, for one record."""
    market = draw_market(dice)
    rivals = Residual(market.demand, market.quantities, market.offers, market.stepped, market.share)
    costs = draw_costs(dice, market)
    machine = draw_machine(dice, bids_one_price=costs.bids_one_price)
    signals = exact_signals(prices_at(rivals, np.zeros(dice.hours)), market.level)
    duties = dice.apply(
        no_duties(market.demand),
        straying.outages,
        straying.deratings,
        straying.must_run,
        straying.called_at_peak,
        straying.forced_output,
        straying.output_floor,
    )
    is_metered = dice.uses(metered)
    if is_metered:
        signals, duties = metered(dice, signals, duties)
    else:
        duties = dice.apply(duties, straying.capacity_value)
        signals = dice.apply(signals, price_signals.make_whole) if machine.no_load else signals

    if dice.uses(ignores_prices):
        costs = _unrelated(costs, unrelated_cost(dice))
        output = ignores_prices(dice, market.demand)
        output = output * duties.capacity if dice.chance(0.5) else output
        operation = Operation(output, signals.base, np.full(dice.hours, np.nan))
    elif dice.uses(several_units):
        operation = several_units(dice, rivals, machine, costs.daily, signals, duties)
    else:
        operation = operate(rivals, machine, costs.daily, signals, duties)
    output = operation.output
    if is_metered:
        output = dice.apply(output, straying.regulation, straying.partial_hours)

    chosen = operation.chosen.reshape(-1, HOURS)
    return {
        "output": output.reshape(-1, HOURS),
        "price": (operation.price + signals.seen).reshape(-1, HOURS),
        "fuel": costs.fuel,
        "daily_cost": costs.daily,
        "startup_cost": machine.startup_cost,
        "heat_rate": costs.heat_rate,
        "nonfuel_cost": costs.nonfuel,
        "least_chosen": np.fmin.reduce(chosen, axis=1),
        "most_chosen": np.fmax.reduce(chosen, axis=1),
    }


def metered(dice: Dice, signals: Signals, duties: Duties) -> tuple[Signals, Duties]:
    """The record is what a meter saw of a plant that runs itself, not a market's own schedule."""
    signals = dice.apply(
        signals,
        price_signals.real_time_prices,
        price_signals.forecast_error,
        price_signals.nodal_offset,
        price_signals.margin,
    )
    return signals, dice.apply(
        duties,
        straying.stays_on,
        straying.days_away,
        straying.ambient_capacity,
        straying.held_reserve,
    )


def _unrelated(costs: Costs, usual: float) -> Costs:
    """`costs`, moved to another level."""
    if np.isnan(costs.heat_rate) or usual <= 0:
        return Costs(np.full_like(costs.daily, usual), np.full_like(costs.fuel, np.nan))
    factor = usual / (costs.heat_rate + costs.nonfuel)
    return Costs(costs.daily * factor, costs.fuel, costs.heat_rate * factor, costs.nonfuel * factor)
