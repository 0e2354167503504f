"""The ways in which a plant's output departs from what prices alone would ask for."""

from dataclasses import dataclass, replace

import numpy as np

from ucinfer.arrays import HOURS, Bools, Floats
from ucinfer.plant.simulator.demand import season
from ucinfer.plant.simulator.dice import Dice, by_hour


@dataclass(frozen=True, eq=False)
class Duties:
    """What binds a plant besides prices. Every field is (hours,).

    `capacity` is the output that it can give, 0 when out. `least` is what it must give, whatever
    its minimum, and `reserve` the share of `capacity` that it keeps back. `capacity_value` is what
    a unit of running capacity is worth beyond the price. While `held_off` it could run, but prices
    do not start it or keep it on. `demand` is the market's, which some ingredients follow.
    """

    demand: Floats
    capacity: Floats
    must_be_on: Bools
    least: Floats
    reserve: Floats
    capacity_value: Floats
    held_off: Bools


def no_duties(demand: Floats) -> Duties:
    """A plant that is fully available, and follows prices alone, in every hour of `demand`."""
    none = np.zeros_like(demand)
    return Duties(demand, none + 1, none > 0, none, none, none, none > 0)


def outages(dice: Dice, duties: Duties) -> Duties:
    """Trips of hours or days, and in some records an overhaul of weeks."""
    out = dice.hourly_spells(dice.log_uniform(0.005, 0.15), dice.log_uniform(6, 150))
    if dice.chance(0.4):
        out |= dice.hourly_spells(dice.log_uniform(0.05, 0.6), dice.log_uniform(200, 1500))
    return replace(duties, capacity=duties.capacity * ~out)


def days_away(dice: Dice, duties: Duties) -> Duties:
    """On many days the plant does not run whatever the price: no fuel booked, no crew, or a
    sister unit goes first. It is away less often when demand is high."""
    peak = duties.demand.reshape(-1, HOURS).max(axis=1)
    need = (peak - peak.mean()) / (peak.std() + 1e-9)
    weight = dice.uniform(0, 0.98)
    chance = np.sqrt(1 - weight**2) * dice.ar1(dice.days, dice.log_uniform(0.3, 8))
    away = weight * need + chance < dice.uniform(-1.2, 1.7)
    return replace(duties, capacity=duties.capacity * (by_hour(~away) | duties.must_be_on))


def rationed_hours(dice: Dice, duties: Duties) -> Duties:
    """A permit, the fuel booked or its duty as standby reserve leaves the plant a few hours a day.
    It spends them where it expects most demand."""
    expected = duties.demand + dice.uniform(0.1, 0.7) * dice.ar1(dice.hours, dice.log_uniform(2, 8))
    rank = np.argsort(np.argsort(-expected.reshape(-1, HOURS)))
    hours = dice.log_uniform(3, 14) * np.exp(dice.uniform(0.1, 0.6) * dice.ar1(dice.days, 1))
    return replace(duties, held_off=(rank >= hours[:, None]).ravel())


def deratings(dice: Dice, duties: Duties) -> Duties:
    """Part of the capacity is out, for hours or weeks."""
    length_h = dice.log_uniform(12, 400)
    derated = dice.hourly_spells(dice.uniform(0.03, 0.7), length_h)
    depth = by_hour(dice.held(dice.rng.random(dice.days), min(1.0, HOURS / length_h)))
    lost = dice.uniform(0.1, 0.75) * depth * derated
    return replace(duties, capacity=duties.capacity * (1 - lost))


def ambient_capacity(dice: Dice, duties: Duties) -> Duties:
    """Capacity falls with the temperature, by season and by hour."""
    warmth = by_hour(season(dice)) + 0.4 * dice.ar1(dice.hours, 30)
    warmth += 0.3 * np.cos(2 * np.pi * (dice.hour_of_day - 15) / HOURS)
    lost = dice.uniform(0.005, 0.06) * (warmth - warmth.min())
    return replace(duties, capacity=duties.capacity * (1 - lost))


def must_run(dice: Dice, duties: Duties) -> Duties:
    """The plant is kept on for days or months, for the grid or a contract, and follows prices
    only above its minimum."""
    kept = dice.hourly_spells(dice.log_uniform(0.02, 0.95), dice.log_uniform(15, 1000))
    return replace(duties, must_be_on=duties.must_be_on | kept)


def stays_on(dice: Dice, duties: Duties) -> Duties:
    """The plant has sold its output or bought its fuel ahead, and does not stop for weeks."""
    kept = dice.hourly_spells(dice.log_uniform(0.03, 0.97), dice.log_uniform(40, 1500))
    return replace(duties, must_be_on=duties.must_be_on | kept)


def capacity_value(dice: Dice, duties: Duties) -> Duties:
    """At high demand the operator needs running capacity, so it commits plants that lose money."""
    need = np.maximum(duties.demand - dice.uniform(-2, 2), 0)
    need *= np.exp(dice.uniform(0, 1) * dice.ar1(dice.hours, dice.log_uniform(2, 40)))
    return replace(duties, capacity_value=dice.log_uniform(0.02, 0.4) * need)


def called_at_peak(dice: Dice, duties: Duties) -> Duties:
    """On some days the operator calls the plant for the hours of most demand, at any price."""
    demand = duties.demand.reshape(-1, HOURS)
    depth = dice.log_uniform(0.07, 2) * dice.rng.uniform(0.5, 1.5, (dice.days, 1))
    peak = demand > demand.max(axis=1, keepdims=True) - depth
    days = dice.spells(dice.days, dice.log_uniform(0.01, 0.7), dice.log_uniform(1, 8))
    called = (peak & days[:, None]).ravel()
    least = duties.least
    if dice.chance(0.4):
        least = np.maximum(least, called * min(1.0, dice.uniform(0.2, 1.4)))
    return replace(duties, must_be_on=duties.must_be_on | called, least=least)


def forced_output(dice: Dice, duties: Duties) -> Duties:
    """Now and then the plant gives a set output, often its full one: a test, or a grid limit."""
    forced = dice.hourly_spells(dice.log_uniform(0.002, 0.05), dice.log_uniform(3, 60))
    output = np.minimum(dice.held(dice.rng.uniform(0.3, 1.5, dice.hours), 0.1), 1)
    least = np.maximum(duties.least, forced * output)
    return replace(duties, must_be_on=duties.must_be_on | forced, least=least)


def output_floor(dice: Dice, duties: Duties) -> Duties:
    """A river or a heat load sets a floor, which changes by the day and may have a daily shape."""
    height = np.exp(dice.uniform(0, 0.7) * dice.ar1(dice.days, dice.log_uniform(3, 60)))
    height = dice.held(height, dice.log_uniform(0.02, 1)) * dice.log_uniform(0.02, 0.6)
    floor = by_hour(height * dice.spells(dice.days, min(0.999, dice.uniform(0.3, 2)), 40))
    if dice.chance(0.3):
        floor = floor * _timetable(dice, duties.demand)
    return replace(duties, least=np.maximum(duties.least, floor))


def _timetable(dice: Dice, demand: Floats) -> Floats:
    """The same few steps each day, highest at the usual peak."""
    usual = demand.reshape(-1, HOURS).mean(axis=0)
    rank = np.argsort(np.argsort(usual)) / HOURS
    steps = dice.uniform(0, 1) ** 2 + (rank > dice.uniform(0.1, 0.5))
    return np.tile(steps + dice.uniform(0, 3) * (rank > dice.uniform(0.7, 0.9)), dice.days)


def held_reserve(dice: Dice, duties: Duties) -> Duties:
    """The top of the range is kept back for reserve, except at very high prices."""
    varying = 1 + dice.uniform(0, 0.8) * dice.ar1(dice.hours, dice.log_uniform(2, 50))
    return replace(duties, reserve=np.clip(dice.uniform(0.03, 0.25) * varying, 0, 0.5))


def regulation(dice: Dice, output: Floats) -> Floats:
    """Metered output trembles around its set point, most of all at part load."""
    noise = dice.log_uniform(0.003, 0.08) * dice.ar1(dice.hours, dice.log_uniform(0.5, 6))
    size = np.sqrt(output) * np.where(output < 0.9, 1, dice.uniform(0.1, 1))
    return np.maximum(output + size * noise, 0.3 * output)


def partial_hours(dice: Dice, output: Floats) -> Floats:
    """A run begins and ends within an hour, whose mean is then lower."""
    on = output > 0
    edge = on & ~(np.append(True, on[:-1]) & np.append(on[1:], True))
    part = dice.rng.uniform(0.02, 1, dice.hours) ** dice.log_uniform(0.4, 2)
    if dice.chance(0.5):
        return np.where(edge, part * output, output)
    # Others warm up in the hour before a run, and wind down in the hour after.
    beside = np.maximum(np.append(0, output[:-1]), np.append(output[1:], 0))
    return np.where(on, output, 0.6 * part * beside)


def short_dips(dice: Dice, duties: Duties) -> Duties:
    """Capacity wavers with the fuel's quality, and drops for some hours when a mill fails."""
    length_h = dice.log_uniform(2, 15)
    failed = dice.spells(dice.hours, dice.log_uniform(0.005, 0.12), length_h)
    lost = dice.uniform(0.1, 0.6) * failed * dice.held(dice.rng.random(dice.hours), 1 / length_h)
    lost = np.convolve(lost, [0.25, 0.5, 0.25], "same")
    lost += dice.log_uniform(0.002, 0.06) * np.abs(dice.ar1(dice.hours, dice.log_uniform(2, 40)))
    return replace(duties, capacity=duties.capacity * (1 - lost))


def brief_calls(dice: Dice, duties: Duties, cost: float) -> Duties:
    """A quick plant is called for an hour or a few, at any price, mostly when demand is high. The
    higher its `cost`, the more rarely, since the operator calls cheaper ones first."""
    # Gaps open at the peak of a week, whatever the season.
    weekly = duties.demand.reshape(-1, HOURS).max(axis=1)
    peak = np.convolve(np.pad(weekly, 3, "edge"), np.ones(7) / 7, "valid")
    need = np.exp(dice.uniform(0.5, 7) * (duties.demand - dice.uniform(0.3, 1) * by_hour(peak)))
    per_day = dice.log_uniform(0.04, 0.9) / max(cost, 1)
    calls = dice.rng.random(dice.hours) < per_day / HOURS * need / need.mean()
    for _ in range(3):
        calls[1:] |= calls[:-1] & (dice.rng.random(dice.hours - 1) < 0.3)
    return replace(duties, must_be_on=duties.must_be_on | calls)
