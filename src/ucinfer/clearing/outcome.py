"""What every solver returns."""

from dataclasses import dataclass
from typing import Literal, Protocol

from ucinfer.arrays import Floats
from ucinfer.market.day import Day

Status = Literal["optimal", "feasible", "infeasible", "failed"]


@dataclass(frozen=True, eq=False)
class Clearing:
    """`optimal` and `infeasible` are proven; `failed` means no schedule and no proof.

    `generation` is (hours, units). `solver` names the one that gave the answer. No
    schedule costs less than `lower_bound`, where there is one.
    """

    status: Status
    solver: str
    generation: Floats | None = None
    cost: float | None = None
    lower_bound: float | None = None


class Solver(Protocol):
    def solve(self, day: Day, bid: Floats, startup_cost: Floats) -> Clearing: ...
