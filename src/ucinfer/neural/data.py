"""Batches from stores. Their order and noise depend only on the seed and the epoch."""

from collections.abc import Callable, Iterator

import lightning
import numpy as np

from ucinfer.dataset.days import Block, costs_of
from ucinfer.dataset.store import Store
from ucinfer.errors import UcinferError
from ucinfer.market.case import Case
from ucinfer.neural.augment import redraw_marginal_costs
from ucinfer.neural.batch import OBSERVED, Batch, to_batch
from ucinfer.neural.settings import TrainSettings

SHUFFLE_DAYS = 16_384
VALIDATION_BATCH = 1024


class Days:
    """The first days of a store. Chunks stay in memory up to a budget; the rest are read anew."""

    def __init__(self, store: Store, count: int, memory_bytes: float = 0) -> None:
        self.store, self.count, self.chunks = store, count, store.chunks(count)
        self.room, self.kept = memory_bytes, dict[range, Block]()

    def chunk(self, days: range) -> Block:
        if days in self.kept:
            return self.kept[days]
        block = self.store.read_chunk(days)
        block = {name: block[name] for name in (*OBSERVED, "bid", "marginal_cost", "startup_cost")}
        size = sum(values.nbytes for values in block.values())
        if size <= self.room:
            self.kept[days], self.room = block, self.room - size
        return block

    def blocks(self, size: int, rng: np.random.Generator | None = None) -> Iterator[Block]:
        """Blocks of `size` days and a last shorter one; shuffled, a window at a time, by `rng`."""
        order = rng.permutation(len(self.chunks)) if rng else np.arange(len(self.chunks))
        step = max(1, SHUFFLE_DAYS // len(self.chunks[0]))
        left: list[Block] = []
        for first in range(0, len(order), step):
            parts = left + [self.chunk(self.chunks[k]) for k in order[first : first + step]]
            window = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
            rows = rng.permutation(len(window["bid"])) if rng else np.arange(len(window["bid"]))
            left = []
            for start in range(0, len(rows), size):
                block = {
                    name: values[rows[start : start + size]] for name, values in window.items()
                }
                if len(block["bid"]) == size:
                    yield block
                else:
                    left = [block]
        yield from left


class _Loader:
    def __init__(self, batches: Callable[[], Iterator[Batch]], length: int) -> None:
        self.batches, self.length = batches, length

    def __iter__(self) -> Iterator[Batch]:
        # Lazily: on resuming, Lightning asks for an iterator before it has set the epoch.
        yield from self.batches()

    def __len__(self) -> int:
        return self.length


class MarketDataModule(lightning.LightningDataModule):
    """Half the days of every batch come with their outages, so one network serves both uses."""

    def __init__(self, case: Case, train: Days, validation: Days, settings: TrainSettings) -> None:
        super().__init__()
        for days in (train, validation):
            days.store.require_case(case)
        if train.count < settings.batch_size:
            raise UcinferError(
                f"train.batch_size: {settings.batch_size} exceeds the {train.count} training days"
            )
        self.case, self.train, self.validation, self.settings = case, train, validation, settings
        self.steps_per_epoch = train.count // settings.batch_size

    def train_dataloader(self) -> _Loader:
        assert self.trainer is not None
        trainer = self.trainer
        return _Loader(
            lambda: self.train_batches(trainer.current_epoch, trainer.global_rank),
            self.steps_per_epoch,
        )

    def val_dataloader(self) -> _Loader:
        return _Loader(self.validation_batches, -(-self.validation.count // VALIDATION_BATCH))

    def train_batches(self, epoch: int, device: int = 0) -> Iterator[Batch]:
        rng = np.random.default_rng([self.settings.seed, epoch])
        blocks = self.train.blocks(self.settings.batch_size, rng)
        for _, block in zip(range(self.steps_per_epoch), blocks, strict=False):
            if self.settings.augment:
                block["marginal_cost"] = redraw_marginal_costs(self.case, block["bid"], rng)
            batch = _batch(block, rng)
            yield {name: values[device :: self.settings.devices] for name, values in batch.items()}

    def validation_batches(self) -> Iterator[Batch]:
        """Every device sees them all, so all reach the same verdict on an epoch."""
        rng = np.random.default_rng(0)
        return (_batch(block, rng) for block in self.validation.blocks(VALIDATION_BATCH))


def _batch(block: Block, rng: np.random.Generator) -> Batch:
    known = rng.random(len(block["bid"])) < 0.5
    observed = {name: block[name] for name in OBSERVED}
    return to_batch(observed | {"costs": costs_of(block), "outages_known": known})
