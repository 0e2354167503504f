"""The arrays of a store, and the checksum that says a day is whole."""

import zlib
from typing import Any

import numpy as np

from ucinfer.dataset.days import Block, Recipe

STORE_FORMAT = 1

_FIELDS = {
    "marginal_cost": ("float32", ("unit",)),
    "startup_cost": ("float32", ("unit",)),
    "bid": ("float32", ("unit",)),
    "generation": ("float32", ("hour", "unit")),
    "load": ("float32", ("hour", "bus")),
    "initial_mw": ("float32", ("unit",)),
    "unit_available": ("bool", ("unit",)),
    "line_available": ("bool", ("line",)),
    "solver": ("int8", ()),
    "optimal": ("bool", ()),
    "redraws": ("int16", ()),
    "price": ("float32", ("hour", "bus")),
    "checksum": ("uint32", ()),
}


def fields(recipe: Recipe) -> dict[str, tuple[str, tuple[str, ...]]]:
    """Name -> (type, dimensions after the day). `checksum` is last, and is written last."""
    return {name: field for name, field in _FIELDS.items() if recipe.prices or name != "price"}


def checksums(block: Block, days: range) -> Any:
    """Per day, the CRC-32 of its bytes, seeded with its number. Never 0, which marks no day."""
    names = [name for name in _FIELDS if name in block and name != "checksum"]
    parts = [np.ascontiguousarray(block[n]).reshape(len(days), -1).view(np.uint8) for n in names]
    rows = np.hstack(parts)
    return np.array([zlib.crc32(row, i) or 1 for row, i in zip(rows, days, strict=True)], np.uint32)
