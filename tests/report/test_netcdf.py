"""draws.nc, read back by xarray."""

from pathlib import Path

import numpy as np
import xarray as xr

from ucinfer.report.netcdf import Draws, as_netcdf


def test_names_gaps_and_attributes_survive():
    axes = {"chain": [0], "draw": range(3), "unit": ["Kraftwerk Süd", "7", "a/b"]}
    costs = np.array([[[1, np.nan, 3], [4, 5, 6], [7, 8, -9.5]]])
    attributes = {
        "seed": 0,
        "keep": ["fuel=gas", "zone=Süd"],
        "method": "plant",
        "timezone": "America/São_Paulo",
    }
    Path("draws.nc").write_bytes(as_netcdf(Draws(axes, {"cost": costs}), attributes))
    expected = xr.Dataset({"cost": (list(axes), costs)}, axes, attributes)
    with xr.open_dataset("draws.nc", group="posterior", engine="h5netcdf") as found:
        xr.testing.assert_identical(found, expected)
