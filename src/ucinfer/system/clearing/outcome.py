"""What every solver returns."""

from dataclasses import dataclass
from typing import Literal, Protocol

from ucinfer.arrays import Floats
from ucinfer.system.market.day import Day

Status = Literal["optimal", "feasible", "infeasible", "failed"]


@dataclass(frozen=True, eq=False)
class Clearing:
    """One day's answer. `optimal` and `infeasible` are proven; `failed` is no schedule or proof.

    `generation` is (hours, units) in MW. `solver` names the one that gave the answer. No schedule
    costs less than `lower_bound`, where there is one.
    """

    status: Status
    solver: str
    generation: Floats | None = None
    cost: float | None = None
    lower_bound: float | None = None


class Solver(Protocol):
    """Clears days of the one case that it was made for."""

    def solve(self, day: Day, bid: Floats, startup_cost: Floats) -> Clearing:
        """The cheapest schedule found at `bid` per MWh and `startup_cost`, each (units,)."""
