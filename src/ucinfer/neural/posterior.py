"""Draws and densities from a trained network."""

from collections.abc import Iterator

import numpy as np
import torch
from torch import Tensor

from ucinfer.arrays import Floats
from ucinfer.neural.batch import Batch
from ucinfer.neural.network import Network

ROWS = 2048


@torch.no_grad()
def embed(network: Network, batch: Batch) -> Tensor:
    parts = _slices(len(batch["generation"]))
    return torch.cat([network.embedding({k: v[part] for k, v in batch.items()}) for part in parts])


@torch.no_grad()
def sample(network: Network, context: Tensor, draws: int, seed: int) -> tuple[Floats, Floats]:
    """Costs (days, draws, 2 * units) and their log densities (days, draws)."""
    generator = torch.Generator().manual_seed(seed)
    day = torch.arange(len(context)).repeat_interleave(draws)
    results = [network.sample(context[day[part]], generator) for part in _slices(len(day))]
    costs, log_q = (torch.cat(parts).double().numpy() for parts in zip(*results, strict=True))
    return costs.reshape(len(context), draws, -1), log_q.reshape(len(context), draws)


@torch.no_grad()
def log_density(network: Network, context: Tensor, costs: Floats) -> Floats:
    """At one cost vector per day."""
    values = torch.as_tensor(costs, dtype=torch.float32)
    parts = [network.log_prob(values[part], context[part]) for part in _slices(len(values))]
    return torch.cat(parts).double().numpy()


def calibrate(network: Network, context: Tensor, costs: Floats) -> None:
    """Set the temperature at which true costs are as dense as the draws, in mean rank."""

    def mean_rank(temperature: float) -> float:
        network.temperature.fill_(temperature)
        _, log_q = sample(network, context, draws=8, seed=0)
        return float(np.mean(log_q > log_density(network, context, costs)[:, None]))

    low, high = 0.8, 1.4
    for _ in range(9):
        middle = (low + high) / 2
        low, high = (middle, high) if mean_rank(middle) > 0.5 else (low, middle)
    network.temperature.fill_((low + high) / 2)


def _slices(count: int) -> Iterator[slice]:
    return (slice(start, start + ROWS) for start in range(0, count, ROWS))
