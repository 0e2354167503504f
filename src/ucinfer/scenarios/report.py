"""The page of `scenario`."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ucinfer.plant.report.svg import number
from ucinfer.report.page import render_page
from ucinfer.report.pictures import ESTIMATE, image, new_axes, price_chart, price_range
from ucinfer.scenarios.findings import Fit
from ucinfer.scenarios.result import TOTALS, Scenario, statistics

# Plants without a kind are charted by name, up to so many.
_NAMED = 10
_LOSS = "#c4610a"


def render(result: Scenario) -> str:
    """The whole page as HTML, with its charts inline."""
    by_kind = _by_kind(result)
    totals = result.totals.drop(columns=["unit", "quantity"]).to_numpy()
    units = zip(
        result.names, result.kinds, totals.reshape(len(result.names), len(TOTALS), -1), strict=True
    )
    return render_page(
        "scenarios/page.html",
        result=result,
        fleet=result.costs.fleet,
        market=result.market.set_index("quantity").to_dict("index"),
        series=image(price_chart(result.prices, "scenario")),
        duration=image(_duration(result)),
        replaced=image(_replaced(by_kind)),
        supply=image(_supply(result)),
        fitted=image(_fitted(result)),
        fit=Fit.of(result.history, result.tally),
        units=sorted(units, key=lambda unit: -abs(unit[2][0, 1] - unit[2][0, 0])),
        number=number,
    )


def _by_kind(result: Scenario) -> pd.DataFrame:
    """Changes of energy. A plant that is retired or added stands alone."""
    tally, changes = result.tally, result.changes
    energy = tally.widened()[:, 0] - np.array(tally.observed)[:, 0]
    moved = np.abs(energy.mean(axis=0))
    named = moved >= np.sort(moved)[-min(_NAMED, len(moved))]
    marks = [" (retired)" * gone for gone in changes.retired.tolist()]
    marks += [" (new)"] * len(changes.added)
    labels = [
        name + mark if mark or (shown and not kind) else kind or "other plants"
        for name, kind, mark, shown in zip(result.names, result.kinds, marks, named, strict=True)
    ]
    draws = pd.DataFrame(energy.T).groupby(labels).sum()
    for name, label in (("rest", "rest of the market"), ("unserved", "unserved")):
        if (mwh := np.sum(tally.hourly[name], axis=1)).any():
            draws.loc[label] = mwh
    return pd.DataFrame(statistics(draws.to_numpy().T), draws.index).sort_values("mean")


def _replaced(by_kind: pd.DataFrame) -> Figure:
    ax, y = new_axes(1 + 0.3 * len(by_kind)), range(len(by_kind))
    gwh = by_kind / 1000
    ax.barh(y, gwh["mean"], color=np.where(gwh["mean"] < 0, _LOSS, ESTIMATE))
    ax.hlines(y, gwh["q05"], gwh["q95"], "black", lw=1)
    ax.axvline(0, color="black", lw=0.6)
    ax.set_yticks(y, [name[:40] for name in gwh.index], parse_math=False)
    ax.set(xlabel="change of energy (GWh)")
    return ax.figure


def _duration(result: Scenario) -> Figure:
    priced = result.prices["observed"].notna().to_numpy()
    draws = np.sort(np.array(result.tally.hourly["price"])[:, priced])[:, ::-1]
    curves = pd.DataFrame(
        statistics(draws) | {"observed": np.sort(result.history.price[priced])[::-1]}
    )
    ax, x = new_axes(), np.linspace(0, 100, len(curves))
    ax.fill_between(x, curves["q05"], curves["q95"], color=ESTIMATE, alpha=0.25, lw=0)
    ax.plot(x, curves["observed"], color="black", lw=1, label="observed")
    ax.plot(x, curves["mean"], color=ESTIMATE, label="scenario")
    ax.set(xlabel="share of hours with a higher price (%)", ylabel="price", xlim=(0, 100))
    ax.set(ylim=price_range(curves))
    ax.legend(frameon=False)
    return ax.figure


def _supply(result: Scenario) -> Figure:
    ax = new_axes()
    for case, color, output in (
        ("before", "black", result.tally.before),
        ("after", ESTIMATE, result.tally.output),
    ):
        rows = result.supply[result.supply["case"] == case]
        if len(rows):
            edges = np.append(0, rows["cumulative_mw"])
            ax.stairs(rows["q50"].fillna(0), edges, baseline=None, color=color, lw=1.5, label=case)
        ax.axvline(output[result.peak_hour].sum(), color=color, ls=":", label=f"peak output {case}")
    ax.set(xlabel="MW", ylabel="cost of a MWh at full load")
    ax.legend(frameon=False)
    return ax.figure


def _fitted(result: Scenario) -> Figure:
    figure = Figure(figsize=(10, 3.6), layout="constrained")
    tally, cleared = result.tally, np.flatnonzero(result.history.flexible)
    prices = pd.DataFrame({"observed": result.history.price, "cleared": tally.fit_price})
    energy = [output.sum(axis=0)[cleared] / 1000 for output in (tally.before, tally.fit_output)]
    left, right = figure.subplots(1, 2)
    for ax, (x, y), what in (
        (left, prices.T.to_numpy(), "price"),
        (right, energy, "GWh of a plant"),
    ):
        ax.plot(x, y, ".", color=ESTIMATE, alpha=min(1, 8 / (1 + len(x)) ** 0.5))
        ax.axline((0, 0), slope=1, color="black", lw=0.6)
        ax.set(xlabel=f"observed {what}", ylabel="cleared without a change")
        ax.spines[["top", "right"]].set_visible(False)
    left.set(xlim=price_range(prices), ylim=price_range(prices))
    return figure
