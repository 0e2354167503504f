"""Days of RTS-24 under one draw of costs, and the slow methods on them. Workers run these, so they
import no torch."""

import time
from typing import NamedTuple

import numpy as np

from ucinfer.arrays import Floats, join_chains
from ucinfer.system.cases.folder import load_case
from ucinfer.system.clearing.solvers import SolverSettings, make_solver
from ucinfer.system.fleets.sight import Sight
from ucinfer.system.inverse import inverse_estimate
from ucinfer.system.market.day import Observation
from ucinfer.system.market.draw import draw_costs
from ucinfer.system.mcmc.mcmc_settings import McmcSettings
from ucinfer.system.mcmc.sampler import sample_posterior
from ucinfer.system.simulator.days import observe, simulate_day, state_after


class Run(NamedTuple):
    """Consecutive `days`, and their `costs` (units, 2): marginal and start-up."""

    costs: Floats
    days: list[Observation]

    @property
    def sight(self) -> Sight:
        """The schedule alone."""
        return Sight(np.array([day.generation.T for day in self.days]))


def by_unit(costs: Floats) -> Floats:
    """Cost vectors of RTS-24, one or several, as (draws, units, 2)."""
    return costs.reshape(-1, 2, costs.shape[-1] // 2).swapaxes(1, 2)


def simulate_run(seed: int, days: int, number: int) -> Run:
    """From the case's initial state, under the paper's prior. Outages stay unknown."""
    case = load_case()
    solver = make_solver(case, SolverSettings())
    rng = np.random.default_rng([seed, days, number])
    costs, state, seen = draw_costs(case, rng), case.units.state, []
    for day in range(days):
        record = simulate_day(case, solver, costs, state, rng)
        seen.append(observe(record, str(day), outages_known=False))
        state = state_after(record)
    return Run(by_unit(costs)[0], seen)


def baselines(draws: int, seed: int, run: Run) -> dict[str, tuple[Floats, float]]:
    """Each method's draws and seconds, given the case and the load. Inverse optimization takes only
    a single day."""
    case = load_case()
    found = {}
    if len(run.days) == 1:
        point = inverse_estimate(case, run.days[0], seed)
        found["inverse"] = by_unit(point.costs), point.seconds
    began = time.perf_counter()
    mcmc = sample_posterior(case, run.days, McmcSettings(draws=draws, confirm=0, threads=1), seed)
    return found | {"mcmc": (by_unit(join_chains(mcmc.costs)), time.perf_counter() - began)}
