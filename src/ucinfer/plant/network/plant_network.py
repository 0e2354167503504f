"""The plant network: a softmax over bins for each day's cost and for each of a plant's quantities.

For the balancing term, the parameter is the index of the true value's bin, and its prior is that
index's frequency in the training records. Another record's index is then a draw from the prior,
whatever its prices were.
"""

import itertools
from collections.abc import Iterable

import numpy as np
import torch
from torch import Tensor, nn

from ucinfer.bnpe.network import Batch, LogDensities, Network
from ucinfer.bnpe.simulator import Block
from ucinfer.plant.network import bins, windows
from ucinfer.plant.network.cell_features import CELL_FEATURES
from ucinfer.plant.network.family import PlantNetworkSettings
from ucinfer.plant.network.habits import HABITS, RARITY
from ucinfer.plant.network.heads import DailyHead, PlantHeads
from ucinfer.plant.network.layers import MixingBlock, Pooling

# Each head's number of bins, and its weight in the loss.
HEADS = {
    "daily_cost": (bins.COST_BINS, 1.0),
    "marginal_cost": (bins.COST_BINS, 0.25),
    "startup_cost": (len(bins.STARTUP_EDGES) - 1, 0.25),
    "heat_rate": (bins.COST_BINS, 0.05),
    "nonfuel_cost": (len(bins.NONFUEL_EDGES) - 1, 0.03),
    "ignores_prices": (2, 0.15),
}
# An idle day's cost is mostly the prior's. Weights that depend on the observation alone leave the
# optimum of the loss where it is.
IDLE_WEIGHT = 0.25
_DILATIONS = ((1, 1), (2, 2), (4, 4), (1, 1), (7, 3), (2, 1))
_PRIOR_BATCHES = 128
_LEVELS = np.linspace(0.05, 0.95, 19)


class PlantNetwork(Network):
    """Maps windows to logits: (windows, days, bins) for `daily_cost`, (plants, bins) for others."""

    log_prior: Tensor
    usual_habits: Tensor
    validation_batch = 32

    def __init__(self, settings: PlantNetworkSettings) -> None:
        super().__init__()
        width = settings.width
        wide = 2 * settings.width
        self.cell_in = nn.Linear(CELL_FEATURES, width)
        self.day_in = nn.Linear(windows.DAY_FEATURES, wide)
        self.bin_in = nn.Linear(windows.BIN_FEATURES, wide)
        self.bin_place = nn.Parameter(0.1 * torch.randn(bins.COST_BINS * wide))
        dilations = itertools.islice(itertools.cycle(_DILATIONS), settings.depth)
        self.blocks = nn.ModuleList(MixingBlock(width, *pair) for pair in dilations)
        self.daily = DailyHead(width)
        self.plant = PlantHeads(width)
        self.register_buffer("temperature", torch.ones(len(HEADS)))
        self.register_buffer("log_prior", torch.zeros(len(HEADS), bins.COST_BINS))
        self.register_buffer("usual_habits", torch.zeros(2, len(HABITS)))

    @staticmethod
    def collate(examples: Block) -> Batch:
        plants = [windows.cut(record) for record in examples["record"]]
        found = [windows.targets(*pair) for pair in zip(plants, examples["truth"], strict=True)]
        targets = {name: np.concatenate([plant[name] for plant in found]) for name in HEADS}
        return as_tensors(windows.inputs(plants) | targets)

    def forward(self, batch: Batch) -> dict[str, Tensor]:
        """Uncalibrated logits for each of HEADS, in that order, from `windows.inputs`."""
        pool = Pooling(batch)
        cells = self.cell_in(batch["cells"])
        days = self.day_in(batch["days"]).float()
        costs = self.bin_in(batch["bins"]) + self.bin_place.view(bins.COST_BINS, -1)
        for block in self.blocks:
            cells, days, costs = block(cells, days, costs, pool)
        daily = self.daily(cells, days, costs, batch)
        return {"daily_cost": daily} | self.plant(daily, cells, days, costs, batch, pool)

    def fit_scales(self, batches: Iterable[Batch]) -> None:
        """Sets `log_prior` to each bin's log frequency, and `usual_habits` to the habits' range."""
        counts = torch.full_like(self.log_prior, 0.5)
        habits = []
        for batch in itertools.islice(batches, _PRIOR_BATCHES):
            habits.append(batch["habits"])
            for row, name in zip(counts, HEADS, strict=True):
                row += torch.bincount(batch[name][batch[name] >= 0], minlength=len(row))
        for row, count, (size, _) in zip(self.log_prior, counts, HEADS.values(), strict=True):
            row[:size] = (count[:size] / count[:size].sum()).log()
        self.usual_habits.copy_(
            torch.cat(habits).nanquantile(torch.tensor([RARITY, 1 - RARITY]), 0)
        )

    def scores(self, batch: Batch, balance: bool) -> LogDensities:
        """`log_q` is the sum over HEADS of the head's weight times its mean log mass at the truth.

        Each mean is over the known true values, with idle days counting IDLE_WEIGHT. The pairs for
        balancing are those of all heads together, without weights.
        """
        logits = self(batch)
        log_q = gain = torch.zeros((), device=self.log_prior.device)
        true = []
        shuffled = []
        for (name, (size, weight)), log_prior in zip(HEADS.items(), self.log_prior, strict=True):
            weights = _weights(batch, name)
            used = weights > 0
            target = batch[name].flatten()[used]
            log_mass = logits[name].log_softmax(dim=-1).reshape(-1, size)[used]
            shares = weight * weights[used] / weights.sum().clamp(min=1)
            rows = torch.arange(len(target), device=target.device)
            log_ratio = log_mass - log_prior[:size]
            log_q = log_q + (shares * log_mass[rows, target]).sum()
            gain = gain + (shares * log_ratio[rows, target]).sum()
            true.append(log_ratio[rows, target])
            # Half the batch away, so that a day is paired with another plant's cost.
            shuffled.append(log_ratio[rows, target.roll(len(target) // 2)])
        pairs = (torch.cat(true), torch.cat(shuffled)) if balance else (None, None)
        return LogDensities(len(batch["record_bins"]), log_q, gain, *pairs)

    @torch.no_grad()
    def calibrate(self, batches: Iterable[Batch]) -> None:
        """Each quantity's logits get the divisor that brings its central intervals nearest to
        their stated coverage."""
        found = [(self(batch), {name: batch[name] for name in HEADS}) for batch in batches]
        for k, name in enumerate(HEADS):
            logits = torch.cat([output[name].flatten(0, -2) for output, _ in found])
            target = torch.cat([targets[name].flatten() for _, targets in found])
            if name != "ignores_prices" and (target >= 0).any():
                self.temperature[k] = best_temperature(logits[target >= 0], target[target >= 0])

    def temperatures(self) -> dict[str, float]:
        values = self.temperature.tolist()
        return {f"temperature_{name}": value for name, value in zip(HEADS, values, strict=True)}

    @torch.no_grad()
    def masses(self, batch: Batch) -> dict[str, np.ndarray]:
        """The calibrated posteriors: softmax(logits / temperature), in `forward`'s shapes."""
        pairs = zip(self(batch).items(), self.temperature, strict=True)
        return {name: (logits / t).double().softmax(-1).numpy() for (name, logits), t in pairs}


def as_tensors(block: Block) -> Batch:
    """Signed integers keep their type, as they index; all else becomes float32."""
    return {
        name: torch.as_tensor(values, dtype=None if values.dtype.kind == "i" else torch.float32)
        for name, values in block.items()
    }


def _weights(batch: Batch, name: str) -> Tensor:
    known = (batch[name] >= 0).float()
    if name == "daily_cost":
        known = known * (IDLE_WEIGHT + (1 - IDLE_WEIGHT) * batch["ran"])
    return known.flatten()


def best_temperature(logits: Tensor, target: Tensor) -> float:
    """The divisor of `logits` at which central intervals hold the `target` bins as stated."""

    def error(temperature: float) -> float:
        mass = (logits / temperature).softmax(dim=-1)
        inside = mass.gather(1, target[:, None])
        lower = mass.cumsum(dim=-1).gather(1, target[:, None]) - inside
        levels = torch.as_tensor(_LEVELS, dtype=torch.float32)
        below = [((0.5 + s * levels / 2 - lower) / (inside + 1e-9)).clamp(0, 1) for s in (-1, 1)]
        return float(((below[1] - below[0]).mean(dim=0) - levels).square().sum())

    return min(np.geomspace(0.7, 1.6, 43).tolist(), key=error)
