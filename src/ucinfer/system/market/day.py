"""One market day: what the clearing is given, and what an observer sees of it."""

from dataclasses import dataclass, replace

import numpy as np

from ucinfer.arrays import Bools, Floats, Ints

# Output above this counts as running; it absorbs solver noise.
ON_MW = 1e-4


@dataclass(frozen=True, eq=False)
class Day:
    """Everything but the bids and start-up costs. `load` is (hours, buses) in MW, net of must-take
    output. `no_load_cost` is what each unit pays for an hour on, whatever its output.

    `initial_mw` and `initial_h` are a `State`. Inference narrows a day further by `capacity_mw`,
    the least capacity to keep running in each hour, and by `held`, as in a `Fleet`.
    """

    load: Floats
    unit_available: Bools
    line_available: Bools
    initial_mw: Floats
    initial_h: Floats
    capacity_mw: Floats | None = None
    held: Ints | None = None
    no_load_cost: Floats | None = None

    @property
    def hours(self) -> int:
        """The length of the horizon, which need not be 24."""
        return len(self.load)


@dataclass(frozen=True, eq=False)
class Observation:
    """A day and its schedule: `generation` is (hours, units), `price` (hours, buses) or None.

    Without `outages_known`, `day` marks everything available, which is then no more than a guess.
    Without `initial_known`, its initial state only repeats the first hour. A missing price is NaN.
    `label` is an ISO date for users' days.
    """

    label: str
    day: Day
    generation: Floats
    outages_known: bool = False
    price: Floats | None = None
    initial_known: bool = True

    @property
    def ran(self) -> Bools:
        """Per unit, whether it was on in any hour."""
        return np.any(self.generation > ON_MW, axis=0)

    def from_known_state(self) -> "Observation":
        """The part that is evidence. After an unknown state, nothing tells what the first hour's
        choices were, so that hour only serves as the state before the others."""
        if self.initial_known:
            return self
        return replace(
            self,
            day=replace(self.day, load=self.day.load[1:], initial_h=self.day.initial_h + 1),
            generation=self.generation[1:],
            price=None if self.price is None else self.price[1:],
            initial_known=True,
        )


def count_starts(generation: Floats, initial_mw: Floats) -> Ints:
    """(..., units): how often each unit starts in schedules shaped (..., hours, units)."""
    on = generation > ON_MW
    first = on[..., 0, :] & ~(initial_mw > 0)
    return first + np.sum(on[..., 1:, :] & ~on[..., :-1, :], axis=-2)


def cost_terms(generation: Floats, initial_mw: Floats) -> Floats:
    """(..., 2 * units): each unit's energy in MWh, then each unit's number of starts.

    Its dot product with the bids followed by the start-up costs is the schedule's cost.
    """
    energy = generation.sum(axis=-2, dtype=np.float64)
    return np.concatenate([energy, count_starts(generation, initial_mw)], axis=-1)


def total_cost(day: Day, generation: Floats, bid: Floats, startup_cost: Floats) -> Floats:
    """(...,): the cost of schedules shaped (..., hours, units), with the day's no-load costs."""
    cost = cost_terms(generation, day.initial_mw) @ np.concatenate([bid, startup_cost])
    if day.no_load_cost is None:
        return cost
    return cost + np.sum(generation > ON_MW, axis=-2) @ day.no_load_cost
