"""Reading a store. Zarr reads a missing chunk as zeros, so every read is checked."""

import hashlib
import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import zarr

from ucinfer.bnpe.simulator import Block, Simulator
from ucinfer.bnpe.store.manifest import Manifest
from ucinfer.errors import UcinferError


class DamagedChunk(UcinferError):
    """Samples that are missing, or that do not match their checksum."""


class Store:
    """The samples in a Zarr folder. `plural` is what they are called: days, or records."""

    def __init__(self, path: Path | str) -> None:
        self.path = Path(path)
        try:
            attributes = dict(
                json.loads((self.path / "zarr.json").read_text("utf-8"))["attributes"]
            )
        except (OSError, ValueError, KeyError, TypeError):
            cause = "zarr.json is missing or damaged" if self.path.exists() else "no such folder"
            raise UcinferError(f"{self.path}: not a ucinfer store ({cause})") from None
        self.manifest = Manifest.read(attributes, self.path)
        self.plural = f"{self.manifest.sample_name}s"
        self._arrays: dict[str, Any] = {}

    def __len__(self) -> int:
        return self.manifest.samples

    def require_simulator(self, simulator: Simulator) -> None:
        """Refuses a store whose samples mean something else than this simulator's."""
        if self.manifest.simulator != simulator.kind:
            raise UcinferError(
                f"{self.path}: holds the {self.manifest.simulator} model, not the {simulator.kind} "
                "model"
            )
        if self.manifest.fingerprint != simulator.fingerprint:
            raise UcinferError(
                f"{self.path}: made for case {self.manifest.fingerprint}, "
                f"not for this one ({simulator.fingerprint})"
            )

    def recipe_difference(self, simulator: Simulator) -> str | None:
        """The first setting by which the store's samples are not this simulator's, in words."""
        stored = simulator.recipe.parse(self.manifest.recipe, self.path / "zarr.json").identity()
        wanted = simulator.recipe.identity()
        for name in wanted | stored:
            if stored.get(name) != wanted.get(name):
                return f"{name} {stored.get(name)}, not {wanted.get(name)}"
        return None

    def chunks(self, count: int | None = None) -> list[range]:
        """The chunks of the first `count` samples (default: all), the last one cut to fit."""
        count = count or len(self)
        size = self.manifest.chunk_size
        if count > len(self):
            raise UcinferError(
                f"{self.path}: holds {len(self)} {self.plural}, not {count}; simulate more"
            )
        return [range(start, min(start + size, count)) for start in range(0, count, size)]

    def read_chunk(self, numbers: range) -> Block:
        """One of `chunks`. Raises DamagedChunk unless every sample matches its checksum."""
        block = {name: self._read(name, numbers) for name in self.manifest.fields}
        stored = self._read("checksum", numbers)
        if not stored.all():
            raise self._damaged(numbers, "not simulated yet")
        if not np.array_equal(stored, self.manifest.checksums(block, numbers)):
            chunk = str(numbers.start // self.manifest.chunk_size)
            absent = [
                n for n in block if block[n].size and not (self.path / n / "c" / chunk).exists()
            ]
            cause = f"the chunk of {', '.join(absent)} is missing" if absent else "wrong checksum"
            raise self._damaged(numbers, cause)
        return block

    def read(self, count: int | None = None) -> Block:
        """The first `count` samples (default: all), in memory."""
        blocks = [self.read_chunk(chunk) for chunk in self.chunks(count)]
        return {name: np.concatenate([block[name] for block in blocks]) for name in blocks[0]}

    def faults(
        self, count: int | None = None, simulator: Simulator | None = None
    ) -> Iterator[tuple[range, DamagedChunk]]:
        """The whole chunks, among those of the first `count` samples, that cannot be read, or
        that hold samples which `simulator` finds wrong."""
        for chunk in self.chunks()[: len(self.chunks(count))]:
            if fault := self.fault(chunk, simulator):
                yield chunk, fault

    def fault(self, chunk: range, simulator: Simulator | None = None) -> DamagedChunk | None:
        """As `faults`, for one of `chunks`."""
        try:
            block = self.read_chunk(chunk)
        except DamagedChunk as error:
            return error
        if simulator and (wrong := simulator.invalid(block)):
            name = self.manifest.sample_name
            causes = (f"{name} {chunk[k]} {cause}" for k, cause in wrong.items())
            return self._damaged(chunk, ", ".join(causes))
        return None

    def written_chunks(self) -> list[range]:
        """The `chunks` that were finished once, whole or not."""
        folder, size = self.path / "checksum" / "c", self.manifest.chunk_size
        return [chunk for chunk in self.chunks() if (folder / str(chunk.start // size)).exists()]

    @property
    def commits(self) -> list[str]:
        """Those of ucinfer's source that drew its samples, as far as they were recorded."""
        try:
            return [str(commit) for commit in self._open("checksum").attrs["commits"]]
        except Exception:  # not recorded, or damaged in a way that `faults` names
            return []

    def fingerprint(self, count: int | None = None) -> str:
        """Names the contents of the first `count` samples: a SHA-256 of their checksums."""
        stored = self._read("checksum", range(self.chunks(count)[-1].stop))
        if not stored.all():
            missing = np.flatnonzero(stored == 0)
            raise self._damaged(range(missing[0], missing[-1] + 1), "not all simulated yet")
        return hashlib.sha256(stored.tobytes()).hexdigest()[:12]

    def _read(self, name: str, numbers: range) -> Any:
        try:
            if name not in self._arrays:
                self._arrays[name] = self._open(name)
            values = self._arrays[name][numbers.start : numbers.stop]
        except Exception as error:  # each codec fails in its own way on damaged bytes
            raise self._damaged(numbers, f"{name} is unreadable ({type(error).__name__})") from None
        if len(values) != len(numbers):
            raise self._damaged(numbers, f"{name} is too short")
        return values

    def _open(self, name: str) -> Any:
        if not name.isidentifier():
            raise ValueError("not the name of an array")
        # Zarr would load any codec the metadata names, and one of them unpickles.
        codecs = json.loads((self.path / name / "zarr.json").read_text("utf-8"))["codecs"]
        if [codec["name"] for codec in codecs] != ["bytes", "blosc", "crc32c"]:
            raise ValueError("unexpected codecs")
        return zarr.open_array(self.path / name, mode="r", zarr_format=3)

    def _damaged(self, numbers: range, cause: str) -> DamagedChunk:
        return DamagedChunk(
            f"{self.path}: {self.plural} {numbers.start}-{numbers.stop - 1}: {cause}; "
            "simulate again to repair the store"
        )
