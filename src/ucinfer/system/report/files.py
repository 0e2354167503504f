"""The tables and draws of the system model's methods."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ucinfer.readers.tables import write_csv
from ucinfer.report.netcdf import Draws
from ucinfer.report.result import Report
from ucinfer.system.inference.result import SystemInference, bounds_by_unit
from ucinfer.system.market.prior import PARAMETERS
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
    return Report(
        render(result, predicted), posterior, diagnostics, priors=bounds_by_unit(result.case)
    )
