"""The posterior over all the costs of any fleet.

Each cost has a spline flow of its own, which maps it to a normal score. A Gaussian copula joins the
scores: they load on a few factors that the whole fleet shares, and on one of their own unit. So a
cost's interval does not depend on how many others there are, and draws take linear time.
"""

import math
from collections.abc import Iterable
from typing import Any, NamedTuple, cast

import numpy as np
import torch
from torch import Tensor, nn

from ucinfer.arrays import Floats
from ucinfer.bnpe.densities.flow import in_float32
from ucinfer.bnpe.densities.transforms import Marginals
from ucinfer.bnpe.network import Batch, LogDensities, Network
from ucinfer.bnpe.simulator import Block
from ucinfer.system.fleets.family import FleetNetworkSettings
from ucinfer.system.fleets.features import Features, features
from ucinfer.system.fleets.sight import COSTS, KNEES, Answer, Sight
from ucinfer.system.fleets.simulator.observer import Example
from ucinfer.system.fleets.traits import TRAITS, traits, unusual
from ucinfer.system.networks.fleet_layers import FleetEmbedding, Fleets, padded

FACTORS = 4
# A batch is cut into parts whose fleets are of like size: up to each of these.
_PART_SIZES = (10, 14, 20, 32)
# Weights of the extra terms of the loss: marginal costs once more, and each day's bid.
_MARGINAL_WEIGHT = 2.0
_BID_WEIGHT = 4.0


class _Part(NamedTuple):
    """Fleets with their standardised `costs` (fleets, units, 3) and levels of `bid` (rows, slots).

    `must_take` is (fleets, units), and `traits` (fleets, TRAITS).
    """

    fleets: Fleets
    costs: Tensor
    bid: Tensor
    must_take: Tensor
    traits: Tensor


class FleetNetwork(Network):
    """`temperature` widens the normal scores of each of COSTS. `usual_habits` has the most of
    each of TRAITS in the validation fleets."""

    usual_habits: Tensor
    validation_batch = 64

    def __init__(self, settings: FleetNetworkSettings) -> None:
        super().__init__()
        width = settings.width
        self.embedding = FleetEmbedding(width, settings.depth)
        self.marginals = Marginals(slice(0, 3 * settings.bins + 1))
        last = nn.Linear(4 * width, len(COSTS) * (self.marginals.part.stop + FACTORS + 1))
        # Small, so that training starts near the priors.
        nn.init.normal_(last.weight, std=0.05 / width**0.5)
        hidden = [nn.LayerNorm(2 * width), nn.Linear(2 * width, 4 * width), nn.SiLU()]
        self.head = nn.Sequential(*hidden, in_float32(last), nn.Unflatten(2, (len(COSTS), -1)))
        self.bid = nn.Sequential(nn.LayerNorm(width), nn.Linear(width, 1))
        self.must_take = nn.Sequential(nn.LayerNorm(2 * width), nn.Linear(2 * width, 1))
        self.register_buffer("temperature", torch.ones(len(COSTS)))
        self.register_buffer("usual_habits", torch.full((len(TRAITS),), 1e9))

    @staticmethod
    def collate(examples: Block) -> Batch:
        part = np.searchsorted(_PART_SIZES, [seen.sight.units for seen in examples["example"]])
        parts = [_part(list(examples["example"][part == k])) for k in np.unique(part)]
        return cast(Batch, {"parts": parts})

    def scores(self, batch: Batch, balance: bool) -> LogDensities:
        """Densities are per unit, of standardised costs. The prior is their standard normal, and
        balance is asked of each cost alone: over a whole fleet it would hold trivially."""
        rows, costs, copula, bid_errors, mistakes = [], [], [], [], []
        for part in _parts(batch):
            units, days = self.embedding(part.fleets)
            present = part.fleets.present
            context = self.head(units)
            if not context.detach().sum().isfinite():
                return LogDensities(1, context.sum(), context.sum())
            with torch.no_grad():
                normal = self._to_normal(part.costs, context)[0]
            copula.append(_log_copula(normal * present[..., None], _loadings(context), present))
            rows.append(context[present])
            costs.append(part.costs[present])
            error = self.bid(days)[..., 0] - part.bid
            bid_errors.append(error[part.fleets.unit < present.numel()])
            odds = self.must_take(units[present])[:, 0]
            mistakes.append(
                nn.functional.softplus(torch.where(part.must_take[present], -odds, odds))
            )
        context, truth = torch.cat(rows), torch.cat(costs)
        ratio = self._log_ratio(truth, context)
        gain = (ratio.sum() + sum(copula)) / len(truth)
        log_q = gain + _log_normal(truth).sum(dim=1).mean()
        extra = _BID_WEIGHT * torch.cat(bid_errors).abs().mean()
        extra = extra + torch.cat(mistakes).mean() - _MARGINAL_WEIGHT * ratio[:, 0].mean()
        scores = LogDensities(len(truth), log_q, gain, extra=extra)
        if not balance:
            return scores
        return scores._replace(
            true=ratio, shuffled=self._log_ratio(torch.randn_like(truth), context)
        )

    @torch.no_grad()
    def answer(self, sight: Sight, count: int, rng: np.random.Generator) -> Answer:
        """With `count` joint draws."""
        seen = features(sight)
        units = self.embedding(Fleets.of([seen]))[0]
        return Answer(
            sight.costs(self._draws(self.head(units)[0], count, rng)),
            self.must_take(units)[0, :, 0].sigmoid().numpy(),
            unusual(traits(sight, seen), self.usual_habits.numpy()),
        )

    def _draws(self, context: Tensor, count: int, rng: np.random.Generator) -> Floats:
        """(count, units, 3), standardised."""
        loadings = _loadings(context).numpy()
        own = rng.standard_normal((count, len(context), 1 + len(COSTS)))
        normal = np.tensordot(rng.standard_normal((count, FACTORS)), loadings[..., :-1], (1, 2))
        normal += loadings[..., -1] * own[..., :1]
        normal += np.sqrt(1 - np.square(loadings).sum(axis=2)) * own[..., 1:]
        # The flow is inverted at a few scores of each cost, and draws lie between those.
        grid = np.linspace(-5, 5, 161)
        scores = torch.tensor(grid).float()[:, None, None] * self.temperature
        rows = context.flatten(0, 1).expand(len(grid), -1, -1)
        values = self.marginals.inverse(scores.expand(-1, len(context), -1).flatten(1), rows)[0]
        columns = zip(normal.reshape(count, -1).T, values.numpy().T, strict=True)
        standardised = np.array([np.interp(at, grid, curve) for at, curve in columns])
        return standardised.T.reshape(normal.shape)

    @torch.no_grad()
    def calibrate(self, batches: Iterable[Batch]) -> None:
        """Each cost's central 90 % intervals then hold 90 % of the truths."""
        normal, seen = [], []
        for part in (part for batch in batches for part in _parts(batch)):
            context = self.head(self.embedding(part.fleets)[0])
            normal.append(self._to_normal(part.costs, context)[0][part.fleets.present])
            seen.append(part.traits)
        self.usual_habits[:] = torch.cat(seen).amax(dim=0)
        expected = torch.special.ndtri(torch.tensor(0.95))
        self.temperature[:] = torch.cat(normal).abs().quantile(0.9, dim=0) / expected

    def temperatures(self) -> dict[str, float]:
        names = ("temperature", *(f"temperature_{name}" for name in COSTS[1:]))
        return dict(zip(names, self.temperature.tolist(), strict=True))

    def _to_normal(self, costs: Tensor, context: Tensor) -> tuple[Tensor, Tensor]:
        """Each cost's normal score, and the log of the slope there."""
        normal, log_slope = self.marginals(costs.reshape(-1, 1), context.flatten(0, -2)[:, None])
        return normal.view(costs.shape), log_slope.view(costs.shape)

    def _log_ratio(self, costs: Tensor, context: Tensor) -> Tensor:
        normal, log_slope = self._to_normal(costs, context)
        return _log_normal(normal) + log_slope - _log_normal(costs)


def _parts(batch: Any) -> list[_Part]:
    return list(batch["parts"])


def _part(examples: list[Example]) -> _Part:
    seen = [features(example.sight) for example in examples]
    fleets = Fleets.of(seen)
    costs = [example.sight.standardised(example.costs)[None] for example in examples]
    bids = [_bid_levels(*pair) for pair in zip(examples, seen, strict=True)]
    size = fleets.present.shape[1]
    return _Part(
        fleets,
        padded(costs, size).float(),
        padded(bids, fleets.unit.shape[1]),
        padded([example.must_take[None] for example in examples], size),
        torch.tensor(np.array([traits(e.sight, f) for e, f in zip(examples, seen, strict=True)])),
    )


def _bid_levels(example: Example, seen: Features) -> Floats:
    bid = example.bid[seen.day[:, None], seen.unit] / example.sight.money
    return (np.arcsinh(bid / KNEES[0]) - np.arcsinh(1 / KNEES[0])).astype(np.float32)


def _log_normal(values: Tensor) -> Tensor:
    return -(values.square() + math.log(2 * math.pi)) / 2


def _loadings(context: Tensor) -> Tensor:
    """(..., FACTORS + 1), shorter than 1: on the fleet's factors, and last on the unit's own."""
    raw = context[..., -FACTORS - 1 :]
    return 0.995 * raw / (1 + raw.square().sum(dim=-1, keepdim=True)).sqrt()


def _log_copula(normal: Tensor, loadings: Tensor, present: Tensor) -> Tensor:
    """The log density of the copula at the `normal` scores (fleets, units, 3), over all fleets."""
    loadings = (loadings * present[..., None, None]).flatten(1, 2)
    shared, own = loadings[..., :-1], loadings[..., -1:]
    unit = torch.arange(loadings.shape[1], device=normal.device) // len(COSTS)
    with torch.autocast(normal.device.type, enabled=False):
        matrix = shared @ shared.mT + (own @ own.mT) * (unit[:, None] == unit)
        root = torch.linalg.cholesky(matrix + torch.diag_embed(1 - loadings.square().sum(dim=2)))
        normal = normal.flatten(1)[..., None].clamp(-5, 5)
        white = torch.linalg.solve_triangular(root, normal, upper=False)
    return (normal.square() - white.square()).sum() / 2 - root.diagonal(dim1=1, dim2=2).log().sum()
