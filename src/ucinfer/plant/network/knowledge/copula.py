"""How a plant's quantities depend on each other: a copula over their own posteriors.

With u the posterior mass below a value, its normal score is z = inverse_normal_cdf(u). The network
learns the correlation of one plant's scores as if they were jointly normal. But a plant that
surprises in one quantity tends to in others too, so draws come from Student's t copula with that
correlation, whose degrees of freedom are calibrated afterwards. Each quantity keeps its own
posterior, and a joint draw takes one matrix product.
"""

import numpy as np
import torch
from torch import Tensor, nn

from ucinfer.arrays import Floats

# So many degrees of freedom make the copula normal.
NORMAL = 1000.0
_FACTORS = 5
_EXTREME = 3e-4


class Copula(nn.Module):
    """The correlation is L L' + I for loadings L (size, _FACTORS), scaled to a diagonal of ones."""

    def __init__(self, width: int, size: int) -> None:
        super().__init__()
        self.loadings = nn.Linear(width, size * _FACTORS)
        nn.init.zeros_(self.loadings.weight)
        # No loadings at all would be a saddle point.
        nn.init.normal_(self.loadings.bias, std=0.2)

    def forward(self, context: Tensor) -> Tensor:
        """(..., width) -> (..., size, size)."""
        loadings = self.loadings(context).unflatten(-1, (-1, _FACTORS)).clamp(-8, 8)
        covariance = loadings @ loadings.mT + torch.eye(loadings.shape[-2], device=context.device)
        scale = covariance.diagonal(dim1=-2, dim2=-1).rsqrt()
        return covariance * scale[..., None] * scale[..., None, :]


def log_density(correlation: Tensor, below: Tensor) -> Tensor:
    """(...,): the copula's, at the masses `below` (..., size) the true values. NaN is left out."""
    known = ~below.isnan()
    scores = torch.special.ndtri(below.nan_to_num(0.5).clamp(_EXTREME, 1 - _EXTREME))
    identity = torch.eye(below.shape[-1], device=below.device)
    kept = torch.where(known[..., None] & known[..., None, :], correlation, identity)
    root = torch.linalg.cholesky_ex(kept).L
    white = torch.linalg.solve_triangular(root, scores[..., None], upper=False)[..., 0]
    terms = (scores.square() - white.square()) / 2 - root.diagonal(dim1=-2, dim2=-1).log()
    return terms.sum(dim=-1)


def draw_scores(
    correlation: Floats, degrees: float, count: int, rng: np.random.Generator
) -> Floats:
    """(size, count): draws of the multivariate t distribution."""
    normal = np.linalg.cholesky(correlation) @ rng.normal(size=(len(correlation), count))
    return normal / np.sqrt(rng.chisquare(degrees, count) / degrees)


def region_mass(correlation: Floats, degrees: float, below: Floats) -> Floats:
    """(...,): the mass of the smallest ellipsoid of the copula that holds the values with the
    masses `below` (..., size) them. NaN is left out."""
    # `infer` needs no regions, and should not wait for this.
    from scipy.special import fdtr, stdtrit

    known = ~np.isnan(below)
    scores = stdtrit(degrees, np.nan_to_num(below, nan=0.5).clip(1e-9, 1 - 1e-9))
    kept = np.where(known[..., None] & known[..., None, :], correlation, np.eye(below.shape[-1]))
    distance = (scores * np.linalg.solve(kept, scores[..., None])[..., 0]).sum(axis=-1)
    size = known.sum(axis=-1)
    return fdtr(size, degrees, distance / size.clip(1))


def best_degrees(correlation: Floats, below: Floats) -> float:
    """The degrees of freedom at which regions hold the true values, (rows, size), as stated."""

    def error(degrees: float) -> float:
        masses = np.sort(region_mass(correlation, degrees, below))
        return float(np.abs(masses - (np.arange(len(masses)) + 0.5) / len(masses)).max())

    return min([NORMAL, *np.geomspace(3, 100, 24).tolist()], key=error)
