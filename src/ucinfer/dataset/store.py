"""Reading a store. Zarr reads a missing chunk as zeros, so every read is checked."""

import hashlib
import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import zarr
from pydantic import Field

from ucinfer.dataset.days import Block, Recipe
from ucinfer.dataset.layout import STORE_FORMAT, checksums, fields
from ucinfer.errors import UcinferError, require_format
from ucinfer.market.case import Case
from ucinfer.settings import Settings


class Manifest(Settings):
    """The store's attributes."""

    format_version: int
    package_version: str
    case_fingerprint: str
    recipe: Recipe
    days: int = Field(ge=1)
    chunk_days: int = Field(ge=2, multiple_of=2)
    units: list[str]
    buses: list[str]
    lines: list[str]


class DamagedChunk(UcinferError):
    """Days that are missing, or that do not match their checksum."""


class Store:
    def __init__(self, path: Path | str) -> None:
        self.path = Path(path)
        try:
            attributes = dict(json.loads((self.path / "zarr.json").read_text())["attributes"])
        except (OSError, ValueError, KeyError, TypeError):
            cause = "zarr.json is missing or damaged" if self.path.exists() else "no such folder"
            raise UcinferError(f"{self.path}: not a ucinfer store ({cause})") from None
        require_format(self.path, "store", attributes.get("format_version"), STORE_FORMAT)
        self.manifest = Manifest.parse(attributes, self.path / "zarr.json")
        self._arrays: dict[str, Any] = {}

    def __len__(self) -> int:
        return self.manifest.days

    def require_case(self, case: Case) -> None:
        if self.manifest.case_fingerprint != case.fingerprint:
            raise UcinferError(
                f"{self.path}: made for case {self.manifest.case_fingerprint}, "
                f"not for this one ({case.fingerprint})"
            )

    def chunks(self, days: int | None = None) -> list[range]:
        """The chunks that hold the first `days` days (default: all), the last one cut to fit."""
        days, size = days or len(self), self.manifest.chunk_days
        if days > len(self):
            raise UcinferError(f"{self.path}: holds {len(self)} days, not {days}; simulate more")
        return [range(start, min(start + size, days)) for start in range(0, days, size)]

    def read_chunk(self, days: range) -> Block:
        block = {name: self._read(name, days) for name in fields(self.manifest.recipe)}
        stored = block.pop("checksum")
        if not stored.all():
            raise self._damaged(days, "not simulated yet")
        if not np.array_equal(stored, checksums(block, days)):
            number = str(days.start // self.manifest.chunk_days)
            absent = [
                n for n in block if block[n].size and not (self.path / n / "c" / number).exists()
            ]
            cause = f"the chunk of {', '.join(absent)} is missing" if absent else "wrong checksum"
            raise self._damaged(days, cause)
        return block

    def read(self, days: int | None = None) -> Block:
        """The first `days` days (default: all), in memory."""
        blocks = [self.read_chunk(chunk) for chunk in self.chunks(days)]
        return {name: np.concatenate([block[name] for block in blocks]) for name in blocks[0]}

    def faults(self, days: int | None = None) -> Iterator[tuple[range, DamagedChunk]]:
        """The whole chunks, among those that hold the first `days` days, that cannot be read."""
        for chunk in self.chunks()[: len(self.chunks(days))]:
            try:
                self.read_chunk(chunk)
            except DamagedChunk as error:
                yield chunk, error

    def fingerprint(self, days: int | None = None) -> str:
        """Names the contents of the first `days` days."""
        stored = self._read("checksum", range(self.chunks(days)[-1].stop))
        if not stored.all():
            missing = np.flatnonzero(stored == 0)
            raise self._damaged(range(missing[0], missing[-1] + 1), "not all simulated yet")
        return hashlib.sha256(stored.tobytes()).hexdigest()[:12]

    def _read(self, name: str, days: range) -> Any:
        try:
            if name not in self._arrays:
                self._arrays[name] = self._open(name)
            values = self._arrays[name][days.start : days.stop]
        except Exception as error:  # each codec fails in its own way on damaged bytes
            raise self._damaged(days, f"{name} is unreadable ({type(error).__name__})") from None
        if len(values) != len(days):
            raise self._damaged(days, f"{name} is too short")
        return values

    def _open(self, name: str) -> Any:
        # Zarr would load any codec the metadata names, and one of them unpickles.
        codecs = json.loads((self.path / name / "zarr.json").read_text())["codecs"]
        if [codec["name"] for codec in codecs] != ["bytes", "blosc", "crc32c"]:
            raise ValueError("unexpected codecs")
        return zarr.open_array(self.path / name, mode="r", zarr_format=3)

    def _damaged(self, days: range, cause: str) -> DamagedChunk:
        return DamagedChunk(
            f"{self.path}: days {days.start}-{days.stop - 1}: {cause}; "
            "simulate again to repair the store"
        )
