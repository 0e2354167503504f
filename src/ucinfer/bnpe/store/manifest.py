"""A store's attributes, and the checksum that says a sample is whole.

Format 1 holds only the system model with the paper's rules, whose stores are still written in it.
Format 2 names its simulator and lists its arrays.
"""

import zlib
from pathlib import Path
from typing import Any, Self

import numpy as np
from pydantic import Field

from ucinfer.bnpe.simulator import Block, Simulator
from ucinfer.errors import require_format
from ucinfer.settings import Settings
from ucinfer.version import __version__

STORE_FORMAT = 2
_FORMAT_1_FIELDS = (
    *("marginal_cost", "startup_cost", "bid", "generation", "load", "initial_mw"),
    *("unit_available", "line_available", "solver", "optimal", "redraws"),
)


class _Format1(Settings):
    format_version: int = 1
    package_version: str
    case_fingerprint: str
    recipe: dict[str, Any]
    days: int = Field(ge=1)
    chunk_days: int = Field(ge=2, multiple_of=2)
    units: list[str]
    buses: list[str]
    lines: list[str]


class Manifest(Settings):
    """What a store holds: `samples` samples of a simulator, in chunks of `chunk_size`."""

    format_version: int = STORE_FORMAT
    package_version: str = __version__
    simulator: str
    sample_name: str
    fingerprint: str
    recipe: dict[str, Any]
    samples: int = Field(ge=1)
    chunk_size: int = Field(ge=2, multiple_of=2)
    fields: list[str] = Field(min_length=1)
    labels: dict[str, list[str]]

    @classmethod
    def of(cls, simulator: Simulator, samples: int) -> Self:
        """The manifest of a new store."""
        fits_format_1 = set(simulator.fields) - {"price"} == set(_FORMAT_1_FIELDS)
        fits_format_1 &= simulator.recipe.source is None
        return cls(
            format_version=1 if simulator.kind == "system" and fits_format_1 else STORE_FORMAT,
            simulator=simulator.kind,
            sample_name=simulator.sample_name,
            fingerprint=simulator.fingerprint,
            recipe=simulator.recipe.model_dump(),
            samples=samples,
            chunk_size=simulator.chunk_size,
            fields=list(simulator.fields),
            labels=simulator.labels,
        )

    @classmethod
    def read(cls, attributes: dict[str, Any], store: Path) -> Self:
        """From attributes of any released format."""
        require_format(store, "store", attributes.get("format_version"), STORE_FORMAT)
        if attributes["format_version"] > 1:
            return cls.parse(attributes, store / "zarr.json")
        old = _Format1.parse(attributes, store / "zarr.json")
        return cls(
            format_version=1,
            package_version=old.package_version,
            simulator="system",
            sample_name="day",
            fingerprint=old.case_fingerprint,
            recipe=old.recipe,
            samples=old.days,
            chunk_size=old.chunk_days,
            fields=[*_FORMAT_1_FIELDS, *(["price"] if old.recipe.get("prices") else [])],
            labels={"units": old.units, "buses": old.buses, "lines": old.lines},
        )

    def attributes(self) -> dict[str, Any]:
        """The inverse of `read`."""
        if self.format_version > 1:
            return self.model_dump()
        old = _Format1(
            package_version=self.package_version,
            case_fingerprint=self.fingerprint,
            recipe=self.recipe,
            days=self.samples,
            chunk_days=self.chunk_size,
            **self.labels,  # type: ignore[arg-type]
        )
        return old.model_dump()

    def checksums(self, block: Block, numbers: range) -> Any:
        """Per sample, the CRC-32 of its bytes, seeded with its number. 0 is kept for no sample."""
        parts = [np.ascontiguousarray(block[n]).reshape(len(numbers), -1) for n in self.fields]
        rows = np.hstack([part.view(np.uint8) for part in parts])
        sums = [zlib.crc32(row, number) or 1 for row, number in zip(rows, numbers, strict=True)]
        return np.array(sums, np.uint32)
