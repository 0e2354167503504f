"""From the network's streams to logits over bins."""

import itertools

import torch
from torch import Tensor, nn

from ucinfer.bnpe.network import Batch
from ucinfer.plant.network import bins, windows
from ucinfer.plant.network.cell_features import PROFIT_FEATURES, PROFITS
from ucinfer.plant.network.layers import Neighbours, Pooling, zero_initialised

_BUMPS = 3


class DailyHead(nn.Module):
    """Logits of each day's cost:

        4 out(relu(cell + from_day(day) + from_bin(bin))) + min(log(bin's width) + 3, 1)

    `out` starts at zero, so the untrained posterior has an even density over all but the wide bins.
    """

    def __init__(self, width: int) -> None:
        super().__init__()
        self.from_day = nn.Sequential(nn.LayerNorm(2 * width), nn.Linear(2 * width, width))
        self.from_bin = nn.Sequential(nn.LayerNorm(2 * width), nn.Linear(2 * width, width))
        self.out = zero_initialised(nn.Linear(width, 1))

    def forward(self, cells: Tensor, days: Tensor, costs: Tensor, batch: Batch) -> Tensor:
        """(windows, days, bins), from the last block's streams. `costs` is the stream of bins."""
        hidden = (cells + self.from_day(days)[:, :, None]).add_(self.from_bin(costs)[:, None])
        # With each bin's log width added, the layers need only give a density.
        log_width = 2 * batch["bins"][:, None, :, -1].clamp(max=0.5)
        return 4 * self.out(hidden.relu_())[..., 0].float() + log_width


class PlantHeads(nn.Module):
    """(plants, bins) for each quantity that a plant has once, from all its windows.

    A batch has few such labels, so these heads start from what is known to be about right. A
    second stage also takes the features that they read.
    """

    def __init__(self, width: int, gives_features: bool = False) -> None:
        super().__init__()
        self.gives_features = gives_features
        wide = 2 * width
        self.read_day = _layers(wide + width + 2 * PROFITS, wide, wide)
        self.read_window = _layers(3 * wide, 2 * wide)
        self.read_plant = _layers(2 * wide + 2, 2 * wide, 2 * wide)
        self.startup = _Bumps(2 * wide, len(bins.STARTUP_EDGES) - 1)
        self.nonfuel = _Bumps(2 * wide, len(bins.NONFUEL_EDGES) - 1)
        self.ignores = zero_initialised(nn.Linear(2 * wide, 2))
        self.typical = _TypicalCost(width)

    def forward(
        self, daily: Tensor, cells: Tensor, days: Tensor, costs: Tensor, batch: Batch, pool: Pooling
    ) -> dict[str, Tensor]:
        """Logits (plants, bins) by quantity. No gradient reaches the `daily` logits from here."""
        mass = daily.detach().softmax(dim=-1)
        # Start-up costs show in the profits at the day's likely cost.
        profits = (mass[..., None] * batch["cells"][..., PROFIT_FEATURES]).sum(dim=2)
        likely = (mass[:, :, None] @ cells)[:, :, 0]
        day = self.read_day(torch.cat([days, likely, profits, (profits.abs() + 0.03).log()], -1))
        window = self.read_window(torch.cat([pool.over_days(day), costs.mean(dim=1)], dim=-1))
        days_run = pool.member @ batch["ran"].sum(dim=1)
        amount = torch.stack([days_run.clamp(max=168).log1p() / 2, (days_run == 0).float()], -1)
        plant = self.read_plant(torch.cat([pool.over_windows(window), amount], dim=-1))
        typical, fuel_part = self.typical(mass, costs, plant, batch, pool).unbind(dim=-1)
        return {
            "marginal_cost": typical,
            "startup_cost": self.startup(plant),
            "heat_rate": fuel_part,
            "nonfuel_cost": self.nonfuel(plant),
            "ignores_prices": self.ignores(plant).float(),
            **({"features/days": days, "features/plant": plant} if self.gives_features else {}),
        }


class _Bumps(nn.Module):
    """A mixture of normals over the bins' index, times a learned weight for each bin.

    With the bins at even places z from -2 to 2, and a weight w, centre m and log sharpness s for
    each normal, read from the plant's features:

        logit[k] = log(sum of exp(w + s - ((z[k] - m) exp(s))^2 / 2)) + 3 bin_weight[k]
    """

    def __init__(self, width: int, size: int) -> None:
        super().__init__()
        self.shape = zero_initialised(nn.Linear(width, 3 * _BUMPS))
        self.bin_weight = nn.Parameter(torch.zeros(size))

    def forward(self, plant: Tensor) -> Tensor:
        weight, shift, sharpness = (self.shape(plant).float()[..., None] / 2).chunk(3, dim=1)
        place = torch.linspace(-2, 2, len(self.bin_weight), device=plant.device)
        centre = shift + torch.linspace(-0.5, 0.8, _BUMPS, device=plant.device)[:, None]
        sharpness = 0.7 + sharpness.clamp(-2, 2.5)
        bumps = weight + sharpness - ((place - centre) * sharpness.exp()).square() / 2
        return bumps.logsumexp(dim=1) + 3 * self.bin_weight


class _TypicalCost(nn.Module):
    """(plants, bins, 2): logits of the typical cost, and of its fuel part, on the record's grid.

    Both start from the mean of the days' posteriors, drawn towards that mean's median. With that
    mean's mass m, and `rank` running from -1 to 1 with its distribution function:

        logit[k] = log(m[k] + 0.0001) - exp(strength) rank[k]^2 + tilt rank[k] + out(grid[k])

    The fuel part is the heat rate times the median fuel price.
    """

    def __init__(self, width: int) -> None:
        super().__init__()
        wide = 2 * width
        self.read_bins = _layers(wide, wide)
        self.grid_in = nn.Linear(wide + windows.BIN_FEATURES + 4, wide)
        self.plant_in = nn.Linear(2 * wide, wide)
        self.steps = nn.Sequential(*(Neighbours(wide, step) for step in (1, 3)))
        self.out = zero_initialised(nn.Linear(wide, 2))
        self.pull = zero_initialised(nn.Linear(2 * wide, 4))

    def forward(
        self, mass: Tensor, costs: Tensor, plant: Tensor, batch: Batch, pool: Pooling
    ) -> Tensor:
        with torch.autocast(mass.device.type, enabled=False):
            below = _mean_distribution(mass, batch, pool)
        log_mass = (below.diff(dim=-1).clamp(min=0) + 1e-4).log()[..., None]
        rank = (below[:, 1:] + below[:, :-1] - 1)[..., None]
        pooled = pool.on_record_grid(self.read_bins(costs)).transpose(1, 2).flatten(2)
        guides = [log_mass / 2 + 2, 4 * (log_mass / 2).exp(), 2 * rank, 2 * rank.square()]
        grid = self.grid_in(torch.cat([pooled, batch["record_bins"], *guides], dim=-1))
        grid = self.steps(grid.float() + self.plant_in(plant)[:, None])
        strength, tilt = (self.pull(plant).float()[:, None] / 2).chunk(2, dim=-1)
        return log_mass - strength.clamp(max=4).exp() * rank.square() + tilt * rank + self.out(grid)


def _mean_distribution(mass: Tensor, batch: Batch, pool: Pooling) -> Tensor:
    """(plants, bins + 1): at the record's edges, the mean distribution function of the days that
    count for the typical cost."""
    counts = batch["ran"] + 1e-4 * batch["present"]
    summed = (counts[..., None] * mass).sum(dim=1)
    steps = torch.arange(mass.shape[-1], device=mass.device)
    passed = (batch["record_edge_places"][..., None] - steps).clamp(0, 1)
    below = pool.member @ (passed @ summed[..., None])[..., 0]
    return below / (pool.member @ counts.sum(dim=1))[:, None]


def _layers(*sizes: int) -> nn.Sequential:
    steps = [m for pair in itertools.pairwise(sizes) for m in (nn.Linear(*pair), nn.ReLU())]
    return nn.Sequential(nn.LayerNorm(sizes[0]), *steps)
