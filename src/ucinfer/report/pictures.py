"""Figures that a page holds in itself."""

import base64
import io
import warnings
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

ESTIMATE = "#3d7f79"
# A longer series is drawn by daily means.
HOURLY_HOURS = 35 * 24
_DPI = 110


def image(figure: Figure) -> str:
    """The source of an <img>."""
    figure.set_dpi(_DPI)
    buffer = io.BytesIO()
    with warnings.catch_warnings():
        # Names the font lacks, or that are too long for the layout, are whole in the tables.
        warnings.simplefilter("ignore", UserWarning)
        FigureCanvasAgg(figure).print_png(buffer, metadata={"Software": None})
    return "data:image/png;base64," + base64.b64encode(buffer.getvalue()).decode()


def new_axes(height: float = 3.2) -> Any:
    """Those of a new figure as wide as the page."""
    ax = Figure(figsize=(10, height), layout="constrained").subplots()
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def price_chart(prices: pd.DataFrame, label: str) -> Figure:
    """`prices` has `time`, `mean`, `q05`, `q95`, and perhaps `observed`."""
    daily = len(prices) > HOURLY_HOURS
    dates = prices["time"].str[:10]
    table = prices.drop(columns="time")
    table = table.groupby(dates).mean() if daily else table.set_axis(dates)
    ax, x = new_axes(), np.arange(len(table))
    ax.fill_between(x, table["q05"], table["q95"], color=ESTIMATE, alpha=0.25, lw=0, label="90 %")
    if "observed" in table:
        ax.plot(x, table["observed"], color="black", lw=0.8, label="observed")
    ax.plot(x, table["mean"], color=ESTIMATE, lw=1.2, label=label)
    days = np.flatnonzero(~table.index.duplicated())
    ticks = days[:: -(-len(days) // 7)]
    ax.set_xticks(ticks, table.index[ticks])
    ax.set(ylabel="daily mean price" if daily else "price", ylim=price_range(table))
    ax.margins(x=0)
    ax.figure.legend(loc="outside upper left", ncols=3, frameon=False)
    return ax.figure


def price_range(prices: pd.DataFrame) -> tuple[float, float]:
    """Limits of an axis for all of them, but for spikes that would flatten the rest."""
    values = prices.to_numpy(float)
    low, high = np.nanquantile(values, [0.01, 0.99])
    reach = (high - low) / 2 + 0.01 * abs(high) + 1e-9
    low, high = max(np.nanmin(values), low - reach), min(np.nanmax(values), high + reach)
    return low - 0.05 * reach, high + 0.05 * reach
