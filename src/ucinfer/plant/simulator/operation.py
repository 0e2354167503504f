"""Running a plant against a market: commitment, then dispatch, then the price that results."""

from dataclasses import dataclass

import numpy as np

from ucinfer.arrays import Bools, Floats
from ucinfer.plant.simulator.commitment import FORCED, best_commitment, daily_commitment
from ucinfer.plant.simulator.departures import Duties
from ucinfer.plant.simulator.dice import Dice, by_hour
from ucinfer.plant.simulator.machine import Machine
from ucinfer.plant.simulator.markups import Markup
from ucinfer.plant.simulator.output_level import (
    Offer,
    Residual,
    best_output,
    prices_at,
    within_ramps,
)
from ucinfer.plant.simulator.signals import Signals

# Reserve is given up when the price is this many times the cost.
RESERVE_RELEASE = 2.0
# What an hour on counts as losing while the plant is held off, in usual prices.
_HELD_OFF_LOSS = 0.5
_NO_MARKUP = Markup()


@dataclass(frozen=True, eq=False)
class Operation:
    """What a plant of so many like `units` did. Every array is (hours,).

    `chosen` is the output that prices alone led it to give: -1 for off, 1 if it was on with hardly
    any range to choose from, and NaN where it had no choice.
    """

    output: Floats
    price: Floats
    chosen: Floats
    units: int = 1


def operate(
    market: Residual,
    machine: Machine,
    daily_cost: Floats,
    signals: Signals,
    duties: Duties,
    markup: Markup = _NO_MARKUP,
) -> Operation:
    """The plant's output and the day-ahead price. No random numbers are drawn.

    With the hour's price P(x) at output x, and the cost C(x) of `Machine` and `markup`,
    commitment plans the x at which
    P(x) + `signals.commitment` = C'(x), within the hour's limits. An hour on is then worth

        ((P(0) + P(x)) / 2 + signals.commitment) x + capacity_value capacity - (1 + margin) C(x)

    Dispatch solves P(x) + `signals.dispatch` = C'(x) in the hours on, within limits and ramps.
    """
    cost = by_hour(daily_cost)
    slope = machine.slope * cost
    intercept = (1 - machine.no_load) * cost - slope / 2
    reserve = np.where(signals.base + signals.dispatch > RESERVE_RELEASE * cost, 0, duties.reserve)
    lowest = np.minimum(machine.minimum, duties.capacity)
    highest = np.maximum(lowest, duties.capacity * (1 - reserve))

    asked = intercept + markup.flat
    top = (markup.step + np.zeros_like(cost), markup.rise + np.zeros_like(cost))
    offer = Offer(
        asked - signals.commitment, slope, machine.minimum, machine.blocks, markup.knee, *top
    )
    planned = np.clip(best_output(market, offer)[0], lowest, highest)
    # A central market weighs all the cost that the plant displaces, not only the last MW's.
    value_per_mwh = (signals.base + prices_at(market, planned)) / 2 + signals.commitment
    running_cost = machine.no_load * cost + (intercept + slope * planned / 2) * planned
    running_cost += markup.total(planned)
    revenue = value_per_mwh * planned + duties.capacity_value * duties.capacity
    profit = revenue - (1 + signals.margin) * running_cost
    profit = np.where(duties.held_off, np.minimum(profit, -_HELD_OFF_LOSS), profit)
    on = _commit(machine, profit, duties)

    wanted, cleared = best_output(market, offer._replace(intercept=asked - signals.dispatch))
    output = within_ramps(np.clip(wanted, lowest, highest), on, machine.ramp, machine.first_hour)
    output = np.maximum(output, np.minimum(duties.least, duties.capacity))
    price = np.where(output == wanted, cleared, prices_at(market, output))

    loading = np.where(highest - lowest > 0.05, np.clip(wanted, machine.minimum, 1), 1.0)
    free = (duties.capacity > 0) & (duties.least < highest)
    return Operation(output, price, np.where(free, np.where(on, loading, -1), np.nan))


def _commit(machine: Machine, profit: Floats, duties: Duties) -> Bools:
    """The hours on. The plant was on before the record if its first two days are profitable."""
    available = duties.capacity > 0
    if not machine.minimum:
        return available
    profit = np.where(available, np.where(duties.must_be_on, FORCED, profit), -FORCED)
    rules = (machine.startup_cost, machine.min_up_h, machine.min_down_h, profit[:48].sum() > 0)
    if machine.lookahead_h is None:
        return best_commitment(profit, *rules) & available
    return daily_commitment(profit, *rules, machine.lookahead_h) & available


def several_units(
    dice: Dice,
    market: Residual,
    machine: Machine,
    cost: Floats,
    signals: Signals,
    duties: Duties,
    markup: Markup,
) -> Operation:
    """The plant is two or three like units, whose costs lie a little to either side of its own."""
    spreads = np.linspace(-1, 1, dice.rng.integers(2, 4)) * dice.log_uniform(0.02, 0.15)
    units = [
        operate(market, machine, cost * (1 + spread), signals, duties, markup) for spread in spreads
    ]
    output = np.mean([unit.output for unit in units], axis=0)
    chosen = np.mean([unit.chosen for unit in units], axis=0)
    return Operation(output, prices_at(market, output), chosen, len(units))
