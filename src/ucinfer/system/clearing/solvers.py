"""Choosing a solver."""

from typing import Literal

from pydantic import Field

from ucinfer.settings import Settings
from ucinfer.system.clearing.outcome import Solver
from ucinfer.system.market.case import Case

SolverName = Literal["cbc", "highs", "search"]


class SolverSettings(Settings):
    """`search_width` trades the search's speed for quality; the time limit is per MILP solve."""

    name: SolverName = "search"
    search_width: int = Field(default=256, ge=1, le=100_000)
    time_limit_s: float = Field(default=120.0, gt=0)


def make_solver(case: Case, settings: SolverSettings) -> Solver:
    """The solver that `settings` names. The search gets HiGHS for the days it cannot clear."""
    from ucinfer.system.clearing.milp.solver import MilpSolver

    if settings.name != "search":
        return MilpSolver(case, settings.name, settings.time_limit_s)
    from ucinfer.system.clearing.search.solver import SearchSolver

    fallback = MilpSolver(case, "highs", settings.time_limit_s)
    return SearchSolver(case, settings.search_width, fallback)
