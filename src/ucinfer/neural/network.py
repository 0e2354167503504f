"""A conditional density over costs: an embedding of the day, then an nflows transform to noise."""

import math
from collections.abc import Iterable

import torch
from nflows.transforms import Transform
from torch import Tensor, nn

from ucinfer.neural.batch import Batch


class Network(nn.Module):
    """`temperature` is the noise's standard deviation with outages unknown, and with them known.

    Both are 1 until calibrated.
    """

    temperature: Tensor

    def __init__(self, embedding: nn.Module, transform: Transform, size: int) -> None:
        super().__init__()
        self.embedding, self.transform, self.size = embedding, transform, size
        self.register_buffer("temperature", torch.ones(2))

    def fit_scales(self, batches: Iterable[Batch]) -> None:
        """Take whatever statistics the network needs from the training split."""

    def log_prob(self, costs: Tensor, context: Tensor, temperature: float = 1) -> Tensor:
        """log q(costs | day) in the costs' own units: (n, 2 * units), (n, ...) -> (n,)."""
        noise, log_det = self.transform(costs, context)
        return self._noise_log_prob(noise, temperature) + log_det

    def sample(
        self, context: Tensor, temperature: float, generator: torch.Generator
    ) -> tuple[Tensor, Tensor]:
        """One draw per row of `context`, and its log density."""
        noise = temperature * torch.randn(len(context), self.size, generator=generator)
        costs, log_det = self.transform.inverse(noise, context)
        return costs, self._noise_log_prob(noise, temperature) - log_det

    def _noise_log_prob(self, noise: Tensor, temperature: float) -> Tensor:
        constant = self.size * math.log(temperature * math.sqrt(2 * math.pi))
        return -(noise / temperature).square().sum(dim=1) / 2 - constant


def in_float32(layer: nn.Module) -> nn.Module:
    """Under mixed precision, give the layer's output back in full: splines need it."""
    layer.register_forward_hook(_widen)
    return layer


def _widen(_layer: nn.Module, _inputs: object, output: Tensor) -> Tensor:
    return output.float() if output.dtype == torch.bfloat16 else output
