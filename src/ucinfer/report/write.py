"""Writing an inference to a folder."""

import json
from pathlib import Path

import numpy as np
import xarray as xr

from ucinfer.analysis.result import Inference
from ucinfer.files import write_bytes, write_text
from ucinfer.market.prior import PARAMETERS
from ucinfer.report.page import render
from ucinfer.tables import write_csv


def write_report(result: Inference, folder: Path | str) -> Path:
    """Writes summary.csv, outage_probability.csv, draws.nc, run.json and the returned page."""
    folder = Path(folder)
    folder.mkdir(parents=True, exist_ok=True)
    write_csv(result.summary.round(4), folder / "summary.csv")
    write_csv(result.outage_probability.round(4), folder / "outage_probability.csv")
    write_bytes(folder / "draws.nc", _netcdf(result))
    record = {"warnings": result.warnings, "notes": result.notes, "must_take": result.must_take}
    diagnostics = {estimate.label: estimate.diagnostics for estimate in result.estimates}
    record_text = json.dumps(result.made_with | record | {"diagnostics": diagnostics}, indent=2)
    write_text(folder / "run.json", record_text)
    write_text(folder / "report.html", render(result))
    return folder / "report.html"


def _netcdf(result: Inference) -> bytes:
    """ArviZ's layout: a group `posterior` over chain, draw, unit and, if there are several, day."""
    costs = np.stack([estimate.costs for estimate in result.estimates], axis=2)
    labels = {
        "chain": np.arange(costs.shape[0]),
        "draw": np.arange(costs.shape[1]),
        "day": [estimate.label for estimate in result.estimates],
        "unit": list(result.case.units.names),
    }
    parts = zip(PARAMETERS, np.split(costs, 2, axis=3), strict=True)
    posterior = xr.Dataset({name: (list(labels), part) for name, part in parts}, labels)
    posterior.attrs = result.made_with
    if len(result.estimates) == 1:
        posterior = posterior.squeeze("day", drop=True)
    return bytes(posterior.to_netcdf(group="posterior", engine="h5netcdf"))
