"""The plant method's tables and draws."""

from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from ucinfer.plant.inference.result import PlantInference
from ucinfer.plant.report.page import render
from ucinfer.readers.tables import write_csv
from ucinfer.report.result import Report


def write_files(result: PlantInference, folder: Path) -> Report:
    """Writes summary.csv and daily.csv."""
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
    return Report(render(result), posterior, {"all": {"probability of ignoring prices": chances}})
