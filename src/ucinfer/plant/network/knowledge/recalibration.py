"""Bending a posterior's distribution function, so that true values' ranks are even.

A temperature widens or narrows all posteriors alike. What it leaves differs with the level, and
with what the analyst knows. So the mass u below each edge becomes

    G(u) = u + sum over k of w[k] sin(k pi u)

where w is linear in which things are known. If G is the distribution function of the ranks r, then
w[k] is the mean of 2 cos(k pi r) / (k pi), and fitting it is a linear regression.
"""

import torch
from torch import Tensor

from ucinfer.bnpe.network import Batch
from ucinfer.plant.network.loss import mass_below

HARMONICS = 6
# A constant, and whether the kind and each of three beliefs is given.
GIVEN = 5
# Each effect is drawn towards none, as if by so many further values.
_SHRINKAGE = 300.0
# Mass stays even within a bin, so one round corrects only part of the error.
_ROUNDS = 5


def what_is_given(batch: Batch) -> Tensor:
    """(plants, analysts, GIVEN)."""
    kind = (batch["kind"] > 0)[..., None]
    beliefs = ~batch["beliefs"][..., [0, 1, 3]].isnan()
    return torch.cat([torch.ones_like(kind), kind, beliefs], dim=-1).double()


def bent(mass: Tensor, given: Tensor, weights: Tensor) -> Tensor:
    """`mass` (..., bins) under G, for `given` (..., GIVEN) and `weights` (GIVEN, HARMONICS). No
    bin loses more than half."""
    upper = mass.cumsum(-1)[..., None] * _frequencies()
    moved = (upper.sin() @ (given @ weights.double())[..., None])[..., 0]
    change = moved.diff(dim=-1, prepend=torch.zeros_like(moved[..., :1]))
    mass = mass + change.maximum(-mass / 2)
    return mass / mass.sum(dim=-1, keepdim=True)


def best_weights(mass: Tensor, given: Tensor, target: Tensor, within: Tensor) -> Tensor:
    """Those of `bent`, for rows whose true value is the share `within` through the bin `target`."""
    weights = torch.zeros(GIVEN, HARMONICS, dtype=torch.double)
    spread = given.T @ given + _SHRINKAGE * torch.eye(GIVEN)
    for _ in range(_ROUNDS):
        ranks = mass_below(bent(mass, given, weights), target, within)
        errors = 2 * (ranks[:, None] * _frequencies()).cos() / _frequencies()
        weights += torch.linalg.solve(spread, given.T @ errors - _SHRINKAGE * weights)
    return weights


def _frequencies() -> Tensor:
    return torch.pi * torch.arange(1, HARMONICS + 1, dtype=torch.double)
