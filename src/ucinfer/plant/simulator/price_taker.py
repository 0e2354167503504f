"""The plainest plant: at full output in just those hours whose price is above its cost."""

import numpy as np

from ucinfer.arrays import Floats
from ucinfer.plant.simulator.costs import Costs
from ucinfer.plant.simulator.dice import Dice, by_hour
from ucinfer.plant.simulator.machine import MACHINES, Machine
from ucinfer.plant.simulator.operation import Operation
from ucinfer.plant.simulator.plants import Plant
from ucinfer.plant.simulator.supply import Market


def price_taker(dice: Dice, plant: Plant, market: Market, price: Floats) -> tuple[Plant, Operation]:
    """In place of `plant`, at the hourly `price`. Often its cost is not that of its technology, but
    lies anywhere among the prices, from their negative ones to their spikes."""
    assert plant.technology
    usual = float(np.median(plant.costs.daily))
    if dice.chance(0.6):
        place = 1 / (1 + np.exp(dice.uniform(-5.5, 5.5)))
        usual = float(np.quantile(price, place)) + dice.normal(0, 0.003)
    costs = Costs(np.full(dice.days, usual), np.full(dice.days, np.nan))
    if plant.technology.burns:
        # With a cost below zero it is paid more for each MWh than its fuel costs.
        heat_rate = usual * (1 - dice.log_uniform(0.01, 0.4)) if usual > 0.1 else 0.1
        nonfuel = usual - heat_rate
        fuel = market.fuel if dice.chance(0.6) else np.ones(dice.days)
        costs = Costs(heat_rate * fuel + nonfuel, fuel, heat_rate, nonfuel)
    free = MACHINES["hydro"]
    machine = Machine(free, plant.machine.minimum, dice.log_uniform(*free.startup_h))
    on = price > by_hour(costs.daily)
    exact = Plant(costs, machine, technology=plant.technology)
    return exact, Operation(on.astype(float), price, np.where(on, 1.0, -1.0))
