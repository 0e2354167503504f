"""Writing a store. Any step can be cut short and done again."""

import json
import shutil
from pathlib import Path
from typing import Any

import zarr
from zarr.buffer import default_buffer_prototype
from zarr.codecs import BloscCodec, Crc32cCodec

from ucinfer.dataset.days import Block, Recipe
from ucinfer.dataset.layout import STORE_FORMAT, checksums, fields
from ucinfer.dataset.store import Manifest, Store
from ucinfer.errors import UcinferError
from ucinfer.files import write_text
from ucinfer.market.case import HOURS, Case
from ucinfer.version import __version__


class StoreWriter:
    """Creates the store, or opens one of the same case and recipe and extends it to `days`."""

    def __init__(self, path: Path, case: Case, recipe: Recipe, days: int) -> None:
        self.path = path
        if path.is_file() or any(file.name != "zarr.json.partial" for file in path.glob("*")):
            manifest = _matching_manifest(Store(path), case, recipe)
            for leftover in list(path.rglob("*.partial")):
                leftover.unlink()
            manifest = manifest.model_copy(update={"days": max(days, manifest.days)})
        else:
            manifest = _new_manifest(case, recipe, days)
        root = {"zarr_format": 3, "node_type": "group", "attributes": manifest.model_dump()}
        write_text(path / "zarr.json", json.dumps(root, indent=2))
        self.arrays = {name: self._array(name, manifest) for name in fields(recipe)}

    def write(self, days: range, block: Block) -> None:
        block = block | {"checksum": checksums(block, days)}
        for name, array in self.arrays.items():
            # A short last chunk is merged with the one on disk, which may be the damaged one.
            old = self.path / name / "c" / str(days.start // array.chunks[0])
            shutil.rmtree(old) if old.is_dir() else old.unlink(missing_ok=True)
            array[days.start : days.stop] = block[name]

    def _array(self, name: str, manifest: Manifest) -> Any:
        """Metadata follows from the manifest, so writing it afresh also resizes and repairs."""
        dtype, dimensions = fields(manifest.recipe)[name]
        labels = {"unit": manifest.units, "bus": manifest.buses, "line": manifest.lines}
        shape = [HOURS if d == "hour" else len(labels[d]) for d in dimensions]
        template = zarr.create_array(
            {},
            shape=(manifest.days, *shape),
            chunks=(manifest.chunk_days, *(max(size, 1) for size in shape)),
            dtype=dtype,
            compressors=[BloscCodec(cname="lz4", shuffle="shuffle"), Crc32cCodec()],
            dimension_names=("day", *dimensions),
        )
        metadata = template.metadata.to_buffer_dict(default_buffer_prototype())
        write_text(self.path / name / "zarr.json", metadata["zarr.json"].to_bytes().decode())
        array = zarr.open_array(self.path / name, mode="r+", zarr_format=3)
        return array.with_config({"write_empty_chunks": True})


def _new_manifest(case: Case, recipe: Recipe, days: int) -> Manifest:
    from ucinfer.clearing.search.solver import MAX_UNITS

    searched = recipe.solver.name == "search" and len(case.units) <= MAX_UNITS
    return Manifest(
        format_version=STORE_FORMAT,
        package_version=__version__,
        case_fingerprint=case.fingerprint,
        recipe=recipe,
        days=days,
        # A chunk is also a task, and the work an interruption loses: a few seconds of either.
        chunk_days=1024 if searched else 16,
        units=list(case.units.names),
        buses=list(case.buses),
        lines=list(case.lines.names),
    )


def _matching_manifest(store: Store, case: Case, recipe: Recipe) -> Manifest:
    store.require_case(case)
    stored, wanted = store.manifest.recipe.identity(), recipe.identity()
    for name, value in wanted.items():
        if stored[name] != value:
            raise UcinferError(
                f"{store.path}: made with {name} {stored[name]}, not {value}; choose another path"
            )
    return store.manifest
