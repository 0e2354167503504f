"""Where a preset's stores, checkpoints and results live, under the working directory.

Each path holds a digest of the settings that decide its contents, so finished work is found
again and work done with other settings never is.
"""

import logging
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, get_args

from ucinfer.errors import UcinferError
from ucinfer.market.case import Case
from ucinfer.readers.cases.folder import read_case
from ucinfer.runtime.files import file_digest
from ucinfer.runtime.workers import Workers
from ucinfer.settings import digest
from ucinfer.simulators.interface import Simulator, Split
from ucinfer.simulators.system.simulator import SystemSimulator
from ucinfer.store.fill import simulate
from ucinfer.store.reader import Store
from ucinfer.workflows.preset import Preset, SystemPreset

if TYPE_CHECKING:
    from ucinfer.evaluation.judge import Judge

TRAINING_SPLITS: tuple[Split, ...] = ("train", "validation")
log = logging.getLogger(__name__)


class Experiment:
    """A preset with its simulators."""

    def __init__(self, preset: Preset) -> None:
        self.preset = preset
        # A faulty case is refused now, not after other work.
        self.simulator("train")

    @cached_property
    def case(self) -> Case:
        """Of a run of the system model."""
        assert isinstance(self.preset, SystemPreset)
        case, notes = read_case(self.preset.case)
        for note in notes:
            log.info(note)
        return case

    def simulator(self, split: Split) -> Simulator:
        if isinstance(self.preset, SystemPreset):
            return SystemSimulator(self.case, self.preset.data.recipe(split))
        from ucinfer.simulators.plant.simulator import PlantSimulator

        return PlantSimulator(self.preset.data.recipe(split))

    def store_path(self, split: Split) -> Path:
        """The number of samples is left out: presets share a store, and take its first ones."""
        simulator = self.simulator(split)
        key = digest([simulator.fingerprint, simulator.recipe.identity()])
        return Path("data", "stores", f"{split}-{key}.zarr")

    def store(self, split: Split) -> Store:
        path, simulator = self.store_path(split), self.simulator(split)
        if not path.exists():
            raise UcinferError(
                f"{path}: no {split} {simulator.sample_name}s yet; "
                "run `data` with the same settings"
            )
        store = Store(path)
        store.require_simulator(simulator)
        if store.recipe_difference(simulator):
            raise UcinferError(f"{path}: made with other settings than its name says; remove it")
        return store

    def judge(self) -> "Judge":
        """What scores a network on the test samples."""
        preset, test = self.preset, self.store("test")
        if isinstance(preset, SystemPreset):
            from ucinfer.evaluation.system.judge import SystemJudge

            solver = preset.data.recipe("train").solver
            simulator = self.simulator("test")
            assert isinstance(simulator, SystemSimulator)
            return SystemJudge(simulator, test, preset.data.test_days, preset.evaluate, solver)
        from ucinfer.evaluation.plant.judge import PlantJudge

        return PlantJudge(test, preset.data.test_records, preset.evaluate)

    def make_data(self, workers: Workers) -> None:
        for split in get_args(Split):
            path = self.store_path(split)
            tally = simulate(path, self.simulator(split), self.preset.data.count(split), workers)
            log.info("%s: %s", path, tally)

    @property
    def run_family(self) -> str:
        """Names the runs that differ only in their number of epochs, or in where they run."""
        preset = self.preset
        data = [(self.store_path(s).name, preset.data.count(s)) for s in TRAINING_SPLITS]
        train = preset.train.model_dump(exclude={"max_epochs", "memory_gb", "accelerator"})
        if preset.train.optimizer == "adamw":
            del train["optimizer"]  # as in the names of run folders from before it was a setting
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
