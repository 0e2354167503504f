"""The plant method's tables and draws."""

from pathlib import Path

import numpy as np
import pandas as pd

from ucinfer.plant.inference.result import PlantInference
from ucinfer.plant.network.knowledge.quantities import PARAMETERS
from ucinfer.plant.report.generators import pypsa_tables
from ucinfer.plant.report.page import render
from ucinfer.readers.tables import write_csv
from ucinfer.report.netcdf import Draws
from ucinfer.report.result import Report
from ucinfer.runtime.progress import step


def write_files(result: PlantInference, folder: Path, predictive_check: bool) -> Report:
    """Writes summary.csv, daily.csv, PyPSA's tables and, with the check, check.csv."""
    check = result.check if predictive_check and result.can_replay else None
    warnings = list(check.warnings) if check else []
    # By significant digits, since money may be in any unit.
    write_csv(result.summary, folder / "summary.csv", digits=7)
    write_csv(result.daily, folder / "daily.csv", digits=7)
    for name, table in (pypsa_tables(result) | ({"check": check.table} if check else {})).items():
        path = folder / f"{name}.csv"
        if path.exists() and not _begins_with(path, ",".join(table) + "\n"):
            warnings.append(f"{path} is not a report's, so it stays; see {name}-estimated.csv.")
            path = path.with_stem(f"{name}-estimated")
        write_csv(table, path, digits=7)
    if not check and _begins_with(folder / "check.csv", "unit,verdict,explained,"):
        # That of an earlier report would pass for this one's.
        (folder / "check.csv").unlink()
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
    return Report(page, posterior, {"all": {"probability of ignoring prices": chances}}, warnings)


def _begins_with(path: Path, text: str) -> bool:
    if not path.is_file():
        return False
    with path.open(encoding="utf-8-sig", errors="replace") as file:
        return file.read(len(text)) == text
