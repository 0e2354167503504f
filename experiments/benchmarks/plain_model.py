"""The paper's equations as written, rebuilt in Pyomo for each day and solved by CBC.

This is the speed baseline, and a cross-check that shares no formulation with the package. It
differs from the paper only in the points that docs/model.md settles.
"""

import numpy as np
import pyomo.environ as pyo

from ucinfer.arrays import Floats
from ucinfer.system.clearing.milp.backends import solve_with_cbc
from ucinfer.system.clearing.milp.program import compile_model
from ucinfer.system.clearing.outcome import Clearing
from ucinfer.system.market.case import Case
from ucinfer.system.market.day import Day


class PlainSolver:
    """A `Solver` in the paper's symbols: output g, and binaries for on (v), start (y) and stop (z).

    It knows none of a case's optional rules.
    """

    def __init__(self, case: Case) -> None:
        self.case = case

    def solve(self, day: Day, bid: Floats, startup_cost: Floats) -> Clearing:
        """Minimises the sum over hours and units of bid g + startup_cost y."""
        m = pyo.ConcreteModel()
        hours = range(day.hours)
        units = range(len(self.case.units))
        m.g = pyo.Var(hours, units, within=pyo.NonNegativeReals)
        m.v, m.y, m.z = (pyo.Var(hours, units, within=pyo.Binary) for _ in range(3))
        m.rows = pyo.ConstraintList()
        for j in units:
            self._add_unit(m, day, j)
        self._add_network(m, day)
        m.cost = pyo.Objective(
            expr=sum(bid[j] * m.g[t, j] + startup_cost[j] * m.y[t, j] for t in hours for j in units)
        )
        program, columns = compile_model(m)
        status, x = solve_with_cbc(program, 600)
        if x is None:
            return Clearing(status, "plain")
        generation = (x[columns["g"]] * x[columns["v"]].round()).reshape(day.hours, -1)
        return Clearing(status, "plain", generation, float(program.cost @ x))

    def _add_unit(self, m: pyo.ConcreteModel, day: Day, j: int) -> None:
        """Adds unit j's limits, ramps and minimum times to `m`."""
        u = self.case.units
        available = int(day.unit_available[j])
        initial = float(day.initial_mw[j]) * available
        for t in range(day.hours):
            g, v, y, z = m.g[t, j], m.v[t, j], m.y[t, j], m.z[t, j]
            g0, v0 = (m.g[t - 1, j], m.v[t - 1, j]) if t else (initial, int(initial > 0))
            m.rows.add(available * u.min_mw[j] * v <= g)
            m.rows.add(g <= available * u.max_mw[j] * v)
            m.rows.add(y - z == v - v0)
            m.rows.add(g - g0 <= u.ramp_up_mw[j] * v0 + u.min_mw[j] * y)
            m.rows.add(g0 - g <= u.ramp_down_mw[j] * (v if t else v0) + u.min_mw[j] * z)
            up, down = (range(max(0, t - h[j] + 1), t + 1) for h in (u.min_up_h, u.min_down_h))
            m.rows.add(sum(m.y[k, j] for k in up) <= v)
            m.rows.add(sum(m.z[k, j] for k in down) <= 1 - v)

    def _add_network(self, m: pyo.ConcreteModel, day: Day) -> None:
        """Adds the DC power flow to `m`: angles, flows f and each bus's balance."""
        case = self.case
        lines = case.lines
        hours = range(day.hours)
        in_service = np.flatnonzero(day.line_available).tolist()
        limit = lines.limit_mw
        m.angle = pyo.Var(hours, range(len(case.buses)))
        m.f = pyo.Var(hours, in_service, bounds=lambda _, t, k: (-limit[k], limit[k]))
        for t in hours:
            m.rows.add(m.angle[t, case.slack] == 0)
            for k in in_service:
                drop = m.angle[t, lines.from_bus[k]] - m.angle[t, lines.to_bus[k]]
                m.rows.add(m.f[t, k] == drop / lines.reactance_pu[k])
            for n in range(len(case.buses)):
                made = sum(m.g[t, j] for j in np.flatnonzero(case.units.bus == n))
                sent = sum(m.f[t, k] for k in in_service if lines.from_bus[k] == n)
                received = sum(m.f[t, k] for k in in_service if lines.to_bus[k] == n)
                # Adding the slack angle, which is zero, keeps this a row on a bus that is cut off.
                m.rows.add(made - sent + received + m.angle[t, case.slack] == day.load[t, n])
