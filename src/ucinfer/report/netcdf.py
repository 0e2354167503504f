"""Posterior draws as a NetCDF file that ArviZ and xarray open.

xarray would write the same, but it takes a second to load, with Dask in its wake.
"""

import io
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ucinfer.arrays import Floats


class Draws(NamedTuple):
    """`axes` has the labels along each axis, in order, and each of `arrays` has all those axes."""

    axes: dict[str, Sequence[int] | Sequence[str]]
    arrays: dict[str, Floats]


def as_netcdf(draws: Draws, attributes: dict[str, Any]) -> bytes:
    """The file, with everything in the group `posterior`."""
    import h5netcdf
    import h5py

    buffer = io.BytesIO()
    with h5netcdf.File(buffer, "w") as file:
        group = file.create_group("posterior")
        group.attrs.update(attributes)
        group.dimensions = {name: len(labels) for name, labels in draws.axes.items()}
        for name, values in draws.arrays.items():
            group.create_variable(name, tuple(draws.axes), data=values, fillvalue=np.nan)
        for name, labels in draws.axes.items():
            kind = h5py.string_dtype() if isinstance(labels[0], str) else np.dtype(np.int64)
            group.create_variable(name, (name,), kind, np.array(labels, kind))
    return buffer.getvalue()
