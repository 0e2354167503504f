"""The ways in which a plant offers above its cost of production."""

from dataclasses import dataclass, replace

import numpy as np

from ucinfer.arrays import HOURS, Floats
from ucinfer.plant.simulator.dice import Dice, by_hour
from ucinfer.plant.simulator.supply import DEMAND_LEVELS, Market


@dataclass(frozen=True, eq=False)
class Markup:
    """What is added to the incremental cost at output x. The arrays are (hours,), or 0.

    It is `flat` at any output. Above `knee`, it is `step` + `rise` (x - `knee`) more.
    """

    flat: Floats | float = 0.0
    knee: float = 1.0
    step: Floats | float = 0.0
    rise: Floats | float = 0.0

    def total(self, output: Floats | float) -> Floats | float:
        """What it adds to the cost of an hour at `output`."""
        above = np.maximum(output - self.knee, 0)
        return self.flat * output + (self.step + self.rise * above / 2) * above

    def by_day(self, days: int) -> Floats:
        """(days,): what it adds to each day's cost per MWh at full load."""
        return np.broadcast_to(self.total(1.0), days * HOURS).reshape(days, HOURS).mean(axis=1)


def draw_markup(dice: Dice, market: Market, cost: Floats, minimum: float) -> Markup:
    """Usually none. `cost` (days,) is the cost of production."""
    markup = Markup()
    if dice.uses(lasting_markup):
        markup = Markup(by_hour(lasting_markup(dice, market, cost)))
    elif minimum < 0.9 and dice.uses(top_markup):
        markup = top_markup(dice, market, cost, minimum)
    if dice.uses(peak_markup):
        markup = replace(markup, flat=markup.flat + peak_markup(dice, market))
    return markup


def lasting_markup(dice: Dice, market: Market, cost: Floats) -> Floats:
    """The plant always asks more than its cost: a share more, or what its dearer rivals ask."""
    share = dice.log_uniform(0.05, 0.6) * cost
    to_rivals = _rivals_ask(dice, market, dice.normal(-0.6, 0.9)) - cost
    return np.maximum(to_rivals, 0) if np.median(to_rivals) > np.median(share) else share


def top_markup(dice: Dice, market: Market, cost: Floats, minimum: float) -> Markup:
    """It offers the bottom of its range at cost, and the rest at prices that rise steeply."""
    knee = minimum if dice.chance(0.5) else dice.uniform(max(minimum, 0.5), 0.92)
    place = dice.normal(-0.8, 0.8)
    first = _rivals_ask(dice, market, place)
    last = first * dice.log_uniform(1.05, 2.5)
    step = np.maximum(first - cost, 0)
    rise = np.maximum(last - cost - step, dice.log_uniform(0.1, 1) * cost) / (1 - knee)
    return Markup(0.0, knee, by_hour(step), by_hour(rise))


def peak_markup(dice: Dice, market: Market) -> Floats:
    """It asks more only in the hours of high demand, when it can hardly be replaced."""
    high = market.demand > dice.uniform(0, 1.5)
    return dice.log_uniform(0.1, 1.5) * by_hour(market.level) * high


def _rivals_ask(dice: Dice, market: Market, place: float) -> Floats:
    """(days,): the price at about that level of demand."""
    places = place + dice.uniform(0, 0.6) * dice.ar1(dice.days, dice.log_uniform(2, 40))
    return market.level * np.interp(places, DEMAND_LEVELS, market.curve)
