"""Drawing one record: a plant's hourly output and prices, and the costs behind them."""

from dataclasses import replace

import numpy as np

from ucinfer.arrays import HOURS
from ucinfer.bnpe.simulator import Block
from ucinfer.plant.simulator import departures
from ucinfer.plant.simulator import signals as price_signals
from ucinfer.plant.simulator.costs import Costs
from ucinfer.plant.simulator.departures import Duties, no_duties
from ucinfer.plant.simulator.dice import Dice
from ucinfer.plant.simulator.machine import reluctance
from ucinfer.plant.simulator.markups import Markup
from ucinfer.plant.simulator.operation import Operation, operate, several_units
from ucinfer.plant.simulator.output_level import Residual, prices_at
from ucinfer.plant.simulator.plants import Plant, any_plant, plant_of
from ucinfer.plant.simulator.price_blind import (
    baseload,
    cogeneration,
    ignores_prices,
    unrelated_cost,
)
from ucinfer.plant.simulator.price_taker import price_taker
from ucinfer.plant.simulator.signals import Signals, exact_signals
from ucinfer.plant.simulator.supply import dear_sisters, draw_market
from ucinfer.plant.simulator.technologies import SHARES, TECHNOLOGIES, Technology


def draw_record(dice: Dice, with_technology: bool = False) -> Block:
    """The fields of `PlantSimulator`, for one record."""
    market = draw_market(dice)
    if with_technology:
        number = dice.rng.choice(len(SHARES), p=SHARES)
        is_metered = dice.uses(metered)
        plant = plant_of(dice, market, list(TECHNOLOGIES.values())[number], is_metered)
        if dice.uses(dear_sisters):
            market = dear_sisters(dice, market, plant.costs.daily)
    else:
        number, plant = -1, any_plant(dice, market)
    rivals = Residual(market.demand, market.quantities, market.offers, market.stepped, market.share)
    signals = exact_signals(prices_at(rivals, np.zeros(dice.hours)), market.level)
    duties = dice.apply(
        no_duties(market.demand),
        departures.outages,
        departures.deratings,
        departures.must_run,
        departures.called_at_peak,
        departures.forced_output,
        departures.output_floor,
    )
    if with_technology:
        duties = dice.apply(duties, departures.short_dips)
        if dice.uses(departures.brief_calls):
            duties = departures.brief_calls(dice, duties, float(np.median(plant.costs.daily)))
    else:
        is_metered = dice.uses(metered)
    if is_metered:
        signals, duties = metered(dice, signals, duties)
        if with_technology:
            duties = dice.apply(duties, departures.rationed_hours)
    else:
        duties = dice.apply(duties, departures.capacity_value)
        if plant.machine.no_load:
            signals = dice.apply(signals, price_signals.make_whole)

    if plant.technology and not plant.technology.profile and dice.uses(price_taker):
        plant, operation = price_taker(dice, plant, market, signals.base + signals.seen)
        signals, duties = exact_signals(operation.price, market.level), no_duties(market.demand)
        is_metered = False
    else:
        plant, operation = _run(dice, rivals, plant, signals, duties)
    output, startup_cost = operation.output, plant.machine.startup_cost
    if is_metered:
        output = dice.apply(output, departures.regulation, departures.partial_hours)
        startup_cost = dice.apply(startup_cost, reluctance)

    chosen = operation.chosen.reshape(-1, HOURS)
    return _whole_plant(plant, operation, signals, duties) | {
        "output": output.reshape(-1, HOURS),
        "price": (operation.price + signals.seen).reshape(-1, HOURS),
        "fuel": plant.costs.fuel,
        "daily_cost": plant.costs.daily + plant.markup.by_day(dice.days),
        "startup_cost": startup_cost,
        "start_hurdle": plant.machine.startup_cost,
        "heat_rate": plant.costs.heat_rate,
        "nonfuel_cost": plant.costs.nonfuel,
        "least_chosen": np.fmin.reduce(chosen, axis=1),
        "most_chosen": np.fmax.reduce(chosen, axis=1),
        "technology": number,
    }


def _run(
    dice: Dice, rivals: Residual, plant: Plant, signals: Signals, duties: Duties
) -> tuple[Plant, Operation]:
    """What the plant did; and the plant, changed if it turns out to ignore prices."""
    technology = plant.technology
    if technology is None and dice.uses(ignores_prices):
        plant = replace(plant, costs=_unrelated(plant.costs, unrelated_cost(dice)))
        output = ignores_prices(dice, duties.demand)
    elif technology and technology.profile:
        output = np.clip(technology.profile(dice, duties.demand), 0, 1)
    elif technology and _runs_regardless(dice, technology):
        profile = cogeneration if technology is TECHNOLOGIES["cogeneration"] else baseload
        output = np.clip(profile(dice, duties.demand), 0.05, 1)
        minimum = min(plant.machine.minimum, output.min())
        ramp = max(plant.machine.ramp, np.abs(np.diff(output)).max())
        plant = replace(plant, machine=replace(plant.machine, minimum=minimum, ramp=ramp))
        plant = replace(plant, markup=Markup())
    else:
        running = (plant.machine, plant.costs.daily, signals, duties, plant.markup)
        if dice.uses(several_units):
            return plant, several_units(dice, rivals, *running)
        return plant, operate(rivals, *running)
    output = output * duties.capacity if dice.chance(0.5) else output
    return plant, Operation(output, signals.base, np.full(dice.hours, np.nan))


def _runs_regardless(dice: Dice, technology: Technology) -> bool:
    """Only technologies that often serve a contract or a heat load give the ingredient odds."""
    return "ignores_prices" in technology.odds and dice.uses(ignores_prices)


def _whole_plant(plant: Plant, operation: Operation, signals: Signals, duties: Duties) -> Block:
    """The limits and ways of running, as a replay takes them."""
    machine, markup, production = plant.machine, plant.markup, plant.costs.daily
    offered = np.mean(production + markup.by_day(len(production)))
    rise = np.mean(markup.rise) * (1 - markup.knee) / max(1 - machine.minimum, 0.1)
    error = np.clip((signals.commitment - signals.seen) / signals.level, -1, 1)
    away = duties.capacity == 0
    return {
        "production_cost": production,
        "no_load": machine.no_load,
        "slope": (machine.slope * production.mean() + rise) / max(offered, 0.05),
        "minimum": machine.minimum / operation.units,
        "ramp": machine.ramp,
        "min_up_h": machine.min_up_h,
        "min_down_h": machine.min_down_h,
        "margin": signals.margin,
        "price_error": error.std(),
        "away": away.reshape(-1, HOURS).mean(axis=1),
        "kept_on": (duties.must_be_on & ~away).reshape(-1, HOURS).mean(axis=1),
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
        departures.stays_on,
        departures.days_away,
        departures.ambient_capacity,
        departures.held_reserve,
    )


def _unrelated(costs: Costs, usual: float) -> Costs:
    """`costs`, moved to another level."""
    if np.isnan(costs.heat_rate) or usual <= 0:
        return Costs(np.full_like(costs.daily, usual), np.full_like(costs.fuel, np.nan))
    factor = usual / (costs.heat_rate + costs.nonfuel)
    return Costs(costs.daily * factor, costs.fuel, costs.heat_rate * factor, costs.nonfuel * factor)
