"""Posterior draws as a NetCDF file that ArviZ and xarray open."""

import io
from collections.abc import Sequence
from typing import Any, NamedTuple

from ucinfer.arrays import Floats


class Draws(NamedTuple):
    """`axes` has the labels along each axis, in order, and each of `arrays` has all those axes."""

    axes: dict[str, Sequence[int] | Sequence[str]]
    arrays: dict[str, Floats]


def as_netcdf(draws: Draws, attributes: dict[str, Any]) -> bytes:
    """The file, with everything in the group `posterior`."""
    import xarray as xr

    variables = {name: (list(draws.axes), values) for name, values in draws.arrays.items()}
    buffer = io.BytesIO()
    xr.Dataset(variables, draws.axes, attributes).to_netcdf(
        buffer, group="posterior", engine="h5netcdf"
    )
    return buffer.getvalue()
