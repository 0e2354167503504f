"""Draws the README's picture: the shipped example's costs, with and without the plants' kinds."""

from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

import ucinfer
from ucinfer import shipped

PICTURE = Path(__file__).parents[2] / "docs" / "figures" / "example.png"


def main() -> None:
    folder = shipped.EXAMPLES / "plants"
    true = pd.read_csv(folder / "truth.csv", index_col="unit")["marginal_cost"].sort_values()
    kinds = pd.read_csv(folder / "plants.csv")[["unit", "kind"]]
    figure = Figure((7.5, 3.4), layout="constrained")
    axes = figure.subplots()
    rows = np.arange(len(true))
    styles = [("output and prices", None, "#9aa5a5", -0.15), ("and kinds", kinds, "#1f6fd0", 0.15)]
    for label, plants, colour, offset in styles:
        result = ucinfer.infer(folder / "schedule.csv", prices=folder / "prices.csv", plants=plants)
        costs = result.summary.query("parameter == 'marginal_cost'").set_index("unit")
        q05, q50, q95 = (costs[name][true.index] for name in ("q05", "q50", "q95"))
        reach = [q50 - q05, q95 - q50]
        axes.errorbar(q50, rows + offset, xerr=reach, fmt="o", ms=4, color=colour, label=label)
    axes.vlines(true, rows - 0.4, rows + 0.4, color="#c0202a", label="true cost")
    axes.set_xscale("asinh", linear_width=40)
    ticks = [0, 25, 50, 100, 200, 400, 800]
    axes.set_xticks(ticks, map(str, ticks))
    axes.set_xticks([], minor=True)
    axes.set_yticks(rows, true.index)
    axes.invert_yaxis()
    axes.set_xlabel("marginal cost per MWh: median and 90 % interval")
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(frameon=False, loc="upper right")
    figure.savefig(PICTURE, dpi=100)


if __name__ == "__main__":
    main()
