"""Records from the system model: another simulator, which no plant network has trained on."""

from dataclasses import dataclass

import numpy as np

from ucinfer.arrays import Floats
from ucinfer.bnpe.simulator import Block
from ucinfer.readers.plants.record import PlantRecord, days_run, typical_cost
from ucinfer.system.clearing.solvers import SolverSettings, make_solver
from ucinfer.system.inverse import inverse_estimate
from ucinfer.system.market.case import Case
from ucinfer.system.market.draw import draw_costs
from ucinfer.system.simulator.days import observe, simulate_day, state_after


@dataclass(frozen=True, eq=False)
class SystemFleet:
    """Each unit's record and true values, and inverse optimization's costs from the first day."""

    cases: list[tuple[PlantRecord, Block]]
    inverse: Floats


def simulate_fleet(case: Case, days: int, seed: int, number: int) -> SystemFleet:
    """One draw of the costs, and `days` days in a row. A day's true cost is that day's bid."""
    rng = np.random.default_rng([seed, number])
    solver = make_solver(case, SolverSettings())
    costs = draw_costs(case, rng)
    cleared = []
    state = case.units.state
    for _ in range(days):
        cleared.append(simulate_day(case, solver, costs, state, rng, prices=True))
        state = state_after(cleared[-1])
    output, price, bid = (
        np.stack([day[name] for day in cleared]).astype(float)
        for name in ("generation", "price", "bid")
    )
    cases = []
    for unit, bus in enumerate(case.units.bus):
        record = PlantRecord(output[..., unit], price[..., bus], np.full(days, np.nan))
        truth = {
            "daily_cost": bid[:, unit],
            "marginal_cost": typical_cost(bid[:, unit], days_run(record.output)),
            "startup_cost": costs[len(case.units) + unit],
            "minimum": case.units.min_mw[unit],
            "ramp": case.units.ramp_up_mw[unit],
            "min_up_h": case.units.min_up_h[unit],
            "min_down_h": case.units.min_down_h[unit],
        }
        cases.append((record, truth))
    first_day = observe(cleared[0], str(number), outages_known=False)
    return SystemFleet(cases, inverse_estimate(case, first_day, seed).costs)
