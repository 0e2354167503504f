"""A normalizing flow: an embedding of the observation, then an nflows transform to noise."""

import math

import torch
from nflows.transforms import Transform
from torch import Tensor, nn

from ucinfer.bnpe.densities.density import DensityNetwork
from ucinfer.bnpe.network import Batch
from ucinfer.bnpe.prior import Prior


class Flow(DensityNetwork):
    """With z = transform(costs, embedding(observation)) and temperature T,

    log q(costs | observation) = log N(z; 0, T^2 I) + log |det dz / dcosts|.
    """

    def __init__(self, embedding: nn.Module, transform: Transform, prior: Prior) -> None:
        super().__init__(prior)
        self.embedding = embedding
        self.transform = transform

    def embed(self, observed: Batch) -> Tensor:
        return self.embedding(observed)

    def log_prob(self, costs: Tensor, context: Tensor, temperature: float = 1) -> Tensor:
        noise, log_det = self.transform(costs, context)
        return self._noise_log_prob(noise, temperature) + log_det

    def sample(
        self, context: Tensor, temperature: float, generator: torch.Generator
    ) -> tuple[Tensor, Tensor]:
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
