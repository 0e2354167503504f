"""The schedules of a report's predictive check."""

from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np

from ucinfer.arrays import Floats, join_chains
from ucinfer.runtime.progress import step
from ucinfer.runtime.workers import available_cores
from ucinfer.system.clearing.search.solver import MOST_AT_ONCE
from ucinfer.system.clearing.solvers import SolverSettings
from ucinfer.system.evaluation.predictive import predict_schedules
from ucinfer.system.inference.result import SystemInference
from ucinfer.system.simulator.market import Market

# Each has its own seed, so the schedules do not depend on the number of threads.
TASKS = 4


@step("clearing the first day again, for the predictive check")
def predict_first_day(result: SystemInference, workers: int | None) -> Floats:
    """The first day, cleared again under draws from its posterior: (draws, hours, units).

    It runs on `workers` threads (default: one per core), and never on more than TASKS.
    """
    solver, count = _solver_and_count(result)
    draws = join_chains(result.estimates[0].costs)
    picked = draws[np.linspace(0, len(draws) - 1, count).astype(int)]
    predict = partial(predict_schedules, Market(result.case), result.days[0], solver)
    with ThreadPoolExecutor(workers or available_cores()) as threads:
        return np.concatenate(list(threads.map(predict, enumerate(np.array_split(picked, TASKS)))))


def _solver_and_count(result: SystemInference) -> tuple[SolverSettings, int]:
    """The solver, and the number of draws to clear, which is smaller where they would take long."""
    if len(result.case.units) > MOST_AT_ONCE:
        return SolverSettings(time_limit_s=10), 40
    # The network answers at once, and the wait for its report should not be this check's.
    return SolverSettings(), 24 if result.method == "bnpe" else 400
