"""The report's own charts."""

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.figure import Figure

from ucinfer.bnpe.evaluation.canvas import GUIDE, POSTERIOR, literal
from ucinfer.system.market.case import Case
from ucinfer.system.market.day import Observation
from ucinfer.system.market.prior import LABELS

# With one layer for all the others, these use up the palette's 20 colours.
STACKED_UNITS = 19
_DATE_TICKS = 7


def merit_order(case: Case, summary: pd.DataFrame) -> Figure:
    """`summary` holds one estimate's rows. Units run from the cheapest, at the top."""
    size = len(case.units)
    order = np.argsort(summary["mean"].to_numpy()[:size], kind="stable")
    figure = Figure(figsize=(10, 1.5 + 0.24 * size), layout="constrained")
    axes = figure.subplots(1, 2, sharey=True, width_ratios=[3, 2])
    y = np.arange(size)
    for ax, label, index in zip(axes, LABELS.values(), (order, order + size), strict=True):
        rows = summary.iloc[index]
        ax.hlines(
            y, case.prior.low[index], case.prior.high[index], GUIDE, lw=9, alpha=0.25, label="prior"
        )
        if rows["q05"].notna().all():
            ax.hlines(y, rows["q05"], rows["q95"], POSTERIOR, lw=4, label="90 % interval")
        ax.plot(rows["mean"], y, "o", color="black", ms=4, label="estimate")
        ax.set(xlabel=label, ylim=(size - 0.4, -0.6))
        ax.tick_params(axis="x", labeltop=size > 30)
        ax.spines[["top", "right"]].set_visible(False)
    axes[0].set_yticks(y, [literal(case.units.names[j]) for j in order])
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=3)
    return figure


def schedule(case: Case, days: Sequence[Observation]) -> Figure:
    """The units' output, stacked, with the days side by side."""
    output = np.vstack([day.generation for day in days])
    largest = np.argsort(-output.sum(axis=0), kind="stable")[: np.count_nonzero(output.any(axis=0))]
    layers = [output[:, j] for j in largest[:STACKED_UNITS]]
    names = [literal(case.units.names[j]) for j in largest[:STACKED_UNITS]]
    if len(largest) > STACKED_UNITS:
        layers.append(output[:, largest[STACKED_UNITS:]].sum(axis=1))
        names.append("others")
    figure = Figure(figsize=(10, 4), layout="constrained")
    ax = figure.subplots()
    hours = np.arange(len(output) + 1)
    if layers:
        # A step is drawn up to the next point, so the last hour needs one more.
        steps = [np.append(layer, layer[-1]) for layer in layers]
        areas = ax.stackplot(hours, steps, step="post", colors=colormaps["tab20"](range(20)))
        figure.legend(
            areas[::-1], names[::-1], loc="outside right upper", fontsize=8, frameon=False
        )
    ax.set(ylabel="output (MW)", xlabel=f"hour of {days[0].label}", xlim=(0, len(output)))
    if len(days) > 1:
        starts = np.cumsum([0, *(day.day.hours for day in days[:-1])])
        stride = math.ceil(len(days) / _DATE_TICKS)
        ax.set_xticks(starts[::stride], [day.label for day in days[::stride]])
        ax.set_xlabel("")
    return figure
