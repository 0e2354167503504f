"""Inverse optimization by the polar cone: project a draw from the prior onto the cuts, solve,
add the cut, and repeat until the observed schedule is optimal. It ignores the bids' noise."""

import time
from dataclasses import dataclass
from typing import Literal

import daqp
import numpy as np
from scipy.optimize import linprog

from ucinfer.arrays import Floats
from ucinfer.inference.cuts.cone import NARROW, Check, Cone
from ucinfer.inference.cuts.line_outages import balanced_day
from ucinfer.market.case import Case
from ucinfer.market.day import Observation

MAX_ITERATIONS = 100_000
# On a large fleet, or with islands, cuts are too weak or too dear for the cone to be closed in.
MAX_ITERATIONS_LARGE, MAX_MILPS_LARGE = 300, 3
_DAQP_INFEASIBLE = -1
_DAQP_ITERATIONS = 100_000

Status = Literal["converged", "inconsistent", "impossible", "stopped"]


@dataclass(frozen=True, eq=False)
class PointEstimate:
    """`inconsistent`: no costs make the schedule optimal, and `costs` are the least violating,
    to within `tolerance` per MWh. `impossible`: the case's rules allow no such schedule.
    `stopped`: the iterations or a solver's time ran out."""

    costs: Floats
    status: Status
    iterations: int
    tolerance: float
    seconds: float


def inverse_estimate(case: Case, observation: Observation, seed: int = 0) -> PointEstimate:
    began, rng = time.perf_counter(), np.random.default_rng(seed)
    observation = observation.from_known_state()
    cone = Cone(case, balanced_day(case, observation), observation.generation)
    available, milps = observation.day.unit_available, 0
    limit = MAX_ITERATIONS if cone.is_small else MAX_ITERATIONS_LARGE
    check: Check = "refuted"
    for iteration in range(1, limit + 1):  # noqa: B007
        costs, projected = _project(cone, case.prior.sample(rng))
        if cone.tolerance.any():
            cone.become_cautious(forget=False)
        if not projected:
            break
        # Most points are far outside the cone, and a narrow search finds a cut.
        if not (cone.refute(costs, available, NARROW) or cone.search(costs, available)):
            check = cone.refute_exactly(costs, available)
            milps += 1
        if check != "refuted" or (milps == MAX_MILPS_LARGE and not cone.is_small):
            break
    tolerance = float(cone.tolerance.max())
    status: Status = "impossible" if check == "impossible" else "stopped"
    if check == "confirmed":
        status = "inconsistent" if tolerance else "converged"
    return PointEstimate(costs, status, iteration, tolerance, time.perf_counter() - began)


def _project(cone: Cone, reference: Floats) -> tuple[Floats, bool]:
    """The nearest point within the cuts, with each cost measured in widths of its prior; and
    whether the solver reached it."""
    prior, size = cone.case.prior, len(reference)
    if not len(cone.cuts):
        return reference, True
    rows = cone.cuts * prior.width
    norm = np.linalg.norm(rows, axis=1)
    while True:
        # Half the allowance for rounding, so that a projected point is safely inside its cuts.
        floor = cone.rounding / 2 - cone.slack(cone.cuts) - cone.cuts @ prior.low
        share, _, outcome, _ = daqp.solve(
            np.eye(size),
            (prior.low - reference) / prior.width,
            rows / norm[:, None],
            np.concatenate([np.ones(size), np.full(len(rows), 1e30)]),
            np.concatenate([np.zeros(size), floor / norm]),
            np.zeros(size + len(rows), dtype=np.intc),
            primal_tol=1e-9,
            iter_limit=_DAQP_ITERATIONS,
        )
        if outcome != _DAQP_INFEASIBLE:
            return prior.low + prior.width * np.clip(np.nan_to_num(share), 0, 1), outcome > 0
        cone.tolerance[:] = 1.05 * max(_least_tolerance(cone), cone.tolerance.max()) + 1e-3


def _least_tolerance(cone: Cone) -> float:
    prior = cone.case.prior
    result = linprog(
        np.eye(len(prior.low) + 1)[-1],
        A_ub=-np.column_stack([cone.cuts, cone.exposure(cone.cuts).sum(axis=1)]),
        b_ub=np.full(len(cone.cuts), cone.rounding / 2),
        bounds=[*zip(prior.low, prior.high, strict=True), (0, None)],
    )
    return float(result.fun)
