"""Figures of one day's posterior."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from scipy.ndimage import gaussian_filter

from ucinfer.arrays import Floats
from ucinfer.bnpe.evaluation.canvas import GUIDE, INVERSE, POSTERIOR, TRUTH, literal, panels


def corner(
    title: str, names: Sequence[str], draws: Floats, truth: Floats, inverse: Floats, box: Floats
) -> Figure:
    """Marginals and pairs of some units. `box` is (units, 2): the prior's bounds."""
    size = len(names)
    figure = Figure(figsize=(max(size, 7), max(size, 7)))
    grid = figure.add_gridspec(size, size, left=0.07, bottom=0.07, right=0.98, top=0.95)
    grid.update(wspace=0.08, hspace=0.08)
    for i in range(size):
        for k in range(i + 1):
            ax = figure.add_subplot(grid[i, k], xlim=box[k], xticks=[], yticks=[])
            ticks = box[:, :1] + np.diff(box) * [0.25, 0.75]
            if i == k:
                ax.hist(draws[:, i], bins=20, range=tuple(box[i]), density=True, color=POSTERIOR)
                ax.axhline(1 / np.ptp(box[i]), color=GUIDE, ls=":")
                ax.axvline(truth[i], color=TRUTH)
                ax.axvline(inverse[i], color=INVERSE, ls="--")
            else:
                counts = np.histogram2d(draws[:, i], draws[:, k], 24, [box[i], box[k]])[0]
                density = gaussian_filter(counts, 1.3)
                extent = (*box[k], *box[i])
                ax.contourf(density, _levels(density), extent=extent, colors=["#c5dedb", POSTERIOR])
                ax.plot(truth[k], truth[i], "o", color=TRUTH, ms=4, clip_on=False)
                ax.plot(inverse[k], inverse[i], "x", color=INVERSE, ms=5, clip_on=False)
                ax.set_ylim(box[i])
                if k == 0:
                    ax.set(ylabel=literal(names[i]), yticks=ticks[i].round())
            if i == size - 1:
                ax.set(xlabel=literal(names[k]), xticks=ticks[k].round())
            ax.tick_params(labelsize=7)
    keys = [
        Line2D([], [], color=POSTERIOR, lw=8, label="posterior (pairs: 50 % and 90 % regions)"),
        Line2D([], [], color=GUIDE, ls=":", label="prior"),
        Line2D([], [], color=TRUTH, marker="o", label="truth"),
        Line2D([], [], color=INVERSE, marker="x", ls="--", label="inverse optimization"),
    ]
    figure.legend(handles=keys, loc="upper right", bbox_to_anchor=(0.97, 0.94), frameon=False)
    figure.suptitle(title)
    return figure


def _levels(density: Floats) -> Floats:
    """The heights above which 90 % and 50 % of the mass lie, and one above all. They increase."""
    ordered = np.sort(density.ravel())
    heights = ordered[np.searchsorted(ordered.cumsum(), ordered.sum() * np.array([0.1, 0.5]))]
    return np.append(heights, ordered[-1]) + np.array([0, 1e-9, 1])


def predictive_check(names: Sequence[str], schedules: Floats, observed: Floats) -> Figure:
    """`schedules` (draws, hours, units) may hold no draws; then only the observed one shows."""
    figure, axes = panels(len(names), height=1.7, sharex=True)
    hours = np.arange(len(observed) + 1)
    for j, ax in enumerate(axes):
        for mass, alpha in ((0.9, 0.25), (0.5, 0.5)) if len(schedules) else ():
            low, high = np.quantile(schedules[..., j], [0.5 - mass / 2, 0.5 + mass / 2], axis=0)
            label = f"{mass:.0%} of predictions"
            ax.stairs(
                high, hours, baseline=low, fill=True, color=POSTERIOR, alpha=alpha, label=label
            )
        ax.stairs(observed[:, j], hours, baseline=None, color="black", lw=1.4, label="observed")
        top = max(observed[:, j].max(), schedules[..., j].max(initial=1))
        ax.set(title=literal(names[j]), ylim=(-0.06 * top, 1.08 * top), xticks=hours[::6])
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=3)
    figure.supxlabel("hour")
    figure.supylabel("output (MW)")
    return figure
