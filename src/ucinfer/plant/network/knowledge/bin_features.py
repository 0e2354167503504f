"""Functions of a grid's bins, from which a head builds its log density.

Costs are compared on the scale t = arcsinh(cost / SMALL_COST), on which a belief's error is added.
It is logarithmic but for costs near zero. Densities of costs are per unit of t.
"""

import math

import numpy as np
import torch
from torch import Tensor

from ucinfer.plant.network.bins import INNER_BINS
from ucinfer.plant.network.knowledge.inputs import WITH_UPKEEP
from ucinfer.plant.simulator.beliefs import BLUNDERS, DEGREES, SMALL_COST

COST_SHAPES = 18 + 12 + 7
BELIEF_GUIDES = 3
# No log density is taken to be lower.
_FLOOR = -10.0
# How far the ratio of whole cost to fuel cost strays from WITH_UPKEEP.
_UPKEEP_SPREAD = 0.06


def warp(cost: Tensor) -> Tensor:
    """The scale t."""
    return torch.asinh(cost / SMALL_COST)


def centres(edges: Tensor) -> Tensor:
    """(..., bins + 1) -> (..., bins)."""
    return (edges[..., 1:] + edges[..., :-1]) / 2


def log_widths(edges: Tensor) -> Tensor:
    """(..., bins). A bin between two equal edges gets next to no mass."""
    return edges.diff(dim=-1).clamp(min=1e-9).log()


def bumps(values: Tensor, low: float, high: float, count: int) -> Tensor:
    """(...) -> (..., count): overlapping bells, evenly spaced from `low` to `high`."""
    places = (values.clamp(low, high) - low) * ((count - 1) / (high - low))
    steps = torch.arange(count, device=values.device)
    # Far tails would be subnormal numbers, which are slow.
    return (places[..., None] - steps).square_().clamp_(max=30).mul_(-0.7).exp_()


def at_places(values: Tensor, places: Tensor) -> Tensor:
    """`values` (..., n), interpolated at the fractional indices `places` (..., m)."""
    # torch's function of this name takes a third of a second to load.
    shape = np.broadcast_shapes(values.shape[:-1], places.shape[:-1])
    places = places.clamp(0, values.shape[-1] - 1.001)
    left = places.long().expand(*shape, -1)
    values = values.expand(*shape, -1)
    return torch.lerp(values.gather(-1, left), values.gather(-1, left + 1), places.frac())


def refined_density(logits: Tensor, coarse: Tensor, places: Tensor) -> Tensor:
    """The first stage's log density at the fine bins. It is even within the narrow bins among the
    prices, and interpolated between the wide ones outside them."""
    density = (logits.log_softmax(-1) - log_widths(warp(coarse))).clamp(min=_FLOOR)
    inner = (places >= INNER_BINS.start) & (places < INNER_BINS.stop)
    return at_places(density, torch.where(inner, places.floor(), places - 0.5))


def tails(logits: Tensor, places: Tensor) -> list[Tensor]:
    """The logarithms of the mass below and above each of `places` among the edges."""
    below = at_places(torch.nn.functional.pad(logits.softmax(-1).cumsum(-1), (1, 0)), places)
    return [(share + 1e-3).clamp(min=1e-4).log() for share in (below, 1 - below)]


def belief_likelihood(error: Tensor, spread: Tensor | float) -> Tensor:
    """The log density of a belief's error, less that of no error; 0 where there is no belief."""
    scale = spread * math.sqrt(1 - 2 / DEGREES)
    student = (1 + (error / scale).square() / DEGREES) ** (-(DEGREES + 1) / 2)
    blunder = BLUNDERS * scale * (-error.square().clamp(max=40) / 2).exp()
    return (student + blunder).log().clamp(min=1.5 * _FLOOR).nan_to_num()


def belief_features(costs: Tensor, beliefs: Tensor, of_fuel: bool = False) -> tuple[Tensor, Tensor]:
    """For `costs` (..., bins) and `beliefs` (..., 5): (..., bins, BELIEF_GUIDES) and (..., bins,
    COST_SHAPES). With `of_fuel`, the costs are those of fuel alone.

    The guides are the likelihood of the belief about the cost; that of the belief about the fuel;
    and the log chance that a cost is above the belief, as it is with a markup.
    """
    cost, fuel_cost, spread, _, fuel_spread = beliefs[..., None, :].unbind(-1)
    wider = ((spread if of_fuel else fuel_spread).square() + _UPKEEP_SPREAD**2).sqrt()
    if of_fuel:
        pairs = ((cost / WITH_UPKEEP, wider), (fuel_cost, fuel_spread))
    else:
        pairs = ((cost, spread), (fuel_cost * WITH_UPKEEP, wider))
    t = warp(costs)
    errors = [t - warp(believed) for believed, _ in pairs]
    guides = [belief_likelihood(error, pair[1]) for error, pair in zip(errors, pairs, strict=True)]
    excess = torch.where(cost.isnan(), errors[1], errors[0]) / spread
    above = (torch.sigmoid(2 * excess.clamp(min=-10)) + 1e-3).log().nan_to_num()
    near_belief = bumps(excess.nan_to_num(), -3, 6, 7) * ~excess.isnan()[..., None]
    near_prices = bumps(torch.asinh(3 * (costs - 1)), -1.5, 2.2, 12)
    shapes = torch.cat([bumps(t, -1.2, 7.3, 18), near_prices, near_belief], dim=-1)
    return torch.stack([*guides, above], dim=-1), shapes


def quantiles(mass: Tensor, edges: Tensor, count: int) -> Tensor:
    """(..., count): the centres of the bins that hold so many evenly spaced quantiles."""
    levels = (torch.arange(count, device=mass.device) + 0.5) / count
    found = torch.searchsorted(mass.cumsum(-1), levels.expand(*mass.shape[:-1], -1).contiguous())
    return centres(edges).gather(-1, found.clamp(max=mass.shape[-1] - 1))
