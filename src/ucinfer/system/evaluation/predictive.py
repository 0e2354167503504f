"""The posterior predictive check: clear the observed day again under drawn costs."""

import numpy as np

from ucinfer.arrays import Floats
from ucinfer.system.clearing.solvers import SolverSettings, make_solver
from ucinfer.system.market.case import State
from ucinfer.system.market.day import Observation
from ucinfer.system.market.draw import draw_outages
from ucinfer.system.simulator.market import Market

OUTAGE_REDRAWS = 5


def predict_schedules(
    market: Market, observation: Observation, solver: SolverSettings, task: tuple[int, Floats]
) -> Floats:
    """Schedules (draws, hours, units) for `task` = (seed, costs), with fresh bids.

    Outages are fresh too unless they are known. Draws that leave the day infeasible are dropped.
    """
    seed, draws = task
    rng = np.random.default_rng(seed)
    observed = observation.day
    known = observation.outages_known
    state = State(observed.initial_mw, observed.initial_h)
    schedules = []
    prior, costs = market.prior, market.cost_count
    for unknowns in draws:
        # A network's draw may leave the prior, and a case be meaningless there.
        extra = unknowns[costs:].clip(prior.low[costs:], prior.high[costs:])
        case, bid = market.offers(np.append(unknowns[:costs], extra), rng)
        startup_cost = unknowns[costs // 2 : costs]
        clear = make_solver(case, solver).solve
        for _ in range(1 if known else OUTAGE_REDRAWS):
            day = observed if known else draw_outages(case, observed.load, state, rng)
            generation = clear(day, bid, np.maximum(startup_cost, 0)).generation
            if generation is not None:
                schedules.append(generation)
                break
    return np.reshape(schedules, (-1, *observation.generation.shape))


def share_inside(schedules: Floats, observed: Floats) -> float:
    """The share of unit-hours within the central 90 % of the predictions, to half a MW."""
    low, high = np.quantile(schedules, [0.05, 0.95], axis=0)
    return float(np.mean((observed > low - 0.5) & (observed < high + 0.5)))
