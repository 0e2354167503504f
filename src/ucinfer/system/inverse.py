"""Inverse optimization by the polar cone, the paper's baseline. It ignores the bids' noise.

Each iteration draws r afresh from the prior and projects it onto the cuts found so far:

    minimise    |(x - r) / prior.width|
    subject to  cut @ x + allowance - rounding / 2 >= 0 for every cut, and x within the prior.

A schedule that is cheaper than the observed one at x becomes a cut. If there is none, x is the
estimate. As x meets every known cut with half the rounding to spare, each cut found is a new one.
Cuts are never dropped: when they leave no x, one tolerance for all units rises until they do, and
later rivals are held to the cautious rule (see `Cone`).
"""

import time
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.optimize import linprog, nnls

from ucinfer.arrays import Floats
from ucinfer.system.cuts.cone import NARROW_BEAM, Check, Cone
from ucinfer.system.cuts.line_outages import balanced_day
from ucinfer.system.market.case import Case
from ucinfer.system.market.day import Observation

MAX_ITERATIONS = 100_000
# On a large fleet, or with islands, cuts are too weak or too slow to find for the loop to end.
MAX_ITERATIONS_LARGE = 300
MAX_MILPS_LARGE = 3
_NNLS_ITERATIONS = 100_000

Status = Literal["converged", "inconsistent", "impossible", "stopped"]


class _ProjectionStopped(Exception):
    """The solver ran out of iterations, which does not show that the cuts leave no point."""


@dataclass(frozen=True, eq=False)
class PointEstimate:
    """`costs` (2 * units) is marginal then start-up. `status` is `converged`, or one of these.

    `inconsistent`: no costs make the schedule optimal, and `costs` are the least violating,
    to within `tolerance` per MWh. `impossible`: the case's rules allow no such schedule.
    `stopped`: the iterations or a solver's time ran out.
    """

    costs: Floats
    status: Status
    iterations: int
    tolerance: float
    seconds: float


def inverse_estimate(case: Case, observation: Observation, seed: int = 0) -> PointEstimate:
    """One of the many cost vectors that make the day optimal; `seed` decides which."""
    began = time.perf_counter()
    rng = np.random.default_rng(seed)
    observation = observation.from_known_state()
    cone = Cone(case, balanced_day(case, observation), observation.generation)
    available = observation.day.unit_available
    milps = 0
    limit = MAX_ITERATIONS if cone.is_small else MAX_ITERATIONS_LARGE
    check: Check = "refuted"
    for iteration in range(1, limit + 1):  # noqa: B007
        reference = case.prior.sample(rng)
        try:
            while (nearest := _project(cone, reference)) is None:
                cone.tolerance = np.full(len(case.units), _higher_tolerance(cone))
                cone.become_cautious(drop_cuts=False)
        except _ProjectionStopped:
            # The first iteration has no cuts to project onto, so there are `costs` by now.
            break
        costs = nearest
        # Most points are far outside the cone, and a narrow search finds a cut.
        found = cone.refute(costs, available, NARROW_BEAM) or cone.search(costs, available)
        if not found:
            check, found = cone.refute_exactly(costs, available)
            milps += 1
        cone.add(found)
        if check != "refuted" or (milps == MAX_MILPS_LARGE and not cone.is_small):
            break
    tolerance = float(cone.tolerance.max())
    status: Status = "impossible" if check == "impossible" else "stopped"
    if check == "confirmed":
        status = "inconsistent" if tolerance else "converged"
    return PointEstimate(costs, status, iteration, tolerance, time.perf_counter() - began)


def _project(cone: Cone, reference: Floats) -> Floats | None:
    """The nearest costs within the cuts and the prior, in widths of the prior; None if none are."""
    if not len(cone.cuts):
        return reference
    prior = cone.case.prior
    rows = cone.cuts * prior.width
    norm = np.linalg.norm(rows, axis=1)
    floor = cone.rounding / 2 - cone.allowance(cone.cuts) - cone.cuts @ prior.low
    start = (reference - prior.low) / prior.width
    share = _nearest_in_unit_box(start, rows / norm[:, None], floor / norm)
    return None if share is None else prior.low + prior.width * share


def _nearest_in_unit_box(point: Floats, rows: Floats, floor: Floats) -> Floats | None:
    """The x in [0, 1]^n with rows @ x >= floor nearest to `point`, which is in the box; or None.

    This is least-distance programming: for the shortest step z with G z >= h, find the u >= 0 that
    minimises the residual r = [G, h]' u - (0, ..., 0, 1). Then z = -r[:-1] / r[-1], and
    |r|^2 = 1 / (1 + |z|^2). If there is no such step, r = 0.
    """
    size = len(point)
    normals = np.vstack([rows, np.eye(size), -np.eye(size)])
    shortfall = np.concatenate([floor, np.zeros(size), -np.ones(size)]) - normals @ point
    matrix = np.vstack([normals.T, shortfall])
    last = np.eye(size + 1)[-1]
    try:
        weights, _ = nnls(matrix, last, maxiter=_NNLS_ITERATIONS)
    except RuntimeError as error:
        raise _ProjectionStopped from error
    residual = matrix @ weights - last
    # Within the box |z|^2 <= n, so the two outcomes lie far apart.
    if residual @ residual < 0.5 / (1 + size):
        return None
    return np.clip(point - residual[:-1] / residual[-1], 0, 1)


def _higher_tolerance(cone: Cone) -> float:
    """A little above both the present tolerance and the least at which the cuts leave a point."""
    prior = cone.case.prior
    least = linprog(
        np.eye(len(prior.low) + 1)[-1],
        A_ub=-np.column_stack([cone.cuts, cone.exposure(cone.cuts).sum(axis=1)]),
        b_ub=np.full(len(cone.cuts), cone.rounding / 2),
        bounds=[*zip(prior.low, prior.high, strict=True), (0, None)],
    ).fun
    return 1.05 * float(max(least, cone.tolerance.max())) + 1e-3
