"""Observations as flat vectors with mean 0 and variance 1."""

import math
from collections.abc import Iterable, Sequence

import torch
from torch import Tensor, nn

from ucinfer.bnpe.network import Batch
from ucinfer.bnpe.simulator import Simulator
from ucinfer.errors import UcinferError


class Standardised(nn.Module):
    """Maps a batch to (n, `size`): the arrays `names` (default: all observed), side by side.

    Inside a `DensityNetwork` it is fitted to the training samples before the first epoch. An input
    that never varied there gets weight zero: nothing was learned about it. NaN counts as zero.
    """

    mean: Tensor
    weight: Tensor

    def __init__(self, simulator: Simulator, names: Sequence[str] | None = None) -> None:
        super().__init__()
        self.names = tuple(names or simulator.observed)
        if unknown := set(self.names) - set(simulator.observed):
            raise UcinferError(
                f"{min(unknown)}: not one of the observed arrays ({', '.join(simulator.observed)})"
            )
        self._reset(sum(math.prod(simulator.fields[name].shape) for name in self.names))

    def fit(self, batches: Iterable[Batch]) -> None:
        """Takes each input's mean and standard deviation from `batches`."""
        count = 0
        sums = torch.zeros(2, self.size, dtype=torch.float64)
        for batch in batches:
            x = self._flatten(batch).double()
            count += len(x)
            sums += torch.stack([x.sum(0), x.square().sum(0)])
        mean, square = sums / count
        sd = (square - mean.square()).clamp(min=0).sqrt()
        self.mean.copy_(mean)
        self.weight.copy_(torch.where(sd > self._least_sd(mean), 1 / sd, 0))

    def forward(self, batch: Batch) -> Tensor:
        return (self._flatten(batch) - self.mean) * self.weight

    def _reset(self, size: int) -> None:
        self.size = size
        self.register_buffer("mean", torch.zeros(size))
        self.register_buffer("weight", torch.ones(size))

    def _least_sd(self, mean: Tensor) -> Tensor | float:
        """Less is rounding, in whatever unit the input is."""
        return 1e-6 * mean.abs()

    def _flatten(self, batch: Batch) -> Tensor:
        parts = [batch[name].reshape(len(batch[name]), -1) for name in self.names]
        return torch.cat(parts, dim=1).nan_to_num()
