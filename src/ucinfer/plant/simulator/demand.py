"""The hourly demand left for dispatchable plants, in standard deviations from its mean."""

import numpy as np

from ucinfer.arrays import HOURS, Floats
from ucinfer.plant.simulator.dice import Dice, by_hour

_CLOCK = np.arange(HOURS)


def draw_demand(dice: Dice) -> Floats:
    """Two daily harmonics, weather that lasts days, and hourly noise."""
    angle = 2 * np.pi / HOURS
    shape = dice.uniform(0.3, 1.3) * np.cos(angle * (_CLOCK - dice.normal(15, 1.5)))
    shape += dice.uniform(0, 0.6) * np.cos(2 * angle * (_CLOCK - dice.normal(8.5, 1.5)))
    demand = np.tile(shape, dice.days)
    weather = dice.ar1(dice.days + 1, dice.log_uniform(1, 8))
    midnights = HOURS * np.arange(dice.days + 1)
    demand += dice.log_uniform(0.1, 1) * np.interp(np.arange(dice.hours), midnights, weather)
    demand += dice.log_uniform(0.02, 0.4) * dice.ar1(dice.hours, dice.log_uniform(1, 10))
    demand = dice.apply(demand, evening_peak, solar_dip, weekends, seasons, other_clock)
    return (demand - demand.mean()) / demand.std()


def evening_peak(dice: Dice, demand: Floats) -> Floats:
    """A bump of a few hours after sunset."""
    bump = np.exp(-np.square((_CLOCK - dice.uniform(17, 20.5)) / dice.uniform(1, 2.5)))
    return demand + dice.uniform(0.3, 1.8) * np.tile(bump, dice.days)


def solar_dip(dice: Dice, demand: Floats) -> Floats:
    """Solar output, which varies with the clouds, is taken off the middle of the day."""
    return demand - dice.uniform(0.5, 3.5) * sunshine(dice)


def sunshine(dice: Dice) -> Floats:
    """Between 0 at night and 1 at a clear noon."""
    from_noon = (_CLOCK - dice.normal(12, 0.7)) / dice.uniform(4.5, 7.5)
    clear = np.clip(1 - np.square(from_noon), 0, None) ** dice.uniform(0.5, 1.5)
    clouds = np.clip(1 - dice.uniform(0.05, 0.5) * np.abs(dice.ar1(dice.days, 1.5)), 0.1, 1)
    return np.outer(clouds, clear).ravel()


def weekend_days(dice: Dice) -> Floats:
    """Per day: 1 on Sundays, less on Saturdays, else 0."""
    week = np.array([0, 0, 0, 0, 0, dice.uniform(0.3, 1), 1])
    return week[(np.arange(dice.days) + dice.rng.integers(7)) % 7]


def weekends(dice: Dice, demand: Floats) -> Floats:
    """Two days in seven are lower."""
    return demand - dice.uniform(0.1, 1) * by_hour(weekend_days(dice))


def season(dice: Dice) -> Floats:
    """Per day: a sine with a period of four months to a year."""
    cycles = np.arange(dice.days) / dice.uniform(120, 365) + dice.uniform(0, 1)
    return np.sin(2 * np.pi * cycles)


def seasons(dice: Dice, demand: Floats) -> Floats:
    """Months of high and of low demand."""
    return demand + dice.uniform(0, 1.2) * by_hour(season(dice))


def other_clock(dice: Dice, demand: Floats) -> Floats:
    """The file's clock is not the local one."""
    return np.roll(demand, dice.rng.integers(HOURS))
