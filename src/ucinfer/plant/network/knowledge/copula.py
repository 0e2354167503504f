"""How a plant's quantities depend on each other: a Gaussian copula over their own posteriors.

With u the posterior mass below a value, its normal score is z = inverse_normal_cdf(u). The scores
of one plant's quantities are jointly normal, with a correlation that the network gives for that
plant. So each quantity keeps its calibrated posterior, and a joint draw takes one matrix product.
"""

import torch
from torch import Tensor, nn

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
