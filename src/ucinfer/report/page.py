"""report.html. Charts are embedded as images and all text is escaped, so the page runs nothing."""

import base64
import io
import warnings
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any

import numpy as np
from jinja2 import Environment, PackageLoader, StrictUndefined
from matplotlib.figure import Figure

from ucinfer.analysis.estimates import Estimate
from ucinfer.analysis.result import Inference
from ucinfer.arrays import Floats, join_chains
from ucinfer.clearing.search.solver import MAX_UNITS
from ucinfer.clearing.solvers import SolverSettings
from ucinfer.diagnostics.day_figures import predictive_check
from ucinfer.diagnostics.predictive import predict_schedules, share_inside
from ucinfer.parallel import available_cores
from ucinfer.report import charts

SHOWN_DAYS, SHOWN_UNITS = 31, 32
METHODS = {
    "bnpe": "a trained network (BNPE)",
    "mcmc": "MCMC",
    "inverse": "inverse optimization, which gives no intervals",
}


def render(result: Inference) -> str:
    environment = Environment(
        loader=PackageLoader("ucinfer", "report"), autoescape=True, undefined=StrictUndefined
    )
    case, first = result.case, result.days[0]
    predicted = _predict(result)
    shown = np.sort(np.argsort(-first.generation.sum(axis=0), kind="stable")[:SHOWN_UNITS])
    names = [case.units.names[j] for j in shown]
    return environment.get_template("page.html").render(
        result=result,
        method=METHODS[result.method],
        priced=result.method == "mcmc" and first.price is not None,
        sections=[_section(result, estimate) for estimate in result.estimates[:SHOWN_DAYS]],
        schedule=_image(charts.schedule(case, result.days[:SHOWN_DAYS])),
        shown_days=SHOWN_DAYS,
        shown_units=len(shown),
        predictive=_image(
            predictive_check(names, predicted[..., shown], first.generation[:, shown])
        ),
        predictions=len(predicted),
        inside=share_inside(predicted, first.generation) if len(predicted) else None,
        outages=result.outage_probability.groupby("unit", sort=False),
    )


def _section(result: Inference, estimate: Estimate) -> dict[str, Any]:
    rows, size = result.summary[result.summary["day"] == estimate.label], len(result.case.units)
    records = rows.to_dict("records")
    units = sorted(zip(records[:size], records[size:], strict=True), key=lambda u: u[0]["mean"])
    chart = _image(charts.merit_order(result.case, rows))
    return {"estimate": estimate, "units": units, "chart": chart}


def _predict(result: Inference) -> Floats:
    """The first day, cleared again under draws from its posterior."""
    if len(result.case.units) > MAX_UNITS:
        solver, count = SolverSettings(name="highs", time_limit_s=10), 12
    elif result.method == "bnpe":
        # The search is compiled on first use, which takes longer than these few MILPs.
        solver, count = SolverSettings(name="highs"), 24
    else:
        solver, count = SolverSettings(), 400
    draws = join_chains(result.estimates[0].costs)
    picked = draws[np.linspace(0, len(draws) - 1, count).astype(int)]
    predict = partial(predict_schedules, result.case, result.days[0], solver)
    with ThreadPoolExecutor(available_cores()) as threads:
        return np.concatenate(list(threads.map(predict, enumerate(np.array_split(picked, 4)))))


def _image(figure: Figure) -> str:
    buffer = io.BytesIO()
    with warnings.catch_warnings():
        # Names the font lacks, or that are too long for the layout, are whole in the tables.
        warnings.simplefilter("ignore", UserWarning)
        figure.savefig(buffer, format="png", dpi=110, metadata={"Software": None})
    return "data:image/png;base64," + base64.b64encode(buffer.getvalue()).decode()
