"""MCMC on simulated fleets: error against days, with and without prices and known outages.

Every day is solved to optimality by HiGHS and starts from the case's initial state. Finished
pieces are kept under results/, so the study resumes.
"""

import argparse
import time
from functools import partial

import numpy as np
from matplotlib.figure import Figure

from experiments.common import RESULTS, publish
from ucinfer.bnpe.evaluation.canvas import save_figure
from ucinfer.bnpe.simulator import Block
from ucinfer.runtime.workers import Workers
from ucinfer.system.cases.folder import load_case
from ucinfer.system.clearing.solvers import SolverSettings, make_solver
from ucinfer.system.evaluation.comparison import cell
from ucinfer.system.evaluation.scores import posterior_scores
from ucinfer.system.market.draw import draw_costs
from ucinfer.system.mcmc.mcmc_settings import McmcSettings
from ucinfer.system.mcmc.sampler import sample_posterior
from ucinfer.system.simulator.days import day_of, observe, simulate_day

FOLDER = RESULTS / "mcmc"
# (days, outages known, prices)
STUDIES = [(days, True, prices) for prices in (False, True) for days in (1, 7, 14, 56)]
STUDIES += [(14, False, False)]
COLUMNS = {
    "marginal_cost_rmse": ("marginal RMSE", "{:.2f}"),
    "marginal_cost_relative_rmse": ("level removed", "{:.2f}"),
    "marginal_cost_cover90": ("90 % covers", "{:.1%}"),
    "startup_cost_rmse": ("start-up RMSE", "{:.0f}"),
    "startup_cost_cover90": ("its 90 % covers", "{:.1%}"),
}


def cached(name: str, compute: partial[Block]) -> Block:
    """The arrays saved under `name`; computed and saved first if there are none."""
    path = FOLDER / f"{name}.npz"
    if not path.exists():
        FOLDER.mkdir(parents=True, exist_ok=True)
        np.savez(path.with_suffix(".partial.npz"), **compute())
        path.with_suffix(".partial.npz").replace(path)
    return dict(np.load(path))


def simulate_fleet(fleet: int) -> Block:
    """Days that share one draw of the costs, stacked, with that draw as `costs`."""
    case = load_case()
    rng = np.random.default_rng([4, fleet])
    solver = make_solver(case, SolverSettings(name="highs"))
    costs = draw_costs(case, rng)
    count = max(days for days, _, _ in STUDIES)
    days = [simulate_day(case, solver, costs, case.units.state, rng, True) for _ in range(count)]
    return {name: np.stack([day[name] for day in days]) for name in days[0]} | {
        "costs": costs[None]
    }


def sample(block: Block, count: int, known: bool, prices: bool, fleet: int) -> Block:
    """MCMC on the block's first `count` days: its draws, its verdict and its CPU time."""
    block = {name: values for name, values in block.items() if prices or name != "price"}
    days = [observe(day_of(block, d), str(d), known) for d in range(count)]
    settings = McmcSettings(draws=250, confirm=0, threads=1)
    began = time.process_time()
    result = sample_posterior(load_case(), days, settings, seed=fleet)
    return {
        "draws": np.vstack(result.costs),
        "converged": not result.convergence.faults,
        "tolerant": result.tolerance.any(axis=1).mean(),
        "seconds": time.process_time() - began,
    }


def run_fleet(studies: list[tuple[int, bool, bool]], fleet: int) -> tuple[np.ndarray, list[Block]]:
    """One fleet's true costs, and its result in each study."""
    block = cached(f"fleet{fleet}", partial(simulate_fleet, fleet))
    truth = block.pop("costs")[0]
    return truth, [
        cached(f"fleet{fleet}-{'-'.join(map(str, study))}", partial(sample, block, *study, fleet))
        for study in studies
    ]


def main() -> None:
    """Publish the table `mcmc` and draw the error against days."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--fleets", type=int, default=20)
    parser.add_argument("--most-days", type=int, default=56)
    parser.add_argument("--workers", type=int)
    args = parser.parse_args()
    studies = [study for study in STUDIES if study[0] <= args.most_days]
    with Workers(args.workers) as workers:
        fleets = workers.map(partial(run_fleet, studies), range(args.fleets), "fleets")
    truth = np.array([fleet[0] for fleet in fleets])
    rows = []
    scored = {}
    for k, (days, known, prices) in enumerate(studies):
        runs = {name: np.array([fleet[1][k][name] for fleet in fleets]) for name in fleets[0][1][k]}
        scores = scored[days, known, prices] = posterior_scores(truth, runs["draws"])
        row = {
            "days": days,
            "outages": "known" if known else "unknown",
            "prices": "yes" if prices else "no",
        }
        row |= {title: cell(scores, name, style) for name, (title, style) in COLUMNS.items()}
        row |= {
            "converged": runs["converged"].sum(),
            "days with tolerance": f"{runs['tolerant'].mean():.1%}",
        }
        rows.append(row | {"median CPU s": f"{np.median(runs['seconds']):.1f}"})
    publish("mcmc", rows, f"{args.fleets} fleets; ± is one standard error over fleets.")

    figure = Figure(figsize=(9, 3.4), layout="constrained")
    for ax, kind in zip(figure.subplots(1, 2), ("marginal_cost", "startup_cost"), strict=True):
        for prices in (False, True):
            line = {d: s for (d, known, p), s in scored.items() if known and p == prices}
            y, error = ([s[f"{kind}_rmse{end}"] for s in line.values()] for end in ("", "_se"))
            ax.errorbar(list(line), y, error, marker="o", label="prices" if prices else "no prices")
        ax.set(xscale="log", xlabel="days", ylabel=f"RMSE of {kind.replace('_', ' ')}", ylim=0)
        ax.set_xticks(list(line), list(map(str, line)))
    figure.axes[0].legend(frameon=False)
    save_figure(figure, RESULTS / "mcmc.png")


if __name__ == "__main__":
    main()
