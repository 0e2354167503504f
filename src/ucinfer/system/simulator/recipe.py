"""The settings that decide the system model's days."""

from typing import Annotated, Any, Literal

from pydantic import Field

from ucinfer.bnpe.simulator import Recipe
from ucinfer.system.clearing.solvers import SolverSettings

InitialState = Literal["case", "varied"]
# From 0.5 on, the noise has no variance.
Tails = Annotated[float, Field(ge=0, lt=0.5)]
Skew = Annotated[float, Field(gt=-1, lt=1)]
BID_SHAPE = ("bid_tails", "bid_skew")


class SystemRecipe(Recipe):
    """All that decides a store's days, besides the case.

    With `initial_state` "varied", each odd day starts from the last hour of the day before it.
    """

    omitted_at_default = (*Recipe.omitted_at_default, *BID_SHAPE)

    solver: SolverSettings = SolverSettings()
    initial_state: InitialState = "case"
    prices: bool = False
    bid_tails: Tails = 0
    bid_skew: Skew = 0

    def identity(self) -> dict[str, Any]:
        """The settings that change a day. The time limit does not: a time-out is never stored."""
        unused = {"time_limit_s"} | (set() if self.solver.name == "search" else {"search_width"})
        return self.model_dump(mode="json", exclude={"solver": unused})
