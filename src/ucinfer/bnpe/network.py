"""What training needs of a network, whichever simulator it serves."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from typing import ClassVar, NamedTuple

import numpy as np
import torch
from torch import Tensor, nn

from ucinfer.bnpe.simulator import Block
from ucinfer.errors import UcinferError

Batch = dict[str, Tensor]


class LogDensities(NamedTuple):
    """Of a batch of `size` samples: mean log q and mean log (q / prior) at the true costs.

    `true` and `shuffled` hold log (q / prior) for each true pair of costs and observation, and for
    pairs whose costs come from another sample. They are None unless balance was asked for. `extra`
    is added to the loss: the error of a side task that helps the network to learn.
    """

    size: int
    log_q: Tensor
    gain: Tensor
    true: Tensor | None = None
    shuffled: Tensor | None = None
    extra: Tensor | None = None


class Network(nn.Module, ABC):
    """A posterior q(costs | observation). Its `temperature` is all ones until it is calibrated."""

    temperature: Tensor
    # Samples in a batch that needs no gradient.
    validation_batch: ClassVar[int]
    # Prefixes of the weights that only some networks of this class have. Training may start from
    # a network with or without them.
    optional_parts: ClassVar[tuple[str, ...]] = ()
    # What its model fitted to it after calibration. A model file keeps these beside the weights,
    # and a run that starts from that file does not take them.
    extras: Mapping[str, np.ndarray] = {}

    @staticmethod
    @abstractmethod
    def collate(examples: Block) -> Batch:
        """A simulator's examples as tensors."""

    def fit_scales(self, batches: Iterable[Batch]) -> None:
        """Take whatever statistics the network needs from the training split."""

    @abstractmethod
    def scores(self, batch: Batch, balance: bool) -> LogDensities:
        """The ingredients of the loss. They are NaN if the network's output is not finite."""

    def training_loss(self, batch: Batch) -> Tensor | None:
        """A loss to minimise in place of the balanced one, for a network that is not trained by
        its density. Epochs are still compared by `scores`."""
        return None

    @torch.no_grad()
    def gain(self, examples: Block) -> float:
        """Mean log (q / prior) at the true costs of a simulator's examples, before calibration."""
        return float(self.scores(self.collate(examples), balance=False).gain)

    def repeatable_gain(self, examples: Block) -> float:
        """`gain` in evaluation mode, with any noise of the network's own held fixed."""
        with torch.random.fork_rng(devices=[]):
            torch.manual_seed(0)
            return self.eval().gain(examples)

    @abstractmethod
    def calibrate(self, batches: Iterable[Batch]) -> None:
        """Set `temperature` so that these validation batches are covered as stated."""

    def forget_calibration(self) -> None:
        """Undo `calibrate`, before training goes on from these weights."""
        for name, buffer in self.named_buffers():
            if name.rpartition(".")[2] == "temperature":
                buffer.fill_(1)

    @abstractmethod
    def temperatures(self) -> dict[str, float]:
        """`temperature` by the name of its metric."""


def to_batch(block: Block) -> Batch:
    """Arrays as tensors of single precision."""
    return {name: torch.as_tensor(values, dtype=torch.float32) for name, values in block.items()}


def require_one_per_sample(network: Network, method: str, log_q: Tensor, count: int) -> None:
    """Any other shape would broadcast against the prior's density, and train on a wrong loss."""
    if log_q.shape != (count,):
        raise UcinferError(
            f"{type(network).__name__}.{method}: gave log densities of shape {tuple(log_q.shape)} "
            f"for {count} samples; it must give one for each"
        )
