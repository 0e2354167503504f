"""The system model behind the `Simulator` interface."""

import numpy as np

from ucinfer.arrays import HOURS
from ucinfer.bnpe.prior import Prior
from ucinfer.bnpe.simulator import Block, Field, Simulator
from ucinfer.errors import UcinferError
from ucinfer.settings import digest
from ucinfer.system.clearing.checker import Violation, check_schedule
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
from ucinfer.system.simulator.market import Market
from ucinfer.system.simulator.redrawn import day_difference

OBSERVED = ("generation", "load", "initial_mw", "unit_available", "line_available")
# Far above what storing in single precision can explain.
_STORED_MW = 0.05


class SystemSimulator(Market, Simulator):
    """A sample is a day of the whole case, with costs from the case's prior.

    >>> from ucinfer import load_case
    >>> SystemSimulator(load_case()).fields["generation"].axes
    {'hour': 24, 'unit': 12}
    """

    kind = "system"
    network_family = SystemNetworks()
    sample_name = "day"
    recipe: SystemRecipe

    @property
    def fingerprint(self) -> str:
        """The case's, unless a subclass has another prior."""
        if self.has_the_cases_prior:
            return self.case.fingerprint
        return digest([self.case.fingerprint, list(self.extra_bounds), _numbers(self.prior)])

    @property
    def has_the_cases_prior(self) -> bool:
        """False if a subclass adds unknowns, or changes their bounds."""
        return _numbers(self.prior) == _numbers(self.case.prior)

    @property
    def extra_names(self) -> list[str]:
        """Of the unknowns after the start-up costs. Those not in `extra_bounds` get numbers."""
        named = list(self.extra_bounds)
        count = len(self.prior.low) - self.cost_count
        return named + [f"extra_{k}" for k in range(len(named), count)]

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
        if self.extra_bounds:
            fields["extra"] = Field("float32", {"unknown": len(self.extra_bounds)})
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
        unused = ("solver", "optimal", "redraws", "price")
        return tuple(name for name in self.fields if name in self.observed or name not in unused)

    @property
    def observed(self) -> tuple[str, ...]:
        return (*OBSERVED, "initial_h") if self.case.has_optional_rules else OBSERVED

    def draw(self, numbers: range) -> Block:
        return simulate_days(self.case, self.recipe, numbers, self)

    def examples(self, block: Block, rng: np.random.Generator, augment: bool) -> Block:
        """Half the days come with their outages, so that one network serves both uses."""
        if augment and self.can_augment:
            block = block | {"marginal_cost": redraw_marginal_costs(self.case, block["bid"], rng)}
        known = rng.random(len(block["bid"])) < 0.5
        observed = {name: block[name] for name in self.observed}
        return observed | {"costs": costs_of(block), "outages_known": known}

    @property
    def can_augment(self) -> bool:
        """Augmentation relies on the case's prior, and on bids that are costs plus normal noise."""
        return self._draws_as_shipped and self.has_the_cases_prior and self.has_normal_bids

    @property
    def _draws_as_shipped(self) -> bool:
        """A subclass's own days need not keep the case's rules, nor its link of costs to bids."""
        own = type(self)
        return own.draw is SystemSimulator.draw and own.case_with is Market.case_with

    def require_drawable(self) -> None:
        require_peak(self.case)
        if len(self.prior.low) < self.cost_count + len(self.extra_bounds):
            raise UcinferError(
                f"{type(self).__name__}.prior: must begin with the case's {self.cost_count} costs, "
                "and then have any `extra_bounds`"
            )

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


def _numbers(prior: Prior) -> list[list[float]]:
    return [prior.low.tolist(), prior.high.tolist(), prior.is_log.tolist()]
