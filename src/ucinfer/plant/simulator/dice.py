"""The random draws that the ingredients are made of."""

from collections.abc import Callable, Collection
from typing import Any, TypeVar

import numpy as np

from ucinfer.arrays import HOURS, Bools, Floats
from ucinfer.plant.simulator.recipe import OF_PHYSICS, Ingredients
from ucinfer.runtime.compiled import kernel

Value = TypeVar("Value")


class Dice:
    """One record's random numbers, its length, and which ingredients it gets.

    Those that are `absent` take no random number, so a new ingredient changes no older record.
    """

    def __init__(
        self,
        rng: np.random.Generator,
        ingredients: Ingredients,
        days: int,
        absent: Collection[str] = OF_PHYSICS,
    ) -> None:
        self.absent = absent
        self.rng = rng
        self.ingredients = ingredients
        # Factors on the odds of ingredients, by name, which a technology sets.
        self.odds: dict[str, float] = {}
        self.days = days
        self.hours = days * HOURS
        self.hour_of_day = np.arange(self.hours) % HOURS

    def uses(self, ingredient: Callable[..., Any]) -> bool:
        """Whether this record gets the ingredient, by the setting of the same name."""
        if ingredient.__name__ in self.absent:
            return False
        chance = getattr(self.ingredients, ingredient.__name__)
        if (factor := self.odds.get(ingredient.__name__)) is not None:
            chance = factor and factor * chance / (factor * chance + 1 - chance)
        return self.chance(chance)

    def apply(self, value: Value, *ingredients: Callable[["Dice", Value], Value]) -> Value:
        """`value`, changed in turn by each ingredient that this record gets."""
        for ingredient in ingredients:
            if self.uses(ingredient):
                value = ingredient(self, value)
        return value

    def chance(self, probability: float) -> bool:
        """True with that probability."""
        return bool(self.rng.random() < probability)

    def uniform(self, low: float, high: float) -> float:
        """One number from `low` to `high`, all equally likely."""
        return float(self.rng.uniform(low, high))

    def log_uniform(self, low: float, high: float) -> float:
        """One number from `low` to `high`, both positive, whose logarithm is uniform."""
        return float(np.exp(self.rng.uniform(np.log(low), np.log(high))))

    def normal(self, mean: float, sd: float) -> float:
        """One number; `sd` is the standard deviation, not the variance."""
        return float(self.rng.normal(mean, sd))

    def ar1(self, count: int, memory: float) -> Floats:
        """(count,): a stationary AR(1) series of standard normal values.

        x[k] = r x[k - 1] + sqrt(1 - r^2) z[k], with white noise z and r = exp(-1 / `memory`).
        """
        return autoregress(self.rng.standard_normal(count), np.exp(-1 / memory))

    def held(self, values: Floats, change: float | Floats) -> Floats:
        """Along axis 0, keep the last value, and take the new one with the chance `change`."""
        steps = np.arange(len(values)).reshape(-1, *[1] * (values.ndim - 1))
        changed = np.where(self.rng.random(values.shape) < change, steps, 0)
        return np.take_along_axis(values, np.maximum.accumulate(changed), axis=0)

    def spells(self, count: int, share: float, length: float) -> Bools:
        """True for about `share` of the steps, in spells of `length` steps on average."""
        change = min(1.0, 1 / (length * (1 - share)))
        return self.held(self.rng.random(count), change) < share

    def hourly_spells(self, share: float, length_h: float) -> Bools:
        """Spells of hours. For half the records, long ones begin and end at midnight."""
        if length_h >= HOURS and self.chance(0.5):
            return by_hour(self.spells(self.days, share, length_h / HOURS))
        return self.spells(self.hours, share, length_h)


def by_hour(daily: Any) -> Any:
    """(days,) -> (hours,): each day's value in all of its 24 hours."""
    return np.repeat(daily, HOURS)


@kernel
def autoregress(shocks: Floats, correlation: float) -> Floats:
    """White noise as a stationary AR(1) series with that correlation between neighbours."""
    values = shocks.copy()
    fresh = np.sqrt(1 - correlation**2)
    for k in range(1, len(values)):
        values[k] = correlation * values[k - 1] + fresh * shocks[k]
    return values
