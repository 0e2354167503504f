"""Batches from stores. Their order and noise depend only on the seed and the epoch."""

from collections.abc import Callable, Iterator

import lightning
import numpy as np

from ucinfer.bnpe.hyperparameters import TrainSettings
from ucinfer.bnpe.network import Batch, Network
from ucinfer.bnpe.simulator import Block, Simulator
from ucinfer.bnpe.store.reader import Store
from ucinfer.errors import UcinferError

SHUFFLED_AT_ONCE = 16_384


class StoredSamples:
    """A store's first samples. Chunks stay in memory up to a budget; the rest are read anew."""

    def __init__(
        self, store: Store, simulator: Simulator, count: int, memory_bytes: float = 0
    ) -> None:
        store.require_simulator(simulator)
        self.store = store
        self.fields = simulator.training_fields
        self.count = count
        self.chunks = store.chunks(count)
        self.free_bytes = memory_bytes
        self.kept: dict[range, Block] = {}

    def chunk(self, numbers: range) -> Block:
        """One of `chunks`, with the fields that training needs."""
        if numbers in self.kept:
            return self.kept[numbers]
        block = self.store.read_chunk(numbers)
        block = {name: block[name] for name in self.fields}
        size = sum(values.nbytes for values in block.values())
        if size <= self.free_bytes:
            self.kept[numbers] = block
            self.free_bytes -= size
        return block

    def blocks(self, size: int, rng: np.random.Generator | None = None) -> Iterator[Block]:
        """Blocks of `size` and a last shorter one; shuffled, some chunks at a time, by `rng`."""
        order = rng.permutation(len(self.chunks)) if rng else np.arange(len(self.chunks))
        step = max(1, SHUFFLED_AT_ONCE // len(self.chunks[0]))
        left: list[Block] = []
        for first in range(0, len(order), step):
            parts = left + [self.chunk(self.chunks[k]) for k in order[first : first + step]]
            pool = {name: np.concatenate([part[name] for part in parts]) for name in self.fields}
            count = len(pool[self.fields[0]])
            rows = rng.permutation(count) if rng else np.arange(count)
            left = []
            for start in range(0, count, size):
                block = {name: values[rows[start : start + size]] for name, values in pool.items()}
                if start + size <= count:
                    yield block
                else:
                    left = [block]
        yield from left


class _Loader:
    def __init__(self, batches: Callable[[], Iterator[Batch]], length: int) -> None:
        self.batches = batches
        self.length = length

    def __iter__(self) -> Iterator[Batch]:
        # Lazily: on resuming, Lightning asks for an iterator before it has set the epoch.
        yield from self.batches()

    def __len__(self) -> int:
        return self.length


class MarketDataModule(lightning.LightningDataModule):
    """A run's training and validation batches. `Experiment.data_module` makes one.

    The simulator turns stored samples into examples, and the network's class, `family`, turns
    those into tensors. An epoch has `steps_per_epoch` full batches.
    """

    def __init__(
        self,
        simulator: Simulator,
        family: type[Network],
        train: StoredSamples,
        validation: StoredSamples,
        settings: TrainSettings,
    ) -> None:
        super().__init__()
        if train.count < settings.batch_size:
            raise UcinferError(
                f"train.batch_size: {settings.batch_size} exceeds the {train.count} training "
                f"{train.store.plural}"
            )
        self.simulator = simulator
        self.family = family
        self.train = train
        self.validation = validation
        self.settings = settings
        self.steps_per_epoch = train.count // settings.batch_size

    def train_dataloader(self) -> _Loader:
        """`train_batches` of whichever epoch the trainer is in."""
        assert self.trainer is not None
        trainer = self.trainer
        return _Loader(
            lambda: self.train_batches(trainer.current_epoch, trainer.global_rank),
            self.steps_per_epoch,
        )

    def val_dataloader(self) -> _Loader:
        """`validation_batches`."""
        count = -(-self.validation.count // self.family.validation_batch)
        return _Loader(self.validation_batches, count)

    def train_batches(self, epoch: int, device: int = 0) -> Iterator[Batch]:
        """That device's share of each of the epoch's batches."""
        rng = np.random.default_rng([self.settings.seed, epoch])
        blocks = self.train.blocks(self.settings.batch_size, rng)
        own = slice(device, None, self.settings.devices)
        for _, block in zip(range(self.steps_per_epoch), blocks, strict=False):
            examples = self.simulator.examples(block, rng, self.settings.augment)
            yield self.family.collate({name: values[own] for name, values in examples.items()})

    def validation_batches(self) -> Iterator[Batch]:
        """The same in every epoch, and on every device."""
        rng = np.random.default_rng(0)
        for block in self.validation.blocks(self.family.validation_batch):
            yield self.family.collate(self.simulator.examples(block, rng, augment=False))
