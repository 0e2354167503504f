"""Times every solver on the same random days, and measures its gap to the optimum."""

import argparse
import time

import numpy as np
from tqdm import tqdm

from experiments.benchmarks.plain_model import PlainSolver
from experiments.common import publish
from ucinfer.system.cases.folder import load_case
from ucinfer.system.clearing.checker import check_schedule
from ucinfer.system.clearing.solvers import SolverSettings, make_solver
from ucinfer.system.market.draw import draw_bids, draw_costs, draw_day


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=int, default=600)
    parser.add_argument("--slow-days", type=int, default=40, help="for plain and cbc")
    args = parser.parse_args()
    case, rng = load_case(), np.random.default_rng(2026)
    solvers = {"highs": make_solver(case, SolverSettings(name="highs")), "plain": PlainSolver(case)}
    solvers |= {name: make_solver(case, SolverSettings(name=name)) for name in ("cbc", "search")}
    solvers |= {
        f"search, width {w}": make_solver(case, SolverSettings(search_width=w)) for w in (8, 32)
    }
    seconds, gaps = ({name: [] for name in solvers} for _ in range(2))
    broken = dict.fromkeys(solvers, 0)

    # Day -1 compiles and imports, and is not counted.
    for i in tqdm(range(-1, args.days), disable=None):
        marginal_cost, startup_cost = np.split(draw_costs(case, rng), 2)
        day, bid = draw_day(case, rng), draw_bids(case, marginal_cost, rng)
        for name, solver in solvers.items():
            if name in ("plain", "cbc") and i >= args.slow_days:
                continue
            began = time.perf_counter()
            clearing = solver.solve(day, bid, startup_cost)
            elapsed = time.perf_counter() - began
            if name == "highs":
                optimum = clearing.cost
            if i < 0:
                continue
            seconds[name].append(elapsed)
            if optimum is None or clearing.cost is None:
                broken[name] += optimum != clearing.cost
            else:
                gaps[name].append(clearing.cost / optimum - 1)
                broken[name] += bool(check_schedule(case, day, clearing.generation))

    rows = []
    for name in ["plain", *(name for name in solvers if name != "plain")]:
        ms, gap = 1e3 * np.array(seconds[name]), np.maximum(gaps[name], 0)
        rows.append(
            {
                "solver": name,
                "days": len(ms),
                "mean ms": f"{ms.mean():.1f}",
                "median": f"{np.median(ms):.1f}",
                "99 %": f"{np.quantile(ms, 0.99):.1f}",
                "within 1e-4": f"{np.mean(gap < 1e-4):.1%}",
                "mean gap": f"{gap.mean():.0e}",
                "99 % gap": f"{np.quantile(gap, 0.99):.0e}",
                "worst gap": f"{gap.max():.0e}",
                "wrong": broken[name],
            }
        )
    ratios = [
        f"{sum(seconds[name]) / sum(seconds['search'][: len(seconds[name])]):.0f} times {name}"
        for name in ("plain", "cbc", "highs")
    ]
    publish("solvers", rows, f"On the days they share, search is {', '.join(ratios)}.")


if __name__ == "__main__":
    main()
