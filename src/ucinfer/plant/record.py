"""One plant against its prices: what an observer has, and what is asked about it."""

from dataclasses import dataclass

import numpy as np

from ucinfer.arrays import Bools, Floats

# Output below this share of a plant's largest is a meter's noise, not a run.
ON_SHARE = 0.005


@dataclass(frozen=True, eq=False)
class PlantRecord:
    """`output` and `price` are (days, 24), and the price of `fuel` (days,). NaN is unknown.

    `max_mw` is the nameplate capacity.
    """

    output: Floats
    price: Floats
    fuel: Floats
    max_mw: float = np.nan

    @property
    def days(self) -> int:
        """The length of the record, counting days of which nothing is known."""
        return len(self.output)


def full_output(output: Floats) -> float:
    """The largest output, less a few stray readings: one hour in 500 of those above zero may be
    higher. 0 for a plant that never ran."""
    positive = np.sort(output[output > 0])
    return float(positive[-1 - len(positive) // 500]) if len(positive) else 0.0


def hours_run(output: Floats) -> Bools:
    """Where the plant is known to have been on."""
    return output > ON_SHARE * full_output(output)


def days_run(output: Floats) -> Bools:
    """(days,): whether the plant is known to have been on in any hour of `output` (days, 24)."""
    return np.asarray(hours_run(output).any(axis=1))


def typical_cost(daily_cost: Floats, ran: Bools) -> float:
    """The median over the days the plant ran, or over all days if it never did."""
    return float(np.median(daily_cost[ran] if ran.any() else daily_cost))
