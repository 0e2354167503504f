"""Writing an inference to a folder."""

import contextlib
import json
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ucinfer.plant.inference.result import PlantInference
from ucinfer.readers.tables import write_csv
from ucinfer.report.result import Inference
from ucinfer.runtime.files import write_bytes, write_text


def write_report(
    result: Inference,
    folder: Path | str,
    *,
    predictive_check: bool = True,
    workers: int | None = None,
) -> Path:
    """Writes the tables, draws.nc, run.json and the returned page.

    For the system model's methods, the page's `predictive_check` clears the first day again many
    times, on `workers` threads (default: one per core).
    """
    folder = Path(folder)
    folder.mkdir(parents=True, exist_ok=True)
    if isinstance(result, PlantInference):
        page, draws, diagnostics = _plant_files(result, folder)
    else:
        page, draws, diagnostics = _system_files(result, folder, predictive_check, workers)
    write_csv(result.outage_probability.round(4), folder / "outage_probability.csv")
    draws.attrs = result.made_with
    write_bytes(folder / "draws.nc", bytes(draws.to_netcdf(group="posterior", engine="h5netcdf")))
    record = {"warnings": result.warnings, "notes": result.notes, "must_take": result.must_take}
    record_text = json.dumps(result.made_with | record | {"diagnostics": diagnostics}, indent=2)
    write_text(folder / "run.json", record_text)
    write_text(folder / "report.html", page)
    return folder / "report.html"


def _plant_files(result: PlantInference, folder: Path) -> tuple[str, xr.Dataset, dict[str, Any]]:
    from ucinfer.plant.report.page import render

    # By significant digits, since money may be in any unit.
    write_csv(result.summary, folder / "summary.csv", digits=7)
    write_csv(result.daily, folder / "daily.csv", digits=7)
    names = result.fleet.names
    draws = result.draws
    arrays = {
        parameter: (["chain", "draw", "unit"], draws[parameter].reindex(columns=names).values[None])
        for parameter in draws.columns.unique("parameter")
    }
    posterior = xr.Dataset(arrays, {"chain": [0], "draw": np.arange(len(draws)), "unit": names})
    chances = {
        name: round(estimate.ignores_prices, 3)
        for name, estimate in zip(names, result.estimates, strict=True)
        if not pd.isna(estimate.ignores_prices)
    }
    return render(result), posterior, {"all": {"probability of ignoring prices": chances}}


def _system_files(
    result: Inference, folder: Path, predictive_check: bool, workers: int | None
) -> tuple[str, xr.Dataset, dict[str, Any]]:
    """The draws have ArviZ's axes: chain, draw, unit and, if there are several, day."""
    from ucinfer.bnpe.prior import PARAMETERS
    from ucinfer.system.inference.result import SystemInference
    from ucinfer.system.report.page import render
    from ucinfer.system.report.predictions import predict_first_day

    assert isinstance(result, SystemInference)
    _remove_earlier_daily(folder)
    write_csv(result.summary.round(4), folder / "summary.csv")
    costs = np.stack([estimate.costs for estimate in result.estimates], axis=2)
    labels = {
        "chain": np.arange(costs.shape[0]),
        "draw": np.arange(costs.shape[1]),
        "day": [estimate.label for estimate in result.estimates],
        "unit": list(result.case.units.names),
    }
    parts = zip(PARAMETERS, np.split(costs, 2, axis=3), strict=True)
    posterior = xr.Dataset({name: (list(labels), part) for name, part in parts}, labels)
    if len(result.estimates) == 1:
        posterior = posterior.squeeze("day", drop=True)
    diagnostics = {estimate.label: estimate.diagnostics for estimate in result.estimates}
    predicted = predict_first_day(result, workers) if predictive_check else None
    return render(result, predicted), posterior, diagnostics


def _remove_earlier_daily(folder: Path) -> None:
    """That of a plant report which this one replaces; it would pass for part of the new one."""
    with contextlib.suppress(OSError, ValueError, KeyError, TypeError):
        if json.loads((folder / "run.json").read_text())["method"] == "plant":
            (folder / "daily.csv").unlink()
