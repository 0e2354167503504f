"""Prices ahead, from the fleet's total in those hours.

With no history to add to, a stack of the estimated costs alone errs more than the observed curve of
price on the total. So the curve comes first, and the stack moves it only for what it cannot know:
other fuel prices, and totals that it has not seen.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ucinfer.arrays import HOURS, Bools, Floats, Ints
from ucinfer.plant.replay.series import smoothed
from ucinfer.readers.plants.record import usual_price

PAST_DAYS = 112
# A past hour counts half as much as one so many days later.
HALF_LIFE_DAYS = 21
# The last days' miss fades in so many days.
_MEMORY_DAYS = 7
_KNOTS = (0, 0.04, 0.12, 0.24, 0.37, 0.5, 0.63, 0.76, 0.88, 0.96, 1)
_RIDGE = 0.002
_ROUNDS = 12
_FOLDS = 4
_PATHS = 200
# Plants are out, or held back, so a total is met by those within this share of the fleet around it.
_BLUR = 0.1


@dataclass(frozen=True, eq=False)
class Stack:
    """The plants that follow prices: their `size_mw`, and `cost` on (days, plants). `kept_mw` is
    the usual output of the others."""

    size_mw: Floats
    cost: Floats
    kept_mw: float

    def price(self, total: Floats, day: Ints) -> Floats:
        """The mean cost of the plants near each `total`, on its `day`."""
        order = self.cost.argsort(axis=1)
        size = self.size_mw[order]
        middle = self.kept_mw + size.cumsum(axis=1) - size / 2
        distance = ((total[:, None] - middle[day]) / (_BLUR * self.size_mw.sum())) ** 2 / 2
        weight = size[day] * np.exp(distance.min(axis=1, keepdims=True) - distance)
        return np.average(np.take_along_axis(self.cost, order, axis=1)[day], 1, weight)


class PriceForecast(NamedTuple):
    """By hour ahead: the `mean`, and `quantiles` (3, hours) of 5, 50 and 95 %. `level` is the half
    width of the 90 % interval of the mean price over all those hours."""

    mean: Floats
    quantiles: Floats
    level: float


def forecast_prices(
    price: Floats, total: Floats, ahead: Ints, weekday: int, stack: Stack | None
) -> PriceForecast:
    """`price` and `total` run by the hour from a midnight, on the `weekday` (0 is Monday), to the
    end of the last day ahead. The price is NaN where it is not known, and the total nowhere."""
    hour = np.arange(len(total))
    day = hour // HOURS
    last = np.flatnonzero(~np.isnan(price))[-1]
    past = ~np.isnan(price) & (hour > last - PAST_DAYS * HOURS)
    seen = total.clip(*np.quantile(total[past], [0.002, 0.998]))
    usual = usual_price(price[past])
    scale = np.full(len(total), usual)
    if stack is not None:
        today = np.full(len(total), day[last])
        costs = np.maximum([stack.price(total, day), stack.price(seen, today)], 0.1 * usual)
        scale *= costs[0] / costs[1]
    level = np.arcsinh(2 * price / scale)

    design = _design(seen, past, (day + weekday) % 7)
    weight = 0.5 ** (np.maximum(last - hour, 0) / HOURS / HALF_LIFE_DAYS)
    fitted = design @ _median_fit(design[past], level[past], weight[past])
    recent = past & (hour > last - 3 * HOURS)
    fitted += np.median((level - fitted)[recent]) * 0.5 ** (
        np.abs(hour - last) / HOURS / _MEMORY_DAYS
    )

    misses = _misses(design, level, past)
    levels = (np.arange(_PATHS) + 0.5) / _PATHS
    spread = np.quantile(misses[past], levels) - np.median(misses[past])
    paths = scale[ahead] * np.sinh(fitted[ahead] + spread[:, None]) / 2
    quantiles = np.quantile(paths, [0.05, 0.5, 0.95], axis=0)
    by_week = [np.mean(part) for part in np.array_split(misses[past], max(2, past.sum() // 168))]
    drift = 1.645 * np.sqrt(np.mean(np.square(by_week)))
    slope = np.mean(scale[ahead] * np.cosh(fitted[ahead]) / 2)
    return PriceForecast(paths.mean(axis=0), quantiles, float(drift * slope))


def _design(total: Floats, past: Bools, weekday: Ints) -> Floats:
    """(hours, terms): a broken line in the total; how the total stands against the hours around it,
    and how it moves; the hour of the day; and the weekend.

    Larger terms feel less of the ridge, so the line explains what it can before the clock does.
    """
    x = (total - total[past].mean()) / (total[past].std() + 1e-9)
    knots = np.quantile(x[past], _KNOTS)
    line = np.clip(x[:, None], knots[:-1], knots[1:])
    clock = np.arange(len(x)) % HOURS
    by_day = np.sin(np.pi * clock / HOURS) ** 2
    terms = [smoothed(x, 12) - x, smoothed(x, 2) - x, np.gradient(x)]
    terms += [(weekday == k) * shape for k in (5, 6) for shape in (1, by_day)]
    return np.column_stack(
        [np.full(len(x), 1e3), 10 * line, *terms, clock[:, None] == np.arange(HOURS)]
    )


def _median_fit(design: Floats, target: Floats, weight: Floats) -> Floats:
    """Least absolute errors with a little ridge, by reweighted least squares."""
    miss = np.full(len(target), 0.2)
    for _ in range(_ROUNDS):
        weighted = design.T * (weight / np.maximum(miss, 0.02) / weight.sum())
        ridge = _RIDGE / max(np.median(miss), 0.02) * np.eye(design.shape[1])
        coefficients = np.linalg.solve(weighted @ design + ridge, weighted @ target)
        miss = np.abs(target - design @ coefficients)
    return coefficients


def _misses(design: Floats, level: Floats, past: Bools) -> Floats:
    """Each past hour's error, by a fit that has not seen its part of the past."""
    misses = np.zeros(len(level))
    hours = np.flatnonzero(past)
    for part in np.array_split(hours, _FOLDS):
        others = np.setdiff1d(hours, part)
        fit = _median_fit(design[others], level[others], np.ones(len(others)))
        misses[part] = level[part] - design[part] @ fit
    return misses
