"""Writing a store. Any step can be cut short and done again."""

import json
import shutil
from pathlib import Path
from typing import Any

import numpy as np
import zarr
from zarr.buffer import default_buffer_prototype
from zarr.codecs import BloscCodec, Crc32cCodec

from ucinfer.bnpe.commits import with_this_commit
from ucinfer.bnpe.simulator import Block, Field, Simulator
from ucinfer.bnpe.store.manifest import Manifest
from ucinfer.bnpe.store.reader import Store
from ucinfer.errors import UcinferError
from ucinfer.runtime.files import write_text

_CHECKSUM = Field("uint32", {})


def existing_store(path: Path, simulator: Simulator) -> Store | None:
    """The store at `path`, if one was begun. Refuses anything but one of these very settings."""
    if not path.is_file() and all(file.name == "zarr.json.partial" for file in path.glob("*")):
        return None
    store = Store(path)
    store.require_simulator(simulator)
    if difference := store.recipe_difference(simulator):
        raise UcinferError(f"{path}: made with {difference}; choose another path")
    return store


class StoreWriter:
    """Creates the store, or opens one of the same simulator and extends it to `count` samples."""

    def __init__(self, path: Path, simulator: Simulator, count: int) -> None:
        self.path = path
        self.simulator = simulator
        store = existing_store(path, simulator)
        self.commits = store.commits if store else []
        if store:
            for leftover in list(path.rglob("*.partial")):
                leftover.unlink()
            self.manifest = store.manifest.model_copy(update={"samples": max(count, len(store))})
        else:
            self.manifest = Manifest.of(simulator, count)
        root = {"zarr_format": 3, "node_type": "group", "attributes": self.manifest.attributes()}
        write_text(path / "zarr.json", json.dumps(root, indent=2))
        # The checksum is written last: it says that the rest is there.
        fields = simulator.fields | {"checksum": _CHECKSUM}
        self.arrays = {name: self._create_array(name, field) for name, field in fields.items()}

    def note_commit(self) -> None:
        """Records the running commit beside the checksums. Older releases would refuse it in the
        store's own attributes."""
        self.commits = with_this_commit(self.commits)
        self.arrays["checksum"] = self._create_array("checksum", _CHECKSUM)

    def write(self, numbers: range, block: Block) -> None:
        """Stores one chunk, whose arrays must be those of the simulator's `fields`."""
        block = {name: self._as_declared(name, block, numbers) for name in self.manifest.fields}
        block = block | {"checksum": self.manifest.checksums(block, numbers)}
        for name, array in self.arrays.items():
            # A short last chunk is merged with the one on disk, which may be the damaged one.
            old = self.path / name / "c" / str(numbers.start // array.chunks[0])
            if old.is_dir():
                shutil.rmtree(old)
            else:
                old.unlink(missing_ok=True)
            array[numbers.start : numbers.stop] = block[name]

    def _as_declared(self, name: str, block: Block, numbers: range) -> Any:
        """That array in its field's dtype. A missing one, or another shape, is refused."""
        field = self.simulator.fields[name]
        place = f"{type(self.simulator).__name__}.draw"
        if name not in block:
            raise UcinferError(f"{place}: gave no {name}, which is one of its fields")
        values = np.asarray(block[name], field.dtype)
        if values.shape != (shape := (len(numbers), *field.shape)):
            raise UcinferError(f"{place}: gave {name} of shape {values.shape}, not {shape}")
        return values

    def _create_array(self, name: str, field: Field) -> Any:
        """Metadata follows from the manifest, so writing it afresh also resizes and repairs."""
        template = zarr.create_array(
            {},
            shape=(self.manifest.samples, *field.axes.values()),
            chunks=(self.manifest.chunk_size, *(max(size, 1) for size in field.axes.values())),
            dtype=field.dtype,
            compressors=[BloscCodec(cname="lz4", shuffle="shuffle"), Crc32cCodec()],
            dimension_names=(self.manifest.sample_name, *field.axes),
            attributes={"commits": self.commits} if name == "checksum" else None,
        )
        metadata = template.metadata.to_buffer_dict(default_buffer_prototype())
        write_text(self.path / name / "zarr.json", metadata["zarr.json"].to_bytes().decode())
        array = zarr.open_array(self.path / name, mode="r+", zarr_format=3)
        return array.with_config({"write_empty_chunks": True})
