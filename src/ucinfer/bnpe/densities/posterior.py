"""Draws and densities from a trained network."""

from collections.abc import Iterator

import numpy as np
import torch

from ucinfer.arrays import Floats
from ucinfer.bnpe.densities.conditional import ConditionalDensity
from ucinfer.bnpe.network import Batch, require_one_per_sample

TEMPERATURES = np.linspace(0.8, 1.4, 13).tolist()
_BISECTIONS = 6


class Posterior:
    """A network's posteriors for a batch of observations, all with outages known or all without.

    It puts the network in evaluation mode.
    """

    @torch.no_grad()
    def __init__(
        self, network: ConditionalDensity, batch: Batch, outages_known: bool = False
    ) -> None:
        self.network = network.eval()
        count = len(next(iter(batch.values())))
        if "outages_known" in batch:
            batch = batch | {"outages_known": torch.full((count,), float(outages_known))}
        parts = ({name: x[part] for name, x in batch.items()} for part in self._slices(count))
        self.context = torch.cat([network.context(part) for part in parts])
        self.temperature = float(network.temperature[int(outages_known)])

    @torch.no_grad()
    def sample(
        self, draws: int, seed: int, temperature: float | None = None
    ) -> tuple[Floats, Floats]:
        """Costs (observations, draws, size) and their log densities (observations, draws)."""
        generator = torch.Generator().manual_seed(seed)
        count = len(self.context)
        rows = torch.arange(count).repeat_interleave(draws)
        temperature = temperature or self.temperature
        # Also for a network that draws from torch's own stream, as its distributions do.
        with torch.random.fork_rng(devices=[]):
            torch.manual_seed(seed + 1)
            results = [
                self.network.sample(self.context[rows[part]], temperature, generator)
                for part in self._slices(len(rows))
            ]
        costs, log_q = (torch.cat(parts) for parts in zip(*results, strict=True))
        require_one_per_sample(self.network, "sample", log_q, len(rows))
        costs = costs.double().reshape(count, draws, -1)
        return costs.numpy(), log_q.double().reshape(count, draws).numpy()

    @torch.no_grad()
    def log_density(self, costs: Floats, temperature: float | None = None) -> Floats:
        """log q at one cost vector per observation."""
        values = torch.as_tensor(costs, dtype=torch.float32)
        parts = [
            self.network.log_prob(values[part], self.context[part], temperature or self.temperature)
            for part in self._slices(len(values))
        ]
        return torch.cat(parts).double().numpy()

    def best_temperature(self, costs: Floats) -> float:
        """The lowest temperature at which true costs are as dense as draws, in mean rank.

        With many costs that rank rises again at higher temperatures, which crowd the draws against
        the prior's bounds. If it never falls far enough, the nearest is taken.
        """

        def mean_rank(temperature: float) -> float:
            at_draws = self.sample(draws=4, seed=0, temperature=temperature)[1]
            return float(np.mean(at_draws > self.log_density(costs, temperature)[:, None]))

        ranks: list[float] = []
        for temperature in TEMPERATURES:
            ranks.append(mean_rank(temperature))
            if ranks[-1] <= 0.5:
                break
        best = int(np.argmin(ranks))
        if best == 0 or ranks[best] > 0.5:
            return float(TEMPERATURES[best])
        low, high = TEMPERATURES[best - 1 : best + 1]
        for _ in range(_BISECTIONS):
            middle = (low + high) / 2
            low, high = (middle, high) if mean_rank(middle) > 0.5 else (low, middle)
        return float(middle)

    def _slices(self, count: int) -> Iterator[slice]:
        rows = self.network.rows_at_once
        return (slice(start, start + rows) for start in range(0, count, rows))
