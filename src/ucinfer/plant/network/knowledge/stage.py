"""The second stage: from the first stage's answer and an analyst's knowledge to the whole plant.

By Bayes' rule, the posterior with knowledge is the one without it, times the knowledge's
likelihood. So each head starts as that product, and learns how far to depart from it: the first
stage knows no kinds or markups, and a belief may be wrong.
"""

from typing import NamedTuple

import torch
from torch import Tensor, nn

from ucinfer.bnpe.network import Batch
from ucinfer.plant.network.knowledge import bin_features as features
from ucinfer.plant.network.knowledge.bin_features import COST_SHAPES, bumps, centres, warp
from ucinfer.plant.network.knowledge.copula import Copula
from ucinfer.plant.network.knowledge.evidence import EVIDENCE, SUMMARIES
from ucinfer.plant.network.knowledge.heads import (
    COMPONENTS,
    COST_GUIDES,
    STARTS,
    UNGUIDED,
    ProductHead,
)
from ucinfer.plant.network.knowledge.physics import Physics
from ucinfer.plant.network.knowledge.price_evidence import PRICE_EVIDENCE, PRICE_SUMMARIES
from ucinfer.plant.network.knowledge.quantities import COSTS, LIMITS, inferred
from ucinfer.plant.network.layers import Neighbours, Pooling, zero_initialised
from ucinfer.plant.network.windows import DAY_FEATURES
from ucinfer.plant.simulator.beliefs import STARTUP_SPREAD
from ucinfer.readers.plants.kinds import KINDS

FLAGS = ("ignores_prices", "wrong_kind")
_PLACES = 14
_RELATIVE = 8
_LEAST_START = 0.004
# The columns of a limit's evidence that describe the plant as a whole.
_LIMIT_SUMMARIES = {"hours in the bin": 0, "their density": 3, "side of the value read off": -1}


class Answer(NamedTuple):
    """`logits` are (plants, analysts, bins) by quantity and flag, and (windows, analysts, days,
    bins) for `daily_cost`. `correlation` (plants, analysts, n, n) is among the stage's `names`."""

    logits: dict[str, Tensor]
    correlation: Tensor


class _Residual(nn.Sequential):
    def __init__(self, width: int) -> None:
        inner = (nn.Linear(width, 2 * width), nn.GELU())
        super().__init__(nn.LayerNorm(width), *inner, zero_initialised(nn.Linear(2 * width, width)))

    def forward(self, values: Tensor) -> Tensor:
        return values + super().forward(values)


class _PriceReader(nn.Module):
    """Reads `price_evidence`. Untrained, it changes nothing."""

    def __init__(self, width: int, context: int) -> None:
        super().__init__()
        self.read_summaries = nn.Sequential(
            nn.Linear(PRICE_SUMMARIES + PRICE_EVIDENCE, context),
            nn.GELU(),
            zero_initialised(nn.Linear(context, context)),
        )
        self.read_bin = nn.Linear(PRICE_EVIDENCE + COST_GUIDES + COST_SHAPES, width)
        self.read_context = nn.Linear(context, 2 * width)
        self.neighbours = Neighbours(width, 1)
        self.out = zero_initialised(nn.Linear(width, len(COSTS)))

    def describe(self, batch: Batch, mass: Tensor) -> Tensor:
        """(plants, analysts, context): the summaries, and the evidence where `mass` lies."""
        there = (mass[..., None, :] @ batch["evidence/cost"])[..., 0, :]
        summaries = batch["price_summaries"][:, None].expand(*there.shape[:-1], -1)
        return self.read_summaries(torch.cat([summaries, there], dim=-1))

    def forward(self, batch: Batch, context: Tensor, guides: Tensor, shapes: Tensor) -> Tensor:
        """(plants, analysts, bins, COSTS): what to add to each log density."""
        hidden = self.read_bin(torch.cat([batch["evidence/cost"], guides / 4, shapes], dim=-1))
        gain, shift = self.read_context(context)[..., None, :].chunk(2, dim=-1)
        hidden = self.neighbours(torch.addcmul(hidden + shift, hidden, gain).flatten(0, 1))
        return self.out(nn.functional.gelu(hidden)).unflatten(0, context.shape[:2])


class KnowledgeStage(nn.Module):
    """Costs come first. The markup and the rest are then read from the costs' posteriors too."""

    def __init__(self, width: int, physics: bool = False) -> None:
        super().__init__()
        self.names = inferred(physics)
        wide, full = 2 * width, 4 * width
        self.widths = {"days": wide, "plant": full}
        self.read_day = nn.Sequential(nn.Linear(wide + DAY_FEATURES + 3, wide), nn.GELU())
        self.read_window = nn.Sequential(nn.Linear(3 * wide, full), nn.GELU())
        self.read_plant = nn.Linear(2 * full + SUMMARIES + 1 + 3 * len(LIMITS), full)
        self.kind = nn.Embedding(1 + len(KINDS), full)
        self.read_beliefs = nn.Linear(2 * COST_SHAPES + 2 * _PLACES + 11, full)
        self.think = nn.Sequential(*(_Residual(full) for _ in range(3)), nn.LayerNorm(full))
        self.read_costs = nn.Linear(2 * COST_SHAPES + 4, full)
        self.think_again = nn.Sequential(_Residual(full), _Residual(full), nn.LayerNorm(full))
        shapes = dict.fromkeys(self.names, _PLACES + _RELATIVE) | dict.fromkeys(COSTS, COST_SHAPES)
        shapes |= dict.fromkeys(LIMITS, _PLACES + EVIDENCE + 2)
        self.heads = nn.ModuleDict(
            {n: ProductHead(full, COMPONENTS.get(n, UNGUIDED), k) for n, k in shapes.items()}
        )
        self.flags = zero_initialised(nn.Linear(full, 2 * len(FLAGS)))
        self.copula = Copula(full, len(self.names))
        self.day_in = nn.Linear(wide, wide)
        self.plant_to_day = nn.Linear(full, wide)
        self.daily = ProductHead(wide, COMPONENTS["daily_cost"], COST_SHAPES + 5)
        self.prices = _PriceReader(wide, full)
        self.physics = Physics(full) if physics else None

    def forward(self, first: dict[str, Tensor], batch: Batch) -> Answer:
        """`first` is what the first stage's `forward` gave."""
        pool = Pooling(batch)
        days, record = self._read(first, batch, pool)
        edges = batch["edges/cost"]
        widths = features.log_widths(warp(edges))
        guides, shapes = _cost_guides(first, batch, of_fuel=False)
        alone = (guides[..., 0] + widths).softmax(-1)
        known = self.read_beliefs(_describe_beliefs(batch["beliefs"], alone, guides, shapes))
        known = known + self.kind(batch["kind"])
        if self.physics:
            known = known + self.physics.describe(batch["physics"])
        context = self.think(record[:, None] + known + self.prices.describe(batch, alone))
        counted = self.prices(batch, context, guides, shapes) + widths[..., None]
        read = [(guides, shapes)] * 2 + [_cost_guides(first, batch, of_fuel=True)]
        logits = {
            name: self.heads[name](context, *read[k]) + counted[..., k]
            for k, name in enumerate(COSTS)
        }
        if self.physics:
            logits = {name: self.physics(name, logits[name], context, batch) for name in COSTS}

        made, offered = (logits[name].detach().softmax(-1) for name in COSTS[:2])
        seen = self.read_costs(_describe_costs(made, offered, warp(centres(edges)), shapes))
        context = self.think_again(context + seen)
        costs = [features.quantiles(mass, edges, 15) for mass in (made, offered)]
        for name in [name for name in self.names if name not in COSTS]:
            density = self.heads[name](context, *_other_features(name, first, batch, *costs))
            logits[name] = density + _base_mass(name, batch[f"edges/{name}"])
        logits |= zip(FLAGS, self.flags(context).chunk(len(FLAGS), dim=-1), strict=True)
        logits["ignores_prices"] = logits["ignores_prices"] + first["ignores_prices"][:, None]
        typical = ((offered + 1e-12).log() - widths).clamp(min=-10)
        daily = self._daily(first, batch, days, context, typical, guides[..., 0].detach())
        if self.physics:
            daily = self.physics("daily_cost", daily, context, batch)
        return Answer({"daily_cost": daily} | logits, self.copula(context))

    def _read(self, first: dict[str, Tensor], batch: Batch, pool: Pooling) -> tuple[Tensor, Tensor]:
        """Features of each day and of each plant, before any knowledge."""
        # A user's own `forward` may give the logits alone.
        rows = {"days": batch["days"].shape[:2], "plant": batch["kind"].shape[:1]}
        stream, plant = (
            nn.functional.layer_norm(
                first.get(f"features/{name}", batch["days"].new_zeros(*rows[name], size)), (size,)
            )
            for name, size in self.widths.items()
        )
        costs = warp(centres(batch["coarse/daily_cost"]))[:, None]
        mean, spread = _moments(first["daily_cost"].detach().softmax(-1), costs)
        likely = torch.stack([2 * (mean - 3.7), spread.log() + 1, batch["ran"]], dim=-1)
        days = self.read_day(torch.cat([stream, batch["days"], likely], dim=-1))
        most = (days * batch["present"][..., None]).amax(dim=1)
        windows = self.read_window(torch.cat([pool.over_days(days), most], dim=-1))
        ignores = first["ignores_prices"].diff(dim=-1).clamp(-9, 9) / 3
        columns = list(_LIMIT_SUMMARIES.values())
        limits = [batch[f"evidence/{name}"][..., columns].mean(dim=1) * 3 for name in LIMITS]
        parts = [pool.over_windows(windows), plant, batch["summaries"], ignores, *limits]
        return days, self.read_plant(torch.cat(parts, dim=-1))

    def _daily(
        self,
        first: dict[str, Tensor],
        batch: Batch,
        days: Tensor,
        context: Tensor,
        typical: Tensor,
        typical_alone: Tensor,
    ) -> Tensor:
        """Each day's first answer, moved as knowledge has moved the log density of the `typical`
        cost. Costs are compared at the record's usual price of fuel."""
        owner, edges = batch["owner"], batch["edges/daily_cost"]
        costs = centres(edges) / batch["fuel_level"][..., None]
        among = torch.searchsorted(batch["edges/cost"][owner], costs.contiguous()) - 1
        among = among.clamp(0, typical.shape[-1] - 1)
        after, before = (density[owner].gather(-1, among) for density in (typical, typical_alone))
        guides = torch.stack([after, (after - before).clamp(-6, 8)], dim=-2)
        beliefs, shapes = features.belief_features(costs, batch["beliefs"][owner])
        mass = (after + features.log_widths(warp(edges))).softmax(-1)
        below = mass.cumsum(-1) - mass / 2
        sides = torch.stack([(share + 0.003).log() for share in (below, 1 - below)], dim=-1)
        shapes = torch.cat([shapes, beliefs / 5, sides / 3], dim=-1)
        own = features.refined_density(
            first["daily_cost"][:, None],
            batch["coarse/daily_cost"][:, None, None],
            batch["places/daily_cost"][:, :, None],
        )
        hidden = self.day_in(days)[:, None] + self.plant_to_day(context)[owner][:, :, None]
        a, b, c = self.daily.coefficients(nn.functional.gelu(hidden))
        shared = torch.cat([guides, shapes.mT, torch.ones_like(guides[..., :1, :])], dim=-2)
        weights = torch.cat([b[..., 1:], c, a], dim=-1).unbind(dim=-2)
        parts = [
            torch.addcmul(w @ shared, gain, own)
            for w, gain in zip(weights, b[..., :1].unbind(dim=-2), strict=True)
        ]
        return torch.logaddexp(*parts) + features.log_widths(warp(edges))[:, :, None]


def _cost_guides(first: dict[str, Tensor], batch: Batch, of_fuel: bool) -> tuple[Tensor, Tensor]:
    """Guides and shapes. The guides are the first stage's density of the typical cost, its two
    tails, its density of the fuel cost, and the three of `belief_features`."""
    coarse, places = batch["coarse/cost"][:, None], batch["places/cost"]
    typical, fuel = (first[name][:, None] for name in ("marginal_cost", "heat_rate"))
    densities = [features.refined_density(logits, coarse, places) for logits in (typical, fuel)]
    own = torch.stack([densities[0], *features.tails(typical, places), densities[1]], dim=-1)
    costs = centres(batch["edges/cost"])
    beliefs, shapes = features.belief_features(costs, batch["beliefs"], of_fuel)
    return torch.cat([own, beliefs], dim=-1), shapes


def _moments(mass: Tensor, values: Tensor) -> tuple[Tensor, Tensor]:
    mean = (mass * values).sum(dim=-1)
    return mean, ((mass * (values - mean[..., None]).square()).sum(dim=-1) + 1e-4).sqrt()


def _describe_beliefs(beliefs: Tensor, alone: Tensor, guides: Tensor, shapes: Tensor) -> Tensor:
    """The beliefs, and how well they agree with the first stage's mass, `alone`."""
    cost, fuel_cost, spread, startup, _ = beliefs.unbind(-1)
    given = ~torch.stack([cost, fuel_cost, startup], dim=-1).isnan()
    believed = torch.where(cost.isnan(), fuel_cost, cost)
    has_prior = ~believed.isnan()
    with torch.no_grad():
        agreement = (alone[..., None] * guides[..., -3:].exp()).sum(dim=-2)
        both = (alone.clamp(min=1e-12).log() + guides[..., -3:-1].sum(dim=-1)).softmax(-1)
        described = [2 * (mass[..., None, :] @ shapes)[..., 0, :] for mass in (alone, both)]
    places = [
        bumps(warp(believed.nan_to_num()), 0, 6.5, _PLACES) * has_prior[..., None],
        bumps(startup.nan_to_num().clamp(min=_LEAST_START).log(), -5, 4, _PLACES) * given[..., 2:],
    ]
    numbers = [
        *given.float().unbind(-1),
        (spread.log() + 1.4) * has_prior,
        ((warp(cost) - warp(fuel_cost)) / spread).nan_to_num().clamp(-4, 4).abs() / 2,
    ]
    fits = [agreement, (agreement + 1e-5).log() / 3]
    return torch.cat([*described, *places, torch.stack(numbers, dim=-1), *fits], dim=-1)


def _describe_costs(made: Tensor, offered: Tensor, scale: Tensor, shapes: Tensor) -> Tensor:
    """The posteriors of the cost of production and of the cost acted on, and how they differ."""
    described = [2 * (mass[..., None, :] @ shapes)[..., 0, :] for mass in (made, offered)]
    (low, _), (high, spread) = (_moments(mass, scale) for mass in (made, offered))
    shared = torch.minimum(made, offered).sum(dim=-1)
    numbers = [3 * shared, (shared + 0.003).log(), torch.asinh(10 * (high - low)), spread.log()]
    return torch.cat([*described, torch.stack(numbers, dim=-1)], dim=-1)


def _base_mass(name: str, edges: Tensor) -> Tensor:
    """Fixed grids are even on their own scale. Those with further edges are not."""
    if name == "minimum_mw":
        return features.log_widths(edges)
    return (
        features.log_widths(edges.log()) if name == "ramp_mw" else torch.zeros_like(edges[..., 1:])
    )


def _other_features(
    name: str, first: dict[str, Tensor], batch: Batch, made: Tensor, offered: Tensor
) -> tuple[Tensor | None, Tensor]:
    """Guides and shapes of a quantity that is no cost per MWh. `made` and `offered` are quantiles
    of the cost of production and of the cost acted on."""
    edges = batch[f"edges/{name}"]
    values = centres(edges)
    if name in ("minimum_mw", "ramp_mw"):
        place = values if name == "minimum_mw" else 1 + values.log() / 4
    else:
        place = torch.linspace(0, 1, values.shape[-1], device=edges.device).expand_as(values)
    shapes = bumps(place, 0, 1, _PLACES)
    ends = torch.zeros_like(shapes[..., :2])
    ends[..., 0, 0] = ends[..., -1, 1] = 2
    if name in LIMITS:
        return None, torch.cat([shapes, batch[f"evidence/{name}"][:, None], ends], dim=-1)
    cost = made[..., made.shape[-1] // 2, None].clamp(min=0.02)
    relative = bumps((values.clamp(min=1e-4) / cost).log(), -4.5, 0.5, _RELATIVE - 2)
    if name not in ("markup", "nonfuel_cost", "no_load_cost"):
        relative = torch.zeros_like(relative)
    shapes = torch.cat([p.expand(*relative.shape[:-1], -1) for p in (shapes, relative, ends)], -1)
    guides = []
    if (answer := first.get("startup_cost" if name in STARTS else name)) is not None:
        guides.append(answer[:, None].log_softmax(-1).clamp(min=-10))
    if name in STARTS:
        believed = batch["beliefs"][..., 3:4].clamp(min=_LEAST_START)
        guides.append(features.belief_likelihood((values / believed).log(), STARTUP_SPREAD))
    if name == "markup":
        for gaps in ((offered[..., None] - made[..., None, :]).flatten(-2), offered - made):
            guides.append(_log_histogram(gaps, edges))
    return (torch.stack(torch.broadcast_tensors(*guides), dim=-1) if guides else None), shapes


def _log_histogram(values: Tensor, edges: Tensor) -> Tensor:
    """(..., bins): smoothed, with all that is below the first bin in it."""
    inner = edges[..., None, 1:-1]
    below = torch.sigmoid((inner - values[..., None]) / (0.1 * inner + 0.005)).mean(dim=-2)
    mass = below.diff(dim=-1, prepend=torch.zeros_like(below[..., :1]), append=below[..., -1:])
    return (mass.clamp(min=0) + 0.002).log()
