"""Where a preset's stores, checkpoints and results live, under the working directory.

Each path holds a digest of the settings that decide its contents, so finished work is found
again and work done with other settings never is.
"""

import copy
import logging
from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self, get_args

import numpy as np

from ucinfer.bnpe.family import Densities
from ucinfer.bnpe.simulator import Simulator, Split
from ucinfer.bnpe.store.fill import is_whole, simulate
from ucinfer.bnpe.store.reader import Store
from ucinfer.bnpe.store.redraw import StaleStore, require_current
from ucinfer.errors import UcinferError
from ucinfer.model import Preset
from ucinfer.runtime.files import file_digest
from ucinfer.runtime.own_code import OwnCode, names_a_file
from ucinfer.runtime.workers import Workers
from ucinfer.settings import Options, digest, dotted, read_toml
from ucinfer.workflows.models import model_of_simulator
from ucinfer.workflows.preset import load_preset, preset_file
from ucinfer.workflows.runs.branching import find_start
from ucinfer.workflows.runs.folder import RUNS, RunFolder
from ucinfer.workflows.runs.origin import Origin, flat_settings

if TYPE_CHECKING:
    from ucinfer.bnpe.data import MarketDataModule
    from ucinfer.bnpe.evaluation.evaluator import Evaluator
    from ucinfer.bnpe.network import Network
    from ucinfer.system.market.case import Case

TRAINING_SPLITS: tuple[Split, ...] = ("train", "validation")
# Of `train.memory_gb`.
_MEMORY_SHARES = {"train": 0.75, "validation": 0.25}
log = logging.getLogger(__name__)


class Experiment:
    """A preset with its simulators, stores and run folder. `Experiment.load` makes one.

    `origin` is what the run's name says it differs from.
    """

    def __init__(self, preset: Preset, origin: Origin | None = None) -> None:
        self.preset = preset
        self.origin = origin or Origin(preset.name, flat_settings(preset))
        # The user's files, read once, by the setting that names them.
        references = {"simulator": preset.simulator, "network": preset.network.kind}
        self.code = {k: OwnCode.read(v) for k, v in references.items() if names_a_file(v)}
        self.model = model_of_simulator(preset.simulator, preset.name)
        self._arguments = self.model.simulator_arguments(preset)
        self._simulators: dict[Split, Simulator] = {}
        # Stores and counts that need no second look. The cells of a grid share this.
        self.checked: set[tuple[Path, int]] = set()
        # A faulty simulator is refused now, not after other work.
        self.simulator("train")
        if preset.data.test_with:
            self._require_testable()

    @classmethod
    def load(cls, preset: str | Path = "quick", settings: Mapping[str, Any] | None = None) -> Self:
        """Of a shipped preset or a TOML file, with `settings` such as {"train.seed": 1}.

        >>> experiment = Experiment.load("smoke", {"train.max_epochs": 5})
        >>> experiment.run_folder.name
        'smoke-fc58238c7c25-e5'
        """
        path = preset_file(preset)
        changed = load_preset(preset, dotted(settings or {}))
        written = read_toml(path).get("simulator")
        # Reading the preset as written would run a simulator's file that `settings` may replace.
        same = {"simulator": changed.simulator} if names_a_file(written) else {}
        unchanged = flat_settings(load_preset(preset, same)) | {"simulator": written or "system"}
        return cls(changed, Origin.of_file(path, unchanged))

    @property
    def case(self) -> "Case":
        """Of a run of the system model."""
        return self._arguments[0]

    def simulator(self, split: Split = "train") -> Simulator:
        """The simulator that draws that split's samples."""
        if split not in self._simulators:
            self._simulators[split] = self._new_simulator(split)
        return self._simulators[split]

    def store_path(self, split: Split) -> Path:
        """The number of samples is left out: presets share a store, and take its first ones."""
        simulator = self.simulator(split)
        key = digest([simulator.fingerprint, simulator.recipe.identity()])
        return Path("data", "stores", f"{split}-{key}.zarr")

    def store(self, split: Split) -> Store:
        """That split's samples, which `make_data` has simulated."""
        path = self.store_path(split)
        simulator = self.simulator(split)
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

    def make_data(self, workers: Workers) -> None:
        """Simulates what the three splits lack."""
        for split in get_args(Split):
            path, count = key = self.store_path(split), self.preset.data.count(split)
            if key in self.checked:
                continue
            simulator = self.simulator(split)
            try:
                log.info("%s: %s", path, simulate(path, simulator, count, workers))
            except StaleStore as stale:
                self._allow(stale, complete=is_whole(path, simulator, count))
            self.checked.add(key)

    def require_current(self, *splits: Split) -> None:
        """Refuses those splits' stores, if they exist and the simulator now draws other samples."""
        for split in splits:
            path = self.store_path(split)
            if path.exists() and (path, self.preset.data.count(split)) not in self.checked:
                try:
                    require_current(self.store(split), self.simulator(split))
                except StaleStore as stale:
                    self._allow(stale)

    def data_module(self) -> "MarketDataModule":
        """The training and validation batches, for a Lightning trainer."""
        from ucinfer.bnpe.data import MarketDataModule, StoredSamples
        from ucinfer.bnpe.family import network_class

        preset = self.preset
        simulator = self.simulator("train")
        budget = preset.train.memory_gb * 1e9
        training, validation = (
            StoredSamples(
                self.store(s), simulator, preset.data.count(s), budget * _MEMORY_SHARES[s]
            )
            for s in TRAINING_SPLITS
        )
        family = network_class(simulator, self.code.get("network"))
        return MarketDataModule(simulator, family, training, validation, preset.train)

    def new_network(self) -> "Network":
        """The preset's network, untrained, with its inputs scaled to the training samples."""
        from ucinfer.bnpe.family import build_network

        network = build_network(self.simulator(), self.preset.network, self.code.get("network"))
        network.fit_scales(self.data_module().train_batches(epoch=0))
        return network

    def evaluator(self) -> "Evaluator":
        """What scores a network on the test samples."""
        simulators = self.simulator("train"), self.simulator("test")
        return self.model.misspecified_evaluator(self.preset, *simulators, self.store("test"))

    def caveats(self, split: Split) -> dict[str, str]:
        """What a reader of the run's settings, or of its scores on that split, must know."""
        found = self.model.caveats(self.preset, self.simulator(), self.simulator(split))
        if split == "test" and (changes := self.preset.data.test_with):
            listed = ", ".join(f"{name} = {value}" for name, value in changes.items())
            return {"test": f"Only the test samples have {listed}."} | found
        return found

    @cached_property
    def run_family(self) -> str:
        """Names the runs that differ only in their number of epochs, or in where they run."""
        preset = self.preset
        data = [(self.store_path(s).name, preset.data.count(s)) for s in TRAINING_SPLITS]
        network = preset.network.model_dump()
        if "network" in self.code:
            network["kind"] = self.code["network"].identity
        train = preset.train.model_dump(
            exclude={"max_epochs", "memory_gb", "accelerator", "keep_every"}
        )
        if preset.train.optimizer == "adamw":
            del train["optimizer"]  # as in the names of run folders from before it was a setting
        if start := find_start(preset.train):
            train["start_from"] = file_digest(start.file)
        return f"{preset.name}-{digest([data, network, train])}"

    def in_family(self, family: str) -> Self:
        """A copy with this `run_family`. It keeps a run that was found by name in its folder, even
        if the checkpoint that it started from is gone."""
        pinned = copy.copy(self)
        pinned.run_family = family
        return pinned

    @property
    def run_folder(self) -> Path:
        """It is never renamed, so paths to its checkpoints last."""
        return RUNS / f"{self.run_family}-e{self.preset.train.max_epochs}"

    @property
    def model_path(self) -> Path:
        """Written last, so it also marks the run as finished."""
        return RunFolder(self.run_folder).model

    def _allow(self, stale: StaleStore, complete: bool = True) -> None:
        """Only on purpose, and only if nothing has to be added."""
        if self.preset.data.allow_stale and complete:
            log.warning("%s It is used as it is, by data.allow_stale.", stale)
            return
        old = "To use this one as it is, set data.allow_stale=true."
        raise StaleStore(
            f"{stale}\nTo make new stores and runs beside the old, set data.label=NAME. "
            + (old if complete else "This one lacks samples, and new ones would not match it.")
        ) from None

    def _require_testable(self) -> None:
        """The network must be able to read the test samples, and to find their costs."""
        trained, tested = self.simulator("train"), self.simulator("test")
        for name in trained.observed:
            if name not in tested.fields or tested.fields[name].shape != trained.fields[name].shape:
                raise UcinferError(
                    f"data.test_with: the network takes {name} of shape "
                    f"{trained.fields[name].shape}, which these test samples lack"
                )
        if isinstance(trained.network_family, Densities):
            corners = np.stack([tested.prior.low, tested.prior.high])
            if corners.shape[1] != len(trained.prior.low) or trained.prior.excludes(corners).any():
                raise UcinferError(
                    "data.test_with: the test samples' prior must lie within the network's"
                )

    def _new_simulator(self, split: Split) -> Simulator:
        data = self.preset.data
        arguments = (*self._arguments, data.recipe(split).model_copy(update={"label": data.label}))
        other_options: Options = {}
        if split == "test" and data.test_with:
            arguments, other_options = self.model.misspecified(arguments, data.test_with)
        if code := self.code.get("simulator"):
            options = data.options | other_options
            recipe = arguments[-1].model_copy(update={"source": code.identity, "options": options})
            simulator = code.create(Simulator, (*arguments[:-1], recipe), options)
            if getattr(simulator, "recipe", None) != recipe:
                raise UcinferError(
                    f"{code.path}: {code.class_name}.__init__ must pass its recipe on to "
                    "super().__init__"
                )
            return simulator
        if other_options:
            raise UcinferError(f"data.test_with: {min(other_options)}: unknown setting")
        return self.model.new_simulator(*arguments)
