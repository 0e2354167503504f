"""The fleet method's table, draws and page."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from ucinfer.arrays import HOURS
from ucinfer.bnpe.evaluation.canvas import GUIDE, POSTERIOR, literal
from ucinfer.readers.tables import write_csv
from ucinfer.report.netcdf import Draws
from ucinfer.report.page import render_page
from ucinfer.report.pictures import image
from ucinfer.report.result import Report
from ucinfer.system.fleets.inference.result import PARAMETERS, FleetInference
from ucinfer.system.fleets.sight import USUAL_COST

# Of a larger fleet the chart shows so many units, evenly spread over the order.
CHARTED_UNITS = 150
# A longer record is charted by daily means.
HOURLY_DAYS = 35
_LONGEST_NAME = 28


def write_files(result: FleetInference, folder: Path) -> Report:
    """Writes summary.csv."""
    # By significant digits, since money may be in any unit.
    write_csv(result.summary, folder / "summary.csv", digits=7)
    arrays = dict(zip(PARAMETERS, np.moveaxis(result.values[None], -1, 0), strict=True))
    draws = Draws({"chain": [0], "draw": range(len(result.values)), "unit": result.names}, arrays)
    page = render_page(
        "system/fleets/inference/page.html",
        result=result,
        units=zip(*(result.rows(name).to_dict("records") for name in PARAMETERS), strict=True),
        chart=image(_order_beside_output(result)),
        charted_units=CHARTED_UNITS,
        usual_cost=USUAL_COST,
        amount=_amount,
    )
    chances = dict(zip(result.names, result.answer.must_take.astype(float).round(3), strict=True))
    diagnostics = {"all": {"probability of not being dispatched": chances}}
    return Report(page, draws, diagnostics, priors=result.priors)


def _amount(value: float) -> str:
    """Three significant digits, without an exponent."""
    return f"{float(f'{value:.3g}'):,.12g}"


def _order_beside_output(result: FleetInference) -> Figure:
    """Each unit's rank, and the output from which it was inferred."""
    size = len(result.names)
    shown = np.unique(np.linspace(0, size - 1, CHARTED_UNITS).round().astype(int))
    rows, units, y = result.rows("merit_rank").iloc[shown], result.order[shown], range(len(shown))
    figure = Figure(figsize=(10, 1.7 + 0.17 * len(shown)), layout="constrained")
    ranks, output = figure.subplots(1, 2, sharey=True, width_ratios=[2, 3])
    ranks.hlines(y, rows["q05"] - 0.4, rows["q95"] + 0.4, POSTERIOR, lw=5, label="90 % interval")
    ranks.plot(rows["mean"], y, "o", color="black", ms=3.5, label="expected rank")
    ranks.set(xlabel="rank (1 is the cheapest)", xlim=(0.4, size + 0.6))
    ranks.locator_params(axis="x", integer=True)
    ranks.set_yticks(y, [literal(name[:_LONGEST_NAME]) for name in rows["unit"]], fontsize=8)
    ranks.spines[["top", "right"]].set_visible(False)
    figure.legend(loc="outside upper left", ncols=2, frameon=False)

    sight, days = result.sight, len(result.dates)
    share = np.ma.masked_invalid(sight.output[:, units] / sight.size_mw[units, None]).swapaxes(0, 1)
    share = share.mean(axis=2) if days > HOURLY_DAYS else share.reshape(len(units), days * HOURS)
    extent = (0, days, len(units) - 0.5, -0.5)
    picture = output.imshow(
        share, "YlGnBu", vmin=0, vmax=1, aspect="auto", interpolation="nearest", extent=extent
    )
    output.set_facecolor(GUIDE)
    ticks = range(0, days, -(-days // 4))
    output.set_xticks(ticks, [result.dates[day] for day in ticks], fontsize=8)
    output.tick_params(left=False)
    figure.colorbar(picture, label="output over size (grey: unknown)", shrink=min(1, 20 / len(y)))
    return figure
