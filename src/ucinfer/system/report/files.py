"""The tables and draws of the system model's methods."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ucinfer.bnpe.prior import PARAMETERS
from ucinfer.readers.tables import write_csv
from ucinfer.report.netcdf import Draws
from ucinfer.report.result import Report
from ucinfer.system.inference.result import SystemInference
from ucinfer.system.market.case import Case
from ucinfer.system.report.page import render
from ucinfer.system.report.predictions import predict_first_day


def write_files(
    result: SystemInference, folder: Path, predictive_check: bool, workers: int | None
) -> Report:
    """Writes summary.csv. The draws have an axis `day` only if there are several."""
    write_csv(result.summary.round(4), folder / "summary.csv")
    costs = np.stack([estimate.costs for estimate in result.estimates], axis=2)
    labels: dict[str, Sequence[int] | Sequence[str]] = {
        "chain": range(costs.shape[0]),
        "draw": range(costs.shape[1]),
        "day": [estimate.label for estimate in result.estimates],
        "unit": list(result.case.units.names),
    }
    if len(result.estimates) == 1:
        del labels["day"]
        costs = costs[:, :, 0]
    posterior = Draws(labels, dict(zip(PARAMETERS, np.split(costs, 2, axis=-1), strict=True)))
    diagnostics = {estimate.label: estimate.diagnostics for estimate in result.estimates}
    predicted = predict_first_day(result, workers) if predictive_check else None
    return Report(render(result, predicted), posterior, diagnostics, priors=_priors(result.case))


def _priors(case: Case) -> dict[str, Any]:
    """Each unit's bounds, as case.toml names them."""
    bounds = np.column_stack([case.prior.low, case.prior.high]).reshape(len(PARAMETERS), -1, 2)
    shape = {"startup_prior": "log" if case.prior.log_startup else "uniform"}
    return {
        name: dict(zip(PARAMETERS, bounds[:, unit].tolist(), strict=True)) | shape
        for unit, name in enumerate(case.units.names)
    }
