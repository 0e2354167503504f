"""Where a plant's output speaks against what the analyst said of it."""

import numpy as np

from ucinfer.plant.network.knowledge.inputs import WITH_UPKEEP
from ucinfer.plant.network.posterior import Histogram, PlantPosterior
from ucinfer.plant.simulator.beliefs import SMALL_COST, STARTUP_SPREAD
from ucinfer.plant.simulator.technologies import cost_range
from ucinfer.readers.plants.record import PlantRecord, fuel_when_run

_LEVELS = np.array([0.05, 0.5, 0.95])
# The standard deviations to the end of a central 90 % range.
_REACH = 1.645
ABOVE = "the cost acted on is well above it, so there is a markup or the prior is too low"
BELOW = "the cost acted on is well below it"
START = "starts seem to cost much more or less than prior_startup_cost"
KIND = "the output is not that of the kind given"
FUEL = "the cost acted on is far from what such a plant's fuel costs, so check --fuel-unit"
# That factor. Units of fuel differ by at least 3.4.
_FAR = 1.8


def conflicts(posterior: PlantPosterior, record: PlantRecord) -> list[str]:
    """Those of ABOVE, BELOW, START, KIND and FUEL that hold.

    A belief is contradicted if it lies outside the posterior's 90 % interval, and the posterior's
    median lies outside the belief's own 90 % range. A kind is contradicted if the network finds it
    more likely wrong than right, or the interval lies wholly outside that kind's costs.
    """
    knowledge, quantities = record.knowledge, posterior.quantities
    q05, _, q95 = quantities["marginal_cost"].quantiles(_LEVELS) / posterior.usual_price
    least, most = cost_range(knowledge.kind)
    found = [KIND] if posterior.wrong_kind > 0.5 or q05 > most or q95 < least else []
    cost, fuel = knowledge.cost, fuel_when_run(record)
    if np.isnan(cost):
        cost = WITH_UPKEEP * knowledge.heat_rate * fuel
    small = SMALL_COST * posterior.usual_price
    if side := _side(quantities["marginal_cost"], cost, knowledge.spread, small):
        found.append(ABOVE if side > 0 else BELOW)
    if reach := knowledge.efficiency:
        heat = fuel / knowledge.fuel_mwh / posterior.usual_price
        found += [FUEL] * bool(q95 * _FAR < heat / reach.high or q05 > _FAR * heat / reach.low)
    if starts := quantities.get("startup_cost"):
        side = _side(starts, knowledge.startup_cost, STARTUP_SPREAD, posterior.free_start())
        found += [START] * abs(side)
    return found


def _side(histogram: Histogram, belief: float, spread: float, small: float) -> int:
    """1 if the posterior is clearly above the belief, -1 if below, else 0."""
    q05, q50, q95 = np.arcsinh(histogram.quantiles(_LEVELS) / small) - np.arcsinh(belief / small)
    return int(q05 > 0 and q50 > _REACH * spread) - int(q95 < 0 and q50 < -_REACH * spread)
