"""The fleet network's body: attention across units, within each day and over all of them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor, nn

from ucinfer.system.fleets.features import DAY_FEATURES, UNIT_FEATURES, Features
from ucinfer.system.fleets.pairs import DAY_PAIR_FEATURES, ONE, ROWS_AT_ONCE, UNIT_PAIR_FEATURES

HEADS = 4
# Numbers that describe a pair of units over all days.
EDGE = 16
_ABSENT = -1e4


class Fleets(NamedTuple):
    """The `Features` of several fleets, padded to one size. `present` is (fleets, units).

    `unit` numbers the units of all the fleets in a row; an empty slot has the number after them.
    """

    present: Tensor
    unit: Tensor
    days: Tensor
    units: Tensor
    day_pairs: Tensor
    unit_pairs: Tensor

    @classmethod
    def of(cls, fleets: Sequence[Features]) -> "Fleets":
        """Fleets of like size waste least."""
        sizes = np.array([len(fleet.units) for fleet in fleets])
        size, slots = sizes.max(), max(fleet.unit.shape[1] for fleet in fleets)
        empty = len(fleets) * size
        unit = [np.where(f.unit < 0, empty, f.unit + k * size) for k, f in enumerate(fleets)]
        return cls(
            torch.as_tensor(np.arange(size) < sizes[:, None]),
            padded(unit, slots, fill=empty),
            padded([fleet.days for fleet in fleets], slots),
            padded([fleet.units[None] for fleet in fleets], size),
            padded([fleet.day_pairs for fleet in fleets], slots, slots),
            padded([fleet.unit_pairs[None] for fleet in fleets], size, size),
        )


def padded(arrays: Sequence[np.ndarray], *sizes: int, fill: int = 0) -> Tensor:
    """The arrays one after the other, with the axes after the first padded to `sizes`."""
    if len(arrays) == 1 and arrays[0].shape[1 : 1 + len(sizes)] == sizes:
        return torch.as_tensor(arrays[0])
    shape = (sum(map(len, arrays)), *sizes, *arrays[0].shape[1 + len(sizes) :])
    joined = np.full(shape, fill, arrays[0].dtype)
    first = 0
    for array in arrays:
        joined[first : first + len(array)][tuple(map(slice, array.shape))] = array
        first += len(array)
    return torch.as_tensor(joined)


class FleetEmbedding(nn.Module):
    """A token of `width` for each unit and day, and one of twice that for each unit."""

    def __init__(self, width: int, depth: int) -> None:
        super().__init__()
        self.day = nn.Linear(DAY_FEATURES + DAY_PAIR_FEATURES, width)
        self.unit = nn.Linear(UNIT_FEATURES + UNIT_PAIR_FEATURES, 2 * width)
        self.edge = nn.Sequential(nn.Linear(UNIT_PAIR_FEATURES, EDGE), nn.SiLU())
        self.blocks = nn.ModuleList(_Block(width) for _ in range(depth))

    def forward(self, fleets: Fleets) -> tuple[Tensor, Tensor]:
        """The units' tokens (fleets, units, 2 * width), and the days' (rows, slots, width)."""
        present = fleets.present[:, None, :, None]
        mean_pair = (fleets.unit_pairs * present).sum(dim=2) / present.sum(dim=2)
        units = self.unit(torch.cat([fleets.units, 2 * mean_pair], dim=2))
        edges = self.edge(fleets.unit_pairs)
        # Rows are taken a few at a time, so that a long record needs little memory.
        columns = (x.split(ROWS_AT_ONCE) for x in (fleets.unit, fleets.day_pairs, fleets.days))
        rows, days = [], []
        for unit, pairs, day in zip(*columns, strict=True):
            filled = unit < fleets.present.numel()
            rows.append(_Rows(unit, filled, pairs))
            mean_pair = pairs.float().sum(dim=2) / (ONE * filled.sum(dim=1)[:, None, None])
            days.append(self.day(torch.cat([day, 3 * mean_pair], dim=2)))
        for block in self.blocks:
            units, days = block(units, days, fleets.present, edges, rows)
        return units, torch.cat(days)


class _Rows(NamedTuple):
    unit: Tensor
    filled: Tensor
    pairs: Tensor


class _Block(nn.Module):
    """Each day hears of its unit and of the other units on that day. Each unit then pools its days,
    and hears of the other units."""

    def __init__(self, width: int) -> None:
        super().__init__()
        self.down = nn.Sequential(nn.LayerNorm(2 * width), nn.Linear(2 * width, width))
        self.within_day = _Layer(width, DAY_PAIR_FEATURES, reads_pairs=False)
        self.gate = nn.Linear(width, HEADS)
        self.up = nn.Linear(2 * width + HEADS, 2 * width)
        self.across = nn.ModuleList(_Layer(2 * width, EDGE, reads_pairs=True) for _ in range(2))

    def forward(
        self, units: Tensor, days: list[Tensor], present: Tensor, edges: Tensor, rows: list[_Rows]
    ) -> tuple[Tensor, list[Tensor]]:
        told = nn.functional.pad(self.down(units).flatten(0, 1), (0, 0, 0, 1))
        sums = told.new_zeros(len(told), 2 * told.shape[1] + HEADS + 1)
        after = []
        for day, (unit, filled, pairs) in zip(days, rows, strict=True):
            day = day + told.index_select(0, unit.flatten()).view(day.shape)
            day = self.within_day(day, pairs * (3 / ONE), filled)
            after.append(day)
            # The mean of all days, and for each head the mean of those that it finds telling.
            gate = self.gate(day).sigmoid().square()
            gated = (day.unflatten(2, (HEADS, -1)) * gate[..., None]).flatten(2)
            parts = torch.cat([day, gated, gate, filled[..., None]], dim=2)
            sums = sums.index_add(0, unit.flatten(), parts.flatten(0, 1).to(sums.dtype))
        means = sums[:-1, :-1] / sums[:-1, -1:].clamp(min=1)
        plain, gated, gate = means.split([told.shape[1], told.shape[1], HEADS], dim=1)
        gated = (gated.unflatten(1, (HEADS, -1)) / (gate[..., None] + 0.02)).flatten(1)
        units = units + self.up(torch.cat([plain, gated, gate], dim=1)).view(units.shape)
        for layer in self.across:
            units = layer(units, edges, present)
        return units, after


class _Layer(nn.Module):
    """A pre-norm transformer layer whose attention is biased by pairs. If it `reads_pairs`, each
    head also gets the mean of the pairs that it attended to."""

    def __init__(self, width: int, pair_size: int, reads_pairs: bool) -> None:
        super().__init__()
        self.reads_pairs = reads_pairs
        self.attend = nn.Sequential(nn.LayerNorm(width), nn.Linear(width, 3 * width))
        self.pair_bias = nn.Linear(pair_size, HEADS, bias=False)
        self.merge = nn.Linear(width + reads_pairs * HEADS * pair_size, width)
        self.mlp = nn.Sequential(
            nn.LayerNorm(width), nn.Linear(width, 2 * width), nn.ReLU(), nn.Linear(2 * width, width)
        )

    def forward(self, tokens: Tensor, pairs: Tensor, present: Tensor) -> Tensor:
        """`tokens` is (n, units, width), `pairs` (n, units, units, size), `present` (n, units)."""
        query, key, value = self.attend(tokens).unflatten(2, (3, HEADS, -1)).permute(2, 0, 3, 1, 4)
        bias = 2 * self.pair_bias(pairs).permute(0, 3, 1, 2) + _ABSENT * ~present[:, None, None]
        weights = (query @ key.mT / query.shape[-1] ** 0.5 + bias).softmax(dim=-1)
        heard = (weights @ value).transpose(1, 2).flatten(2)
        if self.reads_pairs:
            heard = torch.cat([heard, (weights.transpose(1, 2) @ pairs).flatten(2)], dim=2)
        tokens = tokens + self.merge(heard)
        return tokens + self.mlp(tokens)
