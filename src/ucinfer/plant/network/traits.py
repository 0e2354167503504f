"""Summaries of a record, by which one unlike any in training is recognised."""

from typing import Literal, NamedTuple

import numpy as np

from ucinfer.arrays import HOURS, Floats
from ucinfer.readers.plants.record import ON_SHARE, PlantRecord, full_output

# A trait is unusual beyond the value that this share of the training records exceeds.
RARITY = 0.001
# Fewer hours say too little about traits.
_LEAST_HOURS = 20


class Trait(NamedTuple):
    """`low` and `high` say what a value beyond that end means; None is no cause for doubt."""

    of: Literal["prices", "plant"]
    low: str | None
    high: str | None


TRAITS = (
    Trait("prices", "hardly vary", "vary extremely"),
    Trait("prices", "are mostly negative", None),
    Trait("prices", None, "jump from hour to hour like noise"),
    Trait("plant", "gives more when prices are lower", None),
    Trait("plant", None, "starts very often"),
    Trait("plant", None, "swings wildly from hour to hour"),
)


def traits(record: PlantRecord, usual_price: float) -> Floats:
    """A value for each of TRAITS, or NaN where the record is too short to tell."""
    known = ~np.isnan(record.output + record.price)
    if known.sum() < _LEAST_HOURS:
        return np.full(len(TRAITS), np.nan)
    price = np.clip(record.price[known] / usual_price, -3, 4)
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


def unusual_traits(values: Floats, lowest: Floats, highest: Floats) -> list[Trait]:
    """The traits whose values lie outside the usual ones, each with only the end that it passed."""
    found = []
    for trait, value, low, high in zip(TRAITS, values, lowest, highest, strict=True):
        if trait.low and value < low:
            found.append(trait._replace(high=None))
        elif trait.high and value > high:
            found.append(trait._replace(low=None))
    return found
