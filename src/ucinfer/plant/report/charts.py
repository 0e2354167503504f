"""The geometry of the plant page's charts."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from ucinfer.arrays import HOURS, Floats
from ucinfer.plant.report.svg import Axes
from ucinfer.readers.plants.record import PlantRecord, sample_quantiles

Chart = dict[str, Any]
# Longer records are drawn in blocks of days, so that the page's size does not grow with them.
MOST_STEPS = 366
_QUANTILES = ("q05", "q50", "q95")
_USUAL_PRICES = np.array([0.005, 0.985])
_PRICE_BINS = 36
_OUTPUT_BINS = 16
_SHADES = 5
_MOST_HOURLY_DAYS = 60
# Of all capacity: the width of a plant whose size is not known.
_SLIVER = 0.01


def money_range(prices: Floats, costs: Floats) -> tuple[float, float]:
    """From zero or below to above most `prices` and all `costs`."""
    prices = prices[~np.isnan(prices)]
    low, high = sample_quantiles(prices, _USUAL_PRICES) if len(prices) else (0.0, 0.0)
    high = np.fmax.reduce(costs, initial=max(high, 0))
    low = np.fmin.reduce(costs, initial=min(low, 0))
    return float(low), float(high + (0.12 * (high - low) or 1))


def merit_order(plants: list[dict[str, Any]], prices: Floats) -> Chart:
    """Each plant is as wide as its `size`, or a sliver if that is NaN. It has a `cost` with its
    quantiles, and a `production_cost` that is NaN unless it is to be shown."""
    plants = sorted(plants, key=lambda plant: plant["cost"]["q50"])
    sizes = np.array([plant["size"] for plant in plants])
    edges = np.append(0, np.nan_to_num(sizes, nan=_SLIVER * np.nansum(sizes) or 1).cumsum())
    medians = np.array([plant["cost"]["q50"] for plant in plants])
    # The dearest sliver of capacity may leave the frame, so that the rest stays readable.
    bulk = medians[edges[:-1] < 0.97 * edges[-1]]
    usual = np.array([np.nanmedian(prices)])
    money = money_range(usual, np.append(bulk, 1.4 * bulk[-1]))
    axes = Axes(960, 340, (0, edges[-1]), money)
    x = axes.x(edges)
    bars = []
    for k, plant in enumerate(plants):
        top, middle, bottom = axes.y(np.array([plant["cost"][q] for q in _QUANTILES[::-1]]))
        made = None if np.isnan(plant["production_cost"]) else axes.y(plant["production_cost"])
        bars.append(
            {"x": x[k], "width": round(x[k + 1] - x[k], 1), "plant": plant, "production": made}
            | {"top": top, "middle": middle, "height": max(bottom - top, 3)}
        )
    beyond = [plant for plant in plants if plant["cost"]["q50"] > money[1]]
    return {"axes": axes, "bars": bars, "price": axes.y(usual[0]), "beyond": beyond}


def _blocks(steps: int, most: int = MOST_STEPS) -> Floats:
    """The edges of at most `most` blocks of whole steps."""
    size = -(-steps // most)
    return np.minimum(np.arange(0, steps + size, size), steps).astype(float)


def _block_means(values: Floats, edges: Floats) -> Floats:
    """Of the known values; NaN for a block without any."""
    begins = edges[:-1].astype(int)
    counts = np.add.reduceat(~np.isnan(values), begins, dtype=float)
    return np.add.reduceat(np.nan_to_num(values), begins) / np.where(counts > 0, counts, np.nan)


def row_means(values: Floats) -> Floats:
    """(rows, columns) -> (rows,), NaN for a row without a value."""
    return _block_means(values.ravel(), np.arange(len(values) + 1.0) * values.shape[1])


def _date_ticks(axes: Axes, dates: Sequence[str], count: int = 4) -> list[tuple[float, str]]:
    """For an x axis that spans these days."""
    days = np.unique(np.linspace(0, len(dates) - 1, 2 * count + 1).round().astype(int)[1::2])
    return [(float(axes.x((day + 0.5) / len(dates) * axes.x_range[1])), dates[day]) for day in days]


def output_in_band(lines: Floats, dates: Sequence[str], width: int) -> Chart:
    """`lines` are (4, steps) over these `dates`: output, its replays' mean, and their band."""
    edges = _blocks(lines.shape[1])
    observed, expected, low, high = (_block_means(line, edges) for line in lines)
    top = np.fmax.reduce(lines, axis=None, initial=0) or 1.0
    axes = Axes(width, 170, (0, edges[-1]), (0, 1.05 * top))
    return {
        "axes": axes,
        "ticks": _date_ticks(axes, dates, width // 140),
        "band": axes.band(edges, low, high),
        "observed": axes.steps(edges, observed),
        "expected": axes.steps(edges, expected),
    }


def past_and_ahead(past: Floats, ahead: Floats, dates: Sequence[str], height: int) -> Chart:
    """Two series, each (days, 24) and NaN outside its own hours. Long ones are drawn by day."""
    daily = len(past) > _MOST_HOURLY_DAYS
    lines = [row_means(values) if daily else values.ravel() for values in (past, ahead)]
    edges = _blocks(len(lines[0]), _MOST_HOURLY_DAYS * HOURS)
    both = np.concatenate(lines)
    low, high = np.fmin.reduce(both, initial=0), np.fmax.reduce(both, initial=0)
    axes = Axes(960, height, (0, edges[-1]), (low, 1.05 * high or 1.0))
    drawn = (axes.steps(edges, _block_means(line, edges)) for line in lines)
    chart = {"axes": axes, "ticks": _date_ticks(axes, dates, 6), "daily": daily}
    return chart | dict(zip(("past", "ahead"), drawn, strict=True))


def cost_over_time(
    record: PlantRecord,
    daily: dict[str, np.ndarray],
    dates: Sequence[str],
    money: tuple[float, float],
) -> Chart:
    """Each day's interval over the day's range of prices, and the days on which the plant ran."""
    size = -(-record.days // MOST_STEPS)
    edges = _blocks(record.days)
    axes = Axes(560, 220, (0, record.days), money)

    def by_step(values: Floats) -> Floats:
        if size == 1:
            return values
        return pd.Series(values).groupby(np.arange(record.days) // size).median().to_numpy()

    lowest, highest = np.fmin.reduce(record.price, axis=1), np.fmax.reduce(record.price, axis=1)
    ran = np.add.reduceat(daily["hours_on"], edges[:-1].astype(int)) > 0
    q05, q50, q95 = (by_step(daily[q]) for q in _QUANTILES)
    shown = np.where(ran, 0, np.nan)
    return {
        "axes": axes,
        "ticks": _date_ticks(axes, dates),
        "prices": axes.band(edges, by_step(lowest), by_step(highest)),
        "interval": axes.band(edges, q05 + shown, q95),
        "median": axes.steps(edges, q50 + shown),
        "lower_bound": axes.steps(edges, np.where(ran, np.nan, q05)),
    }


def output_against_price(record: PlantRecord, cost: dict, money: tuple[float, float]) -> Chart:
    """How many hours had each price and output, in shades, and the typical `cost`'s interval."""
    known = ~np.isnan(record.output + record.price)
    top = np.fmax.reduce(record.output, axis=None, initial=0) or 1.0
    # Off has a row of its own, below zero.
    step = top / _OUTPUT_BINS
    x_edges = np.linspace(*money, _PRICE_BINS + 1)
    y_edges = np.linspace(-step, top, _OUTPUT_BINS + 2)
    output = np.where(record.output[known] > 0, record.output[known], -step / 2)
    column = ((record.price[known] - money[0]) / np.diff(x_edges)[0]).clip(0, _PRICE_BINS - 1)
    row = (1 + output / step).clip(0, _OUTPUT_BINS)
    cell = column.astype(int) * (_OUTPUT_BINS + 1) + row.astype(int)
    counts = np.bincount(cell, minlength=_PRICE_BINS * (_OUTPUT_BINS + 1)).reshape(_PRICE_BINS, -1)
    shade = np.ceil(_SHADES * np.log1p(counts) / np.log1p(max(counts.max(), 1)))
    axes = Axes(380, 220, money, (-step, top))
    return {
        "axes": axes,
        "shades": [axes.cells(x_edges, y_edges, shade == k + 1) for k in range(_SHADES)],
        "cost": None if pd.isna(cost["q50"]) else axes.x(np.array([cost[q] for q in _QUANTILES])),
    }
