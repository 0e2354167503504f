"""Plants whose output has nothing to do with their cost."""

import numpy as np

from ucinfer.arrays import HOURS, Floats
from ucinfer.plant.simulator.demand import season, sunshine, weekend_days
from ucinfer.plant.simulator.dice import Dice, by_hour


def ignores_prices(dice: Dice, demand: Floats) -> Floats:
    """The output of wind, solar, a river, baseload or cogeneration."""
    kinds = (wind, solar, river, baseload, cogeneration)
    return np.clip(kinds[dice.rng.integers(len(kinds))](dice, demand), 0, 1)


def unrelated_cost(dice: Dice) -> float:
    """Wide on purpose: the network is to learn that such output says little about the cost."""
    if dice.chance(0.25):
        return dice.uniform(-0.05, 0.05)
    return dice.uniform(0, 1) if dice.chance(0.5) else float(np.exp(dice.normal(0, 0.6)))


def wind(dice: Dice, demand: Floats) -> Floats:
    """Hourly output, not yet clipped to [0, 1]: a power of a wind speed that lasts for hours."""
    # Wind lowers the demand that is left for other plants.
    speed = dice.ar1(dice.hours, dice.log_uniform(2, 40)) - dice.uniform(0, 0.6) * demand
    speed += dice.uniform(0, 0.4) * dice.rng.standard_normal(dice.hours)
    power = np.maximum(dice.uniform(0.4, 0.8) + dice.uniform(0.15, 0.35) * speed, 0)
    return power ** dice.uniform(1, 3) - dice.uniform(0, 0.03)


def solar(dice: Dice, demand: Floats) -> Floats:
    """Hourly output, not yet clipped to [0, 1]: sunshine, less passing clouds."""
    passing_clouds = dice.uniform(0, 0.3) * np.abs(dice.ar1(dice.hours, 2))
    return dice.uniform(0.9, 1.3) * sunshine(dice) * (1 - passing_clouds)


def river(dice: Dice, demand: Floats) -> Floats:
    """Hourly output, not yet clipped to [0, 1]: a log-normal flow that lasts days or weeks."""
    flow = dice.ar1(dice.hours, dice.log_uniform(50, 1000))
    flow = by_hour(flow[::HOURS]) if dice.chance(0.5) else flow
    return dice.uniform(0.3, 0.9) * np.exp(dice.uniform(0.1, 0.6) * flow)


def baseload(dice: Dice, demand: Floats) -> Floats:
    """Full output in every hour."""
    return np.ones(dice.hours)


def cogeneration(dice: Dice, demand: Floats) -> Floats:
    """It follows a heat load: by season, by weekday, and by the hour or in shifts."""
    shape = np.cos(2 * np.pi * (dice.hour_of_day - dice.uniform(0, HOURS)) / HOURS)
    if dice.chance(0.3):
        shape = np.sign(shape + dice.uniform(-0.3, 0.7))
    heat = dice.uniform(0.5, 0.85) + dice.log_uniform(0.02, 0.35) * shape
    heat += by_hour(dice.uniform(0, 0.3) * season(dice) - dice.uniform(0, 0.2) * weekend_days(dice))
    return heat + dice.log_uniform(0.005, 0.12) * dice.ar1(dice.hours, dice.log_uniform(2, 100))
