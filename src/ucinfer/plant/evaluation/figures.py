"""The figures of the plant model's evaluation."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ucinfer.bnpe.evaluation.canvas import GUIDE, POSTERIOR, TRUTH, panels
from ucinfer.plant.evaluation.scores import LEAST_STARTS
from ucinfer.readers.plants.record import PlantRecord

TITLES = {
    "daily_cost": "cost by day",
    "marginal_cost": "typical cost",
    "startup_cost": "start-up cost",
    "heat_rate": "heat rate",
    "efficiency": "efficiency",
    "nonfuel_cost": "non-fuel cost",
    "markup": "markup",
    "no_load_cost": "no-load cost",
    "minimum_mw": "minimum output",
    "ramp_mw": "ramp",
    "min_up_h": "minimum up time",
    "min_down_h": "minimum down time",
    "joint": "all together",
}
_MOST_POINTS = 3000


def estimates_figure(title: str, table: pd.DataFrame) -> Figure:
    """The posterior median against the truth, for plants and days that ran."""
    ran = table[table["ran"] & (table["true"] > 0) & (table["q50"] > 0)]
    ran = ran[(ran["quantity"] != "startup_cost") | (ran["starts"] >= LEAST_STARTS)]
    groups = list(ran.groupby("quantity", sort=False))
    figure, axes = panels(max(1, len(groups)), columns=5, height=2.7)
    for ax, (name, rows) in zip(axes, groups, strict=False):
        rows = rows.sample(min(len(rows), _MOST_POINTS), random_state=0)
        ax.loglog(rows["true"], rows["q50"], ".", color=POSTERIOR, ms=2.5, alpha=0.4)
        ends = rows["true"].quantile([0.003, 1]).to_numpy() * [0.8, 1.25]
        ax.plot(ends, ends, color="black", lw=0.8)
        ax.set(title=TITLES[str(name)], xlim=ends, ylim=ends)
        ax.tick_params(which="minor", labelbottom=ends[1] < 8 * ends[0], labelsize=7)
    figure.suptitle(title)
    figure.supxlabel("true value")
    figure.supylabel("posterior median")
    return figure


def examples_figure(records: list[PlantRecord], table: pd.DataFrame) -> Figure:
    """Each record's output and prices, with its daily cost and the answers' intervals."""
    daily = table.query("quantity == 'daily_cost'")
    figure = Figure(figsize=(12, 0.8 + 1.7 * len(records)), layout="constrained")
    axes = figure.subplots(len(records), squeeze=False)[:, 0]
    for case, (ax, record) in enumerate(zip(axes, records, strict=True)):
        rows = daily[daily["case"] == case]
        day = np.arange(record.output.size) / 24
        output = record.output.ravel()
        ax.fill_between(day, output, step="post", color=GUIDE, alpha=0.35, lw=0, label="output")
        ax.set(ylim=(0, 1.15), xlim=(0, record.days), ylabel="output")
        money = ax.twinx()
        money.step(day, record.price.ravel(), "black", lw=0.6, where="post", label="price")
        if len(rows):
            low, high = rows["q05"].to_numpy(), rows["q95"].to_numpy()
            money.stairs(high, baseline=low, fill=True, color=POSTERIOR, alpha=0.4, label="90 %")
            money.stairs(rows["true"], baseline=None, color=TRUTH, lw=1.5, label="true cost")
        money.set(ylim=(0, 3), ylabel="money")
    axes[-1].set(xlabel="day")
    handles = [handle for side in (ax, money) for handle in side.get_legend_handles_labels()[0]]
    figure.legend(handles=handles, loc="outside upper center", ncols=4)
    return figure
