"""Summaries of a record, by which one unlike any in training is recognised."""

from typing import Literal, NamedTuple

import numpy as np

from ucinfer.arrays import HOURS, Floats
from ucinfer.readers.plants.record import ON_SHARE, PlantRecord, full_output

# A habit is unusual beyond the value that this share of the training records exceeds.
RARITY = 0.001
# Fewer hours say too little about habits.
_LEAST_HOURS = 20


class Habit(NamedTuple):
    """`low` and `high` say what a value beyond that end means; None is no cause for doubt."""

    of: Literal["prices", "plant"]
    low: str | None
    high: str | None


HABITS = (
    Habit("prices", "hardly vary", "vary extremely"),
    Habit("prices", "are mostly negative", None),
    Habit("prices", None, "jump from hour to hour like noise"),
    Habit("plant", "gives more when prices are lower", None),
    Habit("plant", None, "starts very often"),
    Habit("plant", None, "swings wildly from hour to hour"),
)


def habits(record: PlantRecord, unit: float) -> Floats:
    """A value for each of HABITS, or NaN where the record is too short to tell."""
    known = ~np.isnan(record.output + record.price)
    if known.sum() < _LEAST_HOURS:
        return np.full(len(HABITS), np.nan)
    price = np.clip(record.price[known] / unit, -3, 4)
    output = np.clip(record.output[known] / (full_output(record.output) or 1), 0, 1)
    on = output > ON_SHARE
    # Both are damped, since small spreads and a few days reach extremes by chance.
    trust = len(price) / (len(price) + 5 * HOURS)
    roughness = trust * np.square(np.diff(price)).mean() / (price.var() + 1e-4)
    covariance = np.mean((output - output.mean()) * (price - price.mean()))
    correlation = trust * covariance / np.sqrt((output.var() + 1e-3) * (price.var() + 1e-4))
    starts = np.mean(on[1:] & ~on[:-1])
    swings = np.abs(np.diff(output)).mean()
    return np.array([price.std(), price.mean(), roughness, correlation, starts, swings])


def unusual_habits(values: Floats, lowest: Floats, highest: Floats) -> list[Habit]:
    """The habits whose values lie outside the usual ones, each with only the end that it passed."""
    found = []
    for habit, value, low, high in zip(HABITS, values, lowest, highest, strict=True):
        if habit.low and value < low:
            found.append(habit._replace(high=None))
        elif habit.high and value > high:
            found.append(habit._replace(low=None))
    return found
