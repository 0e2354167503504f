"""The DC network as linear rows on generation.

A line's flow is PTDF @ (generation - load) over the buses, where the power transfer distribution
factors are those of the lines in service. The load's part moves into the rows' bounds.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.sparse.csgraph import connected_components

from ucinfer.arrays import Bools, Floats
from ucinfer.system.market.case import Case
from ucinfer.system.market.day import Day

OVERLOAD_MW = 1e-6


@dataclass(frozen=True, eq=False)
class NetworkRows:
    """low[t] <= unit_factor @ generation[t] <= high[t].

    The first `balances` rows are equalities: the whole system, then each island without the slack
    bus. The rest are the lines in service (PTDF rows). `bus_factor` is (rows, buses),
    `unit_factor` (rows, units), and the bounds are (hours, rows) in MW.
    """

    bus_factor: Floats
    unit_factor: Floats
    low: Floats
    high: Floats
    balances: int

    @property
    def has_islands(self) -> bool:
        """Whether the lines in service leave the buses in several parts."""
        return self.balances > 1

    def violated(self, generation: Floats) -> Bools:
        """(..., rows): which are broken in any hour of `generation` (..., hours, units)."""
        flow = generation @ self.unit_factor.T
        broken = (flow > self.high + OVERLOAD_MW) | (flow < self.low - OVERLOAD_MW)
        return np.logical_or.reduce(broken, axis=-2)

    def equalities(self) -> Bools:
        """(rows,): a new mask of the balances, which a solver enforces from the start."""
        return np.arange(len(self.unit_factor)) < self.balances

    def select(self, rows: Bools) -> tuple[Floats, Floats, Floats]:
        """Contiguous (unit_factor, low, high) of some rows, for the compiled kernels."""
        return self.unit_factor[rows], self.low.compress(rows, 1), self.high.compress(rows, 1)


def network_rows(case: Case, day: Day) -> NetworkRows:
    """The rows for the day's load and lines in service. The factors are shared: do not write."""
    bus_factor, unit_factor, limit, balances = _factors(case, day.line_available.tobytes())
    withdrawal = day.load @ bus_factor.T
    return NetworkRows(bus_factor, unit_factor, withdrawal - limit, withdrawal + limit, balances)


@lru_cache(maxsize=128)
def _factors(case: Case, line_available: bytes) -> tuple[Floats, Floats, Floats, int]:
    """(bus_factor, unit_factor, each row's limit in MW, number of islands).

    The mask comes as bytes so that it can be the cache's key.
    """
    in_service = np.frombuffer(line_available, dtype=bool)
    lines = case.lines
    identity = np.eye(len(case.buses))
    incidence = identity[lines.from_bus[in_service]] - identity[lines.to_bus[in_service]]
    flow_per_angle = incidence / lines.reactance_pu[in_service, None]
    count, island = connected_components(incidence.T @ incidence != 0, directed=False)
    others = [island == k for k in range(count) if k != island[case.slack]]

    # One bus of each island has its angle fixed, or the susceptance matrix would be singular.
    free = np.ones(len(case.buses), dtype=bool)
    free[[case.slack, *(int(np.argmax(members)) for members in others)]] = False
    susceptance = (incidence.T @ flow_per_angle)[np.ix_(free, free)]
    ptdf = np.zeros_like(incidence)
    ptdf[:, free] = np.linalg.solve(susceptance, flow_per_angle[:, free].T).T
    ptdf[np.abs(ptdf) < 1e-10] = 0

    bus_factor = np.vstack([np.ones(len(case.buses)), *others, ptdf])
    limit = np.concatenate([np.zeros(count), lines.limit_mw[in_service]])
    return bus_factor, np.ascontiguousarray(bus_factor[:, case.units.bus]), limit, count
