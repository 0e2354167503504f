"""The search against the size of the fleet, beside HiGHS proving the optimum and stopped at 0.1 %.

Fleets come from fleets.py, with 5 % reserve; --case adds one of your own.
"""

import argparse
import time
from pathlib import Path

import numpy as np
from tqdm import tqdm

from experiments.common import publish, run_script
from experiments.tools.fleets import random_case
from ucinfer.system.cases.folder import load_case
from ucinfer.system.clearing.checker import check_schedule
from ucinfer.system.clearing.milp.solver import MilpSolver
from ucinfer.system.clearing.outcome import Clearing, Solver
from ucinfer.system.clearing.solvers import SolverSettings, make_solver
from ucinfer.system.market.case import Case
from ucinfer.system.market.draw import draw_bids, draw_costs, draw_day

SIZES, CONGESTED_SIZES = (12, 24, 37, 73, 150, 300, 600), (73, 300)
STOPPED_AT = 1e-3


def timed(solver: Solver, problems: list[tuple]) -> tuple[list[Clearing], float]:
    """The clearings, and the mean CPU seconds of one."""
    began = time.process_time()
    return [solver.solve(*p) for p in problems], (time.process_time() - began) / len(problems)


def measure(case: Case, days: int, milp_days: int, time_limit_s: float) -> dict[str, object]:
    """On feasible days. The MILPs get the first `milp_days`, and are compared on those."""
    rng, search = np.random.default_rng(2026), make_solver(case, SolverSettings())
    problems: list[tuple] = []
    while len(problems) < days:
        marginal_cost, startup_cost = np.split(draw_costs(case, rng), 2)
        problem = draw_day(case, rng), draw_bids(case, marginal_cost, rng), startup_cost
        if len(case.units) > 100 or search.solve(*problem).cost is not None:
            problems.append(problem)
    search.solve(*problems[0])
    shared, shared_seconds = timed(search, problems[:milp_days])
    found, seconds = timed(search, problems)
    pairs = [(p, c) for p, c in zip(problems, found, strict=True) if c.cost is not None]
    row = {
        "search ms": f"{1e3 * seconds:.0f}",
        "its bound on the gap": f"{np.mean([c.cost / c.lower_bound - 1 for _, c in pairs]):.1e}",
        "illegal": sum(bool(check_schedule(case, p[0], c.generation)) for p, c in pairs),
        "passed on": sum(c.solver != "search" for c in found),
        "MILP days": milp_days,
    }
    # A first call compiles the model.
    MilpSolver(case, "highs", 1e-3).solve(*problems[0])
    milps = {
        name: timed(MilpSolver(case, "highs", time_limit_s, gap), problems[:milp_days])
        for name, gap in (("highs", 0), ("at 0.1 %", STOPPED_AT))
    }
    costs = np.array(
        [[c.cost for c in run] for run in (shared, *(m[0] for m in milps.values()))], float
    )
    gaps = costs / np.nanmin(costs, axis=0) - 1
    row["proven"] = sum(c.status == "optimal" for c in milps["highs"][0])
    row |= {"search gap": f"{gaps[0].mean():.0e}", "gap at 0.1 %": f"{gaps[2].mean():.0e}"}
    return row | {
        f"{k}: s (ratio)": f"{s:.1f} ({s / shared_seconds:.0f})" for k, (_, s) in milps.items()
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=int, default=16)
    parser.add_argument("--milp-days", type=int, default=8, help="at 73 units; fewer above")
    parser.add_argument("--time-limit", type=float, default=30)
    parser.add_argument("--case", type=Path, action="append", default=[])
    args = parser.parse_args()
    cases = {path.name: load_case(path) for path in args.case}
    cases |= {f"{size}": random_case(size, 2, reserve_share=0.05) for size in SIZES}
    cases |= {f"{size}, congested": random_case(size, 2, True, 0.05) for size in CONGESTED_SIZES}
    rows = []
    for name, case in tqdm(cases.items(), disable=None):
        share = min(1, 73 / len(case.units)) ** 2 / (2 if len(case.lines) else 1)
        milp_days = min(max(1, round(args.milp_days * share)), args.days)
        rows.append({"units": name} | measure(case, args.days, milp_days, args.time_limit))
    publish("sizes", rows, "Gaps are to the cheapest schedule that any of the three found.")


if __name__ == "__main__":
    run_script(main)
