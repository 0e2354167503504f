"""One market day: what the clearing is given, and what an observer sees of it."""

from dataclasses import dataclass

import numpy as np

from ucinfer.arrays import Bools, Floats, Ints

# Output above this counts as running; it absorbs solver noise.
ON_MW = 1e-4


@dataclass(frozen=True, eq=False)
class Day:
    """Everything but the costs. `load` is (hours, buses) in MW, net of must-take output."""

    load: Floats
    unit_available: Bools
    line_available: Bools
    initial_mw: Floats

    @property
    def hours(self) -> int:
        return len(self.load)


@dataclass(frozen=True, eq=False)
class Observation:
    """A day and its schedule: `generation` is (hours, units), `price` (hours, buses) or None.

    Without `outages_known`, `day` marks everything available, which is then no more than a guess.
    A missing price is NaN. `label` is an ISO date for users' days.
    """

    label: str
    day: Day
    generation: Floats
    outages_known: bool = False
    price: Floats | None = None

    @property
    def ran(self) -> Bools:
        """Per unit, whether it was on in any hour."""
        return np.any(self.generation > ON_MW, axis=0)


def count_starts(generation: Floats, initial_mw: Floats) -> Ints:
    """Starts per unit of schedules shaped (..., hours, units)."""
    on = generation > ON_MW
    first = on[..., 0, :] & ~(initial_mw > 0)
    return first + np.sum(on[..., 1:, :] & ~on[..., :-1, :], axis=-2)


def cost_terms(generation: Floats, initial_mw: Floats) -> Floats:
    """(energy per unit, starts per unit): times (bids, start-up costs), the schedule's cost."""
    energy = generation.sum(axis=-2, dtype=np.float64)
    return np.concatenate([energy, count_starts(generation, initial_mw)], axis=-1)
