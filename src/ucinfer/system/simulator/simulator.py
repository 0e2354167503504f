"""The system model behind the `Simulator` interface."""

import numpy as np

from ucinfer.arrays import HOURS
from ucinfer.bnpe.prior import Prior
from ucinfer.bnpe.simulator import Block, Field, Simulator
from ucinfer.system.clearing.checker import Violation, check_schedule
from ucinfer.system.market.case import Case
from ucinfer.system.market.draw import require_peak
from ucinfer.system.networks.family import SystemNetworks
from ucinfer.system.simulator.augment import redraw_marginal_costs
from ucinfer.system.simulator.days import (
    SOLVER_CODES,
    SystemRecipe,
    costs_of,
    day_of,
    observe,
    simulate_days,
)
from ucinfer.system.simulator.redrawn import day_difference

OBSERVED = ("generation", "load", "initial_mw", "unit_available", "line_available")
# Far above what storing in single precision can explain.
_STORED_MW = 0.05


class SystemSimulator(Simulator):
    """A sample is a day of the whole case, with costs from the case's prior.

    >>> from ucinfer import load_case
    >>> SystemSimulator(load_case()).fields["generation"].axes
    {'hour': 24, 'unit': 12}
    """

    kind = "system"
    network_family = SystemNetworks()
    sample_name = "day"
    recipe: SystemRecipe

    def __init__(self, case: Case, recipe: SystemRecipe | None = None) -> None:
        self.case = case
        self.recipe = recipe or SystemRecipe()

    @property
    def fingerprint(self) -> str:
        return self.case.fingerprint

    @property
    def prior(self) -> Prior:
        return self.case.prior

    @property
    def fields(self) -> dict[str, Field]:
        unit = {"unit": len(self.case.units)}
        hour_and_bus = {"hour": HOURS, "bus": len(self.case.buses)}
        fields = {
            "marginal_cost": Field("float32", unit),
            "startup_cost": Field("float32", unit),
            "bid": Field("float32", unit),
            "generation": Field("float32", {"hour": HOURS} | unit),
            "load": Field("float32", hour_and_bus),
            "initial_mw": Field("float32", unit),
            "unit_available": Field("bool", unit),
            "line_available": Field("bool", {"line": len(self.case.lines)}),
            "solver": Field("int8", {}),
            "optimal": Field("bool", {}),
            "redraws": Field("int16", {}),
        }
        if self.case.has_optional_rules:
            fields["initial_h"] = Field("float32", unit)
        return fields | ({"price": Field("float32", hour_and_bus)} if self.recipe.prices else {})

    @property
    def chunk_size(self) -> int:
        """A few seconds' work."""
        from ucinfer.system.clearing.search.solver import MOST_AT_ONCE

        if self.recipe.solver.name != "search":
            return 16
        size = len(self.case.units)
        return 1024 if size <= MOST_AT_ONCE else 128 if size <= 100 else 16

    @property
    def labels(self) -> dict[str, list[str]]:
        return {
            "units": list(self.case.units.names),
            "buses": list(self.case.buses),
            "lines": list(self.case.lines.names),
        }

    @property
    def training_fields(self) -> tuple[str, ...]:
        return (*self.observed, "bid", "marginal_cost", "startup_cost")

    @property
    def observed(self) -> tuple[str, ...]:
        return (*OBSERVED, "initial_h") if self.case.has_optional_rules else OBSERVED

    def draw(self, numbers: range) -> Block:
        return simulate_days(self.case, self.recipe, numbers)

    def examples(self, block: Block, rng: np.random.Generator, augment: bool) -> Block:
        """Half the days come with their outages, so that one network serves both uses."""
        if augment and self._draws_as_shipped:
            block = block | {"marginal_cost": redraw_marginal_costs(self.case, block["bid"], rng)}
        known = rng.random(len(block["bid"])) < 0.5
        observed = {name: block[name] for name in self.observed}
        return observed | {"costs": costs_of(block), "outages_known": known}

    @property
    def _draws_as_shipped(self) -> bool:
        """A subclass's own days need not keep the case's rules, nor its link of costs to bids."""
        return type(self).draw is SystemSimulator.draw

    def require_drawable(self) -> None:
        require_peak(self.case)

    def invalid(self, block: Block) -> dict[int, str]:
        """Days from a MILP whose schedule the checker rejects. Release 0.1 stored some from CBC."""
        found: dict[int, str] = {}
        if not self._draws_as_shipped:
            return found
        for k in np.flatnonzero(block["solver"] != SOLVER_CODES.index("search")).tolist():
            if broken := self._broken_rules(block, k):
                worst = max(broken, key=lambda violation: violation.excess)
                found[k] = f"breaks the {worst.rule} rule of {worst.element} by {worst.excess:.3g}"
        return found

    def difference(self, stored: Block, drawn: Block) -> str | None:
        chained = self.recipe.initial_state == "varied"
        return day_difference(stored, drawn, chained, lambda *day: not self._broken_rules(*day))

    def _broken_rules(self, block: Block, k: int) -> list[Violation]:
        seen = observe(day_of(block, k), "", outages_known=True)
        return check_schedule(self.case, seen.day, seen.generation, _STORED_MW)

    def events(self, block: Block) -> dict[str, int]:
        passed_on = block["solver"] != SOLVER_CODES.index(self.recipe.solver.name)
        return {
            "infeasible draws redrawn": int(block["redraws"].sum()),
            "days passed to the MILP": int(passed_on.sum()),
        }
