"""The estimated fleet as it is cleared: fitted to the history, and drawn around that fit."""

from dataclasses import dataclass, replace

import numpy as np

from ucinfer.arrays import Bools, Floats
from ucinfer.plant.inference.result import PlantInference
from ucinfer.plant.replay.draws import REPLAYS, PlantDraws, plant_rng
from ucinfer.plant.replay.run import no_load_share
from ucinfer.scenarios.changes import WEATHER, Changes
from ucinfer.scenarios.clearing import DrawnFleet, Task, clear
from ucinfer.scenarios.history import History, by_day

# Each plant was estimated alone. Most of its error is shared with the others, or is ruled out by
# their order in the history. So a draw is cleared with only this share of its departure.
DEPARTURE = 0.3
# Likewise for its limits and the shape of its costs, whose draws would undo the fit.
_OF_LIMITS = 0.1
FIT_ROUNDS = 4
# A round moves a plant's cost by this many standard deviations of the price, if the plant gave too
# much by its whole capacity.
_FIT_STEP = 0.9
# No more than this share of its hours on lie below a plant's minimum, as it starts or stops.
_BELOW_MINIMUM = 0.25
_LIMITS = ("minimum_mw", "ramp_mw", "min_up_h", "min_down_h", "startup_cost")
_DRAWN = (*_LIMITS, "no_load", "slope")
_MONEY = ("cost", "margin_from", "start_charged")


@dataclass(frozen=True, eq=False)
class Draw:
    """The schedule's plants, and then the added units, which are not available `before`.

    `markup` is how far each one's cleared cost lies above the cost that its margin is counted from.
    A plant is cleared with its hurdle, and its margin is charged `startup_cost`.
    """

    before: DrawnFleet
    after: DrawnFleet
    markup: Floats
    startup_cost: Floats


def as_observed(history: History, fleet: DrawnFleet) -> Task:
    """To give what the cleared plants and the rest of the market gave."""
    output = np.pad(history.output, [(0, 0), (0, len(fleet.max_mw) - len(history.size_mw))])
    load = (output * fleet.available[history.day]).sum(axis=1) + history.rest.supply(history.price)
    return Task(fleet, history.rest, load, history.day, output[0])


def draw_fleets(
    costs: PlantInference, history: History, changes: Changes, count: int
) -> list[Draw]:
    """From so many of each plant's joint draws."""
    fleet, added = costs.fleet, changes.added
    days, own = history.out.shape
    size = np.append(history.size_mw, added["p_nom"].to_numpy(float))
    drawn = {name: np.zeros((count, len(size))) for name in (*_DRAWN, *_MONEY)}
    cost, fuel_cost = np.zeros((days, len(size))), np.zeros((count, days, len(size)))
    for plant, estimate in enumerate(costs.estimates):
        if (whole := estimate.whole) is not None:
            rng = plant_rng(costs.made_with["seed"], fleet.names[plant])
            # They are spread evenly over the typical cost.
            chosen = rng.permutation(
                whole.rank.argsort()[(2 * np.arange(count) + 1) * REPLAYS // (2 * count)]
            )
            for name, values in _of_plant(whole, fleet.knowledge[plant].has_prior).items():
                drawn[name][:, plant] = values[chosen]
            if len(ran := history.output[history.output[:, plant] > 0, plant]):
                least = drawn["minimum_mw"][:, plant]
                least[:] = np.minimum(least, np.quantile(ran, _BELOW_MINIMUM))
            cost[:, plant] = np.median(whole.daily, axis=1)
            fuel_cost[..., plant] = whole.fuel_costs(fleet.fuel[:, plant])[chosen]
    if len(added):
        columns = {name: added[name].to_numpy(float) for name in added.select_dtypes("number")}
        for name, values in _of_added(columns).items():
            drawn[name][:, own:] = values
        cost[:, own:] = drawn["cost"][0, own:]

    median = {name: np.median(values, axis=0) for name, values in drawn.items()}
    before, after = _available(history, changes)
    middle = DrawnFleet(size, cost=cost, available=before, **{n: median[n] for n in _DRAWN})
    fitted = _fitted_costs(history, middle)
    dearer = np.pad(changes.fuel_factor - 1, (0, len(added))) * fuel_cost
    dearer += (1 - DEPARTURE) * (np.median(dearer, axis=0) - dearer)
    draws = []
    for k in range(count):
        away = {name: _OF_LIMITS * (drawn[name][k] - median[name]) for name in _DRAWN}
        shift = fitted + DEPARTURE * (drawn["cost"][k] - median["cost"])
        base = replace(middle, cost=cost + shift, **{n: median[n] + away[n] for n in _DRAWN})
        changed = replace(base, cost=base.cost + dearer[k], available=after)
        markup = median["cost"] + shift - drawn["margin_from"][k]
        draws.append(Draw(base, changed, markup, drawn["start_charged"][k]))
    return draws


def _of_plant(whole: PlantDraws, has_prior: bool) -> dict[str, Floats]:
    """A margin is counted from the cost of production where a prior tells it from the cost acted
    on."""
    values = whole.values
    cost = values["marginal_cost"]
    return {name: values[name] for name in _LIMITS} | {
        "cost": cost,
        "startup_cost": values.get("start_hurdle", values["startup_cost"]),
        "start_charged": values["startup_cost"],
        "margin_from": values["production_cost"] if has_prior else cost,
        "no_load": no_load_share(values["no_load_cost"], cost, whole.size_mw) * np.maximum(cost, 0),
        "slope": values["slope"] * np.abs(cost),
    }


def _of_added(added: dict[str, Floats]) -> dict[str, Floats]:
    no_load = added["stand_by_cost"] / added["p_nom"]
    return dict.fromkeys(("cost", "margin_from"), added["marginal_cost"] + no_load) | {
        "no_load": no_load,
        "minimum_mw": added["p_min_pu"] * added["p_nom"],
        "ramp_mw": added["ramp_limit_up"] * added["p_nom"],
        "min_up_h": added["min_up_time"],
        "min_down_h": added["min_down_time"],
        **dict.fromkeys(("startup_cost", "start_charged"), added["start_up_cost"]),
    }


def _available(history: History, changes: Changes) -> tuple[Bools, Bools]:
    """(days, units), before and after: those that are cleared. A plant that keeps its output is
    not, nor is one on a day that shows only the others."""
    seen = by_day(history.known, history.day) > 0
    own = history.flexible & ~history.out & (seen | ~seen.any(axis=1, keepdims=True))
    new = np.tile(~changes.added["kind"].isin(WEATHER).to_numpy(), (len(own), 1))
    return np.hstack([own, new & False]), np.hstack([own & ~changes.retired, new])


def _fitted_costs(history: History, fleet: DrawnFleet) -> Floats:
    """What to add to each unit's cost, so that clearing gives it more nearly its observed
    energy."""
    shift = np.zeros(len(fleet.max_mw))
    own = len(history.size_mw)
    cleared = fleet.available[history.day, :own]
    most = np.maximum(cleared.sum(axis=0) * history.size_mw, 1e-9)
    spread = np.ptp(np.quantile(history.price, [0.16, 0.84])) / 2
    for _ in range(FIT_ROUNDS):
        output = clear(as_observed(history, replace(fleet, cost=fleet.cost + shift))).output[
            :, :own
        ]
        shift[:own] += _FIT_STEP * spread * ((output - history.output) * cleared).sum(axis=0) / most
    return shift
