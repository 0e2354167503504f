"""What each drawn plant would have given, as a price taker.

It is the simulator's plant, with its many departures summed up in four: the share of days away, the
share kept on, the margin that it asks for a start, and the error in the prices that it acts on.
"""

import numpy as np

from ucinfer.arrays import HOURS, Floats
from ucinfer.plant.replay.draws import REPLAYS, PlantDraws
from ucinfer.plant.simulator.commitment import FORCED, best_commitment
from ucinfer.plant.simulator.dice import autoregress, by_hour
from ucinfer.plant.simulator.output_level import within_ramps

# In usual prices. A plant that sets the price is at part load just when the price is its cost.
_LEAST_SLOPE = 0.01
_MOST_NO_LOAD = 0.4
_ERROR_MEMORY_H = 6
_SPELL_DAYS = (0.5, 30)


def replay(
    draws: PlantDraws,
    price: Floats,
    costs: Floats,
    rng: np.random.Generator | None,
    capacity: Floats | float = 1.0,
) -> np.ndarray:
    """(REPLAYS, hours): output as a share of the plant's size, at `price` (days, 24).

    `costs` (REPLAYS, days) are per MWh at full load. Without `rng`, the plant is always there,
    and runs exactly when that pays. Missing prices are interpolated. `capacity` is the
    share of its size that known outages leave it, in each hour.
    """
    price = filled(price.ravel())
    capacity = np.broadcast_to(np.ravel(capacity), price.shape)
    output = np.empty((REPLAYS, len(price)), np.float32)
    for k in range(REPLAYS):
        drawn = {name: float(values[k]) for name, values in draws.values.items()}
        output[k] = _run(draws, drawn, price, costs[k], capacity, rng)
    return output


def filled(series: Floats) -> Floats:
    """With straight lines across its NaNs. Some value must be known."""
    known = np.flatnonzero(~np.isnan(series))
    return np.interp(np.arange(len(series)), known, series[known])


def no_load_share(no_load_cost: Floats | float, cost: Floats | float, size_mw: float) -> Floats:
    """The share of an hour's cost at full load that is the cost of being on. A cost of zero or
    less has none."""
    share = np.clip(no_load_cost / size_mw / np.maximum(cost, 1e-12), 0, _MOST_NO_LOAD)
    return np.where(np.asarray(cost) > 0, share, 0)


def _run(
    draws: PlantDraws,
    drawn: dict[str, float],
    price: Floats,
    daily_cost: Floats,
    capacity: Floats,
    rng: np.random.Generator | None,
) -> Floats:
    """With the cost curve of `Machine`, and commitment and dispatch as in `operate`."""
    size = draws.size_mw
    minimum = drawn["minimum_mw"] / size
    no_load = no_load_share(drawn["no_load_cost"], drawn["marginal_cost"], size) * daily_cost.clip(
        0
    )
    slope = np.maximum(drawn["slope"] * np.abs(daily_cost), _LEAST_SLOPE * draws.usual_price)
    no_load, intercept, slope = map(by_hour, (no_load, daily_cost - no_load - slope / 2, slope))
    expected = followed = price
    margin = 0.0
    available, kept = capacity > 0, np.zeros(len(price), bool)
    if rng is not None:
        margin = drawn["margin"]
        available &= ~_spells(drawn["away"], price, rng)
        kept = _spells(drawn["kept_on"], price, rng)
        if drawn["price_error"]:
            noise = autoregress(rng.standard_normal(len(price)), np.exp(-1 / _ERROR_MEMORY_H))
            expected = price + drawn["price_error"] * draws.usual_price * noise
            followed = (price + expected) / 2
    on = available
    if minimum > 0:
        planned = np.minimum(np.maximum((expected - intercept) / slope, minimum), capacity)
        running = no_load + (intercept + slope * planned / 2) * planned
        profit = (expected * planned - running - margin * np.abs(running)) / draws.usual_price
        profit = np.where(available, np.where(kept, FORCED, profit), -FORCED)
        times = int(drawn["min_up_h"]), int(drawn["min_down_h"])
        start = drawn.get("start_hurdle", drawn["startup_cost"]) / size / draws.usual_price
        on = best_commitment(profit, start, *times, profit[:48].sum() > 0) & available
    wanted = np.minimum(np.maximum((followed - intercept) / slope, minimum), capacity)
    ramp = drawn["ramp_mw"] / size
    return within_ramps(wanted, on, ramp, max(ramp, minimum))


def _spells(share: float, hours: Floats, rng: np.random.Generator) -> np.ndarray:
    """True in that share of the days, in spells of a day to weeks; for each of `hours`."""
    days = len(hours) // HOURS
    memory = np.exp(rng.uniform(*np.log(_SPELL_DAYS)))
    order = autoregress(rng.standard_normal(days), np.exp(-1 / memory)).argsort().argsort()
    return by_hour(order + rng.random() < share * days)
