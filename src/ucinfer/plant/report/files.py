"""The plant method's tables and draws."""

from pathlib import Path

import numpy as np
import pandas as pd

from ucinfer.plant.inference.result import PlantInference
from ucinfer.plant.network.knowledge.quantities import PARAMETERS
from ucinfer.plant.report.page import render
from ucinfer.plant.report.pypsa_folder import write_network
from ucinfer.readers.tables import write_csv
from ucinfer.report.netcdf import Draws
from ucinfer.report.result import Report
from ucinfer.runtime.progress import step


def write_files(result: PlantInference, folder: Path, predictive_check: bool) -> Report:
    """Writes summary.csv, daily.csv, PyPSA's tables and, with the check, check.csv and any
    output_gap.csv."""
    check = result.check if predictive_check and result.can_replay else None
    warnings = list(check.warnings) if check else []
    # By significant digits, since money may be in any unit.
    write_csv(result.summary, folder / "summary.csv", digits=7)
    write_csv(result.daily, folder / "daily.csv", digits=7)
    if check:
        write_csv(check.table, folder / "check.csv", digits=7)
    if check and len(check.daily_gap):
        write_csv(check.daily_gap, folder / "output_gap.csv", digits=7)
    warnings += write_network(result, folder)
    names = result.fleet.names
    draws = [estimate.draws for estimate in result.estimates]
    lacking = np.full_like(draws[0]["marginal_cost"], np.nan)
    arrays = {
        parameter: np.stack([plant.get(parameter, lacking) for plant in draws]).T[None]
        for parameter in PARAMETERS
        if any(parameter in plant for plant in draws)
    }
    posterior = Draws({"chain": [0], "draw": range(len(lacking)), "unit": names}, arrays)
    chances = {
        name: round(estimate.ignores_prices, 3)
        for name, estimate in zip(names, result.estimates, strict=True)
        if not pd.isna(estimate.ignores_prices)
    }
    with step("drawing the page"):
        page = render(result, check, warnings)
    diagnostics = {"all": {"probability of ignoring prices": chances}}
    return Report(page, posterior, diagnostics, warnings, result.fleet.priors)
