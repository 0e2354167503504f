"""The observed market, with what a scenario needs to know of each plant and of the rest."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import binary_opening

from ucinfer.arrays import Array, Bools, Floats, Ints
from ucinfer.plant.inference.result import PlantInference
from ucinfer.plant.replay import series
from ucinfer.plant.replay.run import filled
from ucinfer.readers.plants.record import ON_SHARE, usual_price
from ucinfer.scenarios.clearing import Rest

# Plants of these kinds keep their output, and so their energy.
KEEP_OUTPUT = ("wind", "solar", "hydro", "storage")
# Unless it is given, unserved demand costs the highest price seen, and at least so many usual ones.
_UNSERVED_IN_USUAL_PRICES = 10
# A plant that never came this near its max_mw is still taken to have that capacity.
_NEAR_NAMEPLATE = 0.85
# Without a list of outages, a stop of so many days may be one.
_LONG_STOP_DAYS = 2
# A smaller share of the load is a meter's error, and no neighbour.
_LEAST_REST = 0.002


@dataclass(frozen=True, eq=False)
class History:
    """`output` is (hours, plants), with its gaps filled, and `known` where it had none. `price` is
    the zones' mean, and `demand` the load or else the plants' total; both are without gaps.

    `day` numbers each hour's day. A plant is `flexible` if it follows prices, and is `out` on
    (days, plants). `usual` is the usual price.
    """

    output: Floats
    known: Bools
    price: Floats
    demand: Floats
    day: Ints
    size_mw: Floats
    flexible: Bools
    out: Bools
    rest: Rest
    usual: float


def follows_prices(costs: PlantInference) -> Bools:
    """The plants that can be run, and that follow prices, to judge by their kind and their
    output."""
    return np.array(
        [
            estimate.whole is not None
            and belief.kind not in KEEP_OUTPUT
            and not estimate.ignores_prices > 0.5
            for estimate, belief in zip(costs.estimates, costs.fleet.knowledge, strict=True)
        ]
    )


def capacities(costs: PlantInference) -> Floats:
    """Each plant's full output, or a `max_mw` that it never came near; 0 without either."""
    size, nameplate = np.nan_to_num(costs.sizes_mw), costs.fleet.max_mw
    return np.where(size < _NEAR_NAMEPLATE * nameplate, nameplate, size)


def mean_price(prices: Floats) -> Floats:
    """Of the zones (hours, zones), with their gaps filled."""
    return np.mean([filled(zone) for zone in prices.T if not np.isnan(zone).all()], axis=0)


def default_unserved_price(price: Floats) -> float:
    """From the observed `price`."""
    return max(_UNSERVED_IN_USUAL_PRICES * usual_price(price), float(price.max()))


def by_day(values: Array, day: Ints) -> Floats:
    """Sums over the hours of each day, along the first axis."""
    return np.add.reduceat(values, np.flatnonzero(np.diff(day, prepend=-1)), axis=0, dtype=float)


def read_history(costs: PlantInference, load: Floats | None) -> History:
    """`load` is by hour."""
    fleet = costs.fleet
    known = ~np.isnan(fleet.output)
    output = np.column_stack(
        [
            filled(hours) if seen.any() else 0 * seen
            for hours, seen in zip(fleet.output.T, known.T, strict=True)
        ]
    )
    price, total = mean_price(fleet.prices), output.sum(axis=1)
    size, flexible = capacities(costs), follows_prices(costs)
    idle = by_day(output > ON_SHARE * size, fleet.day) == 0
    if fleet.outages is None:
        out = _long_stops_that_would_have_paid(costs, idle, price, size)
    else:
        out = np.column_stack([fleet.capacity(plant) == 0 for plant in range(len(size))])
    demand, rest = total, Rest()
    if load is not None:
        demand = total + filled(load - total)
        rest = _rest_of_the_market(demand - total, demand, price, fleet.hour)
    usual = usual_price(price)
    return History(output, known, price, demand, fleet.day, size, flexible, out & idle, rest, usual)


def _long_stops_that_would_have_paid(
    costs: PlantInference, idle: Bools, price: Floats, size_mw: Floats
) -> Bools:
    """(days, plants): stops of some days in which, at its typical cost, a plant would on average
    have earned a start every day."""
    out = np.zeros_like(idle)
    long = binary_opening(idle, np.ones((_LONG_STOP_DAYS, 1), bool))
    for plant, estimate in enumerate(costs.estimates):
        if (whole := estimate.whole) is None or estimate.never_ran:
            continue
        cost = whole.at_fuel(whole.values["marginal_cost"], costs.fleet.fuel[:, plant])
        gain = np.maximum(price - np.median(cost, axis=0)[costs.fleet.day], 0) * size_mw[plant]
        gain = by_day(gain, costs.fleet.day) - np.median(whole.values["startup_cost"])
        stop = np.cumsum(~long[:, plant])
        out[:, plant] = long[:, plant] & (np.bincount(stop, gain * long[:, plant])[stop] > 0)
    return out


def _rest_of_the_market(rest: Floats, load: Floats, price: Floats, hour: Ints) -> Rest:
    """Its slope is that of its output on the price, as far as changes of load moved both.

    A plain regression would mistake wind and sun, which lower the price as they rise. Each hour of
    the day is compared only with itself, for the same reason.
    """
    if np.mean(np.maximum(rest, 0)) < _LEAST_REST * load.mean():
        return Rest()
    price = price.clip(*np.quantile(price, [0.01, 0.99]))
    unusual = load - np.array([series.mean(load[hour == h]) for h in range(24)])[hour]
    with_rest, with_price = unusual @ rest, unusual @ price
    if with_rest <= 0 or with_price <= 0:
        return Rest()
    slope = with_rest / with_price
    least, most = rest.min(), rest.max() + rest.std()
    low = price.mean() - (rest.mean() - least) / slope
    return Rest(float(most - least), float(low), float(low + (most - least) / slope))
