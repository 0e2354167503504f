"""report.html. Charts are embedded as images and all text is escaped, so the page runs nothing."""

from typing import Any

import numpy as np

from ucinfer.arrays import Floats
from ucinfer.report.page import render_page
from ucinfer.report.pictures import image
from ucinfer.system.evaluation.day_figures import predictive_check
from ucinfer.system.evaluation.predictive import share_inside
from ucinfer.system.inference.estimates import Estimate
from ucinfer.system.inference.result import SystemInference
from ucinfer.system.report import charts

SHOWN_DAYS = 31
SHOWN_UNITS = 32
METHODS = {
    "bnpe": "a trained network (BNPE)",
    "mcmc": "MCMC",
    "inverse": "inverse optimization, which gives no intervals",
}


def render(result: SystemInference, predicted: Floats | None) -> str:
    """`predicted` are the predictive check's schedules; None if it was skipped."""
    return render_page(
        "system/report/page.html",
        result=result,
        method=METHODS[result.method],
        priced=result.method == "mcmc" and result.days[0].price is not None,
        sections=[_section(result, estimate) for estimate in result.estimates[:SHOWN_DAYS]],
        schedule=image(charts.schedule(result.case, result.days[:SHOWN_DAYS])),
        shown_days=SHOWN_DAYS,
        check=None if predicted is None else _check(result, predicted),
        outages=result.outage_probability.groupby("unit", sort=False),
    )


def _check(result: SystemInference, predicted: Floats) -> dict[str, Any]:
    observed = result.days[0].generation
    shown = np.sort(np.argsort(-observed.sum(axis=0), kind="stable")[:SHOWN_UNITS])
    names = [result.case.units.names[j] for j in shown]
    return {
        "shown_units": len(shown),
        "chart": image(predictive_check(names, predicted[..., shown], observed[:, shown])),
        "predictions": len(predicted),
        "inside": share_inside(predicted, observed) if len(predicted) else None,
    }


def _section(result: SystemInference, estimate: Estimate) -> dict[str, Any]:
    """One estimate's chart, and each unit's (marginal, start-up) rows from the cheapest up."""
    rows = result.summary[result.summary["day"] == estimate.label]
    size = len(result.case.units)
    records = rows.to_dict("records")
    units = sorted(zip(records[:size], records[size:], strict=True), key=lambda u: u[0]["mean"])
    chart = image(charts.merit_order(result.case, rows))
    return {"estimate": estimate, "units": units, "chart": chart}
