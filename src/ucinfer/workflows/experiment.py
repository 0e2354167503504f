"""Where a preset's stores, checkpoints and results live, under the working directory.

Each path holds a digest of the settings that decide its contents, so finished work is found
again and work done with other settings never is.
"""

import hashlib
import logging
from pathlib import Path
from typing import get_args

from ucinfer.dataset.days import Split
from ucinfer.dataset.simulate import simulate
from ucinfer.dataset.store import Store
from ucinfer.errors import UcinferError
from ucinfer.market.case_files import read_case
from ucinfer.parallel import Workers
from ucinfer.settings import digest
from ucinfer.workflows.preset import Preset

TRAINING_SPLITS: tuple[Split, ...] = ("train", "validation")
log = logging.getLogger(__name__)


class Experiment:
    def __init__(self, preset: Preset) -> None:
        self.preset = preset
        self.case, notes = read_case(preset.case)
        for note in notes:
            log.info(note)

    def store_path(self, split: Split) -> Path:
        """The number of days is left out: presets share a store, and take its first days."""
        key = digest([self.case.fingerprint, self.preset.data.recipe(split).identity()])
        return Path("data", "stores", f"{split}-{key}.zarr")

    def store(self, split: Split) -> Store:
        path = self.store_path(split)
        if not path.exists():
            raise UcinferError(f"{path}: no {split} days yet; run `data` with the same settings")
        store = Store(path)
        store.require_case(self.case)
        if store.manifest.recipe.identity() != self.preset.data.recipe(split).identity():
            raise UcinferError(f"{path}: made with other settings than its name says; remove it")
        return store

    def make_data(self, workers: Workers) -> None:
        for split in get_args(Split):
            path, data = self.store_path(split), self.preset.data
            tally = simulate(path, self.case, data.recipe(split), data.days(split), workers)
            log.info("%s: %s", path, tally)

    @property
    def run_family(self) -> str:
        """Names the runs that differ only in their number of epochs, or in where they run."""
        preset = self.preset
        data = [(self.store_path(s).name, preset.data.days(s)) for s in TRAINING_SPLITS]
        train = preset.train.model_dump(exclude={"max_epochs", "memory_gb", "accelerator"})
        if preset.train.start_from is not None:
            train["start_from"] = file_digest(Path(preset.train.start_from))
        return f"{preset.name}-{digest([data, preset.network.model_dump(), train])}"

    @property
    def run_folder(self) -> Path:
        return Path("checkpoints", "runs", f"{self.run_family}-e{self.preset.train.max_epochs}")

    @property
    def model_path(self) -> Path:
        """Written last, so it also marks the run as finished."""
        return self.run_folder / "model.pt"


def file_digest(path: Path) -> str:
    if not path.is_file():
        raise UcinferError(f"{path}: no such checkpoint")
    return hashlib.sha256(path.read_bytes()).hexdigest()[:12]
