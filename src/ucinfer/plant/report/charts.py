"""The geometry of the plant page's charts."""

from typing import Any

import numpy as np
import pandas as pd

from ucinfer.arrays import Floats
from ucinfer.plant.record import PlantRecord
from ucinfer.plant.report.svg import Axes

Chart = dict[str, Any]
# Longer records are drawn in blocks of days, so that the page's size does not grow with them.
MOST_STEPS = 366
_PRICE_BINS = 36
_OUTPUT_BINS = 16
_SHADES = 5


def money_range(prices: Floats, costs: Floats) -> tuple[float, float]:
    """From zero or below to above most `prices` and all `costs`."""
    prices = prices[~np.isnan(prices)]
    low, high = np.quantile(prices, [0.005, 0.985]) if len(prices) else (0.0, 0.0)
    high = np.fmax.reduce(costs, initial=max(high, 0))
    low = np.fmin.reduce(costs, initial=min(low, 0))
    return float(low), float(high + (0.12 * (high - low) or 1))


def merit_order(plants: pd.DataFrame, prices: Floats) -> Chart:
    """`plants` are the rows of the typical cost to draw. Each is as wide as its largest output."""
    plants = plants.sort_values("q50", kind="stable")
    edges = np.append(0, plants["max_mw"].cumsum())
    # The dearest sliver of capacity may leave the frame, so that the rest stays readable.
    bulk = plants["q50"].to_numpy()[edges[:-1] < 0.97 * edges[-1]]
    usual = np.nanmedian(prices, keepdims=True)
    money = money_range(usual, np.append(bulk, 1.4 * bulk[-1]))
    axes = Axes(960, 340, (0, edges[-1]), money)
    x = axes.x(edges)
    top, middle, bottom = (axes.y(plants[q].to_numpy()) for q in ("q95", "q50", "q05"))
    bars = [
        {"x": x[k], "width": round(x[k + 1] - x[k], 1), "row": row}
        | {"top": top[k], "middle": middle[k], "height": bottom[k] - top[k]}
        for k, row in enumerate(plants.to_dict("records"))
    ]
    return {"axes": axes, "bars": bars, "price": axes.y(np.nanmedian(prices))}


def cost_over_time(record: PlantRecord, daily: pd.DataFrame, money: tuple[float, float]) -> Chart:
    """Each day's interval over the day's range of prices, and the days on which the plant ran."""
    size = -(-record.days // MOST_STEPS)
    edges = np.minimum(np.arange(0, record.days + size, size), record.days).astype(float)
    axes = Axes(560, 220, (0, record.days), money)

    def by_step(values: Floats) -> Floats:
        if size == 1:
            return values
        return pd.Series(values).groupby(np.arange(record.days) // size).median().to_numpy()

    lowest, highest = np.fmin.reduce(record.price, axis=1), np.fmax.reduce(record.price, axis=1)
    ran = np.add.reduceat(daily["hours_on"].to_numpy(), edges[:-1].astype(int)) > 0
    q05, q50, q95 = (by_step(daily[q].to_numpy()) for q in ("q05", "q50", "q95"))
    shown = np.where(ran, 0, np.nan)
    dates = daily["day"].to_numpy()
    ticks = np.unique(np.linspace(0, record.days - 1, 9).round().astype(int)[1::2])
    return {
        "axes": axes,
        "ticks": [(float(axes.x(day + 0.5)), dates[day]) for day in ticks],
        "prices": axes.band(edges, by_step(lowest), by_step(highest)),
        "interval": axes.band(edges, q05 + shown, q95),
        "median": axes.steps(edges, q50 + shown),
        "lower_bound": axes.steps(edges, np.where(ran, np.nan, q05)),
    }


def output_against_price(record: PlantRecord, cost: pd.Series, money: tuple[float, float]) -> Chart:
    """How many hours had each price and output, in shades, and the typical `cost`'s interval."""
    known = ~np.isnan(record.output + record.price)
    top = np.fmax.reduce(record.output, axis=None, initial=0) or 1.0
    # Off has a row of its own, below zero.
    step = top / _OUTPUT_BINS
    x_edges = np.linspace(*money, _PRICE_BINS + 1)
    y_edges = np.linspace(-step, top, _OUTPUT_BINS + 2)
    output = np.where(record.output[known] > 0, record.output[known], -step / 2)
    counts = np.histogram2d(np.clip(record.price[known], *money), output, (x_edges, y_edges))[0]
    shade = np.ceil(_SHADES * np.log1p(counts) / np.log1p(max(counts.max(), 1)))
    axes = Axes(380, 220, money, (-step, top))
    return {
        "axes": axes,
        "shades": [axes.cells(x_edges, y_edges, shade == k + 1) for k in range(_SHADES)],
        "cost": None if pd.isna(cost["q50"]) else axes.x(cost[["q05", "q50", "q95"]].tolist()),
    }
