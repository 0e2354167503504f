"""The nflows transforms of the per-unit network. Forward maps costs towards noise.

Both directions take (n, costs) and a context (n, costs, row), and return (n, costs) with the
log |det Jacobian| (n,) of that direction.
"""

import math

import torch
from nflows import transforms
from nflows.transforms.splines import rational_quadratic_spline
from torch import Tensor

from ucinfer.bnpe.prior import Prior

TAIL_BOUND = 4.0
_EDGE = 1e-6
# Makes all-zero parameters the identity.
_UNIT_SLOPE = math.log(math.expm1(1 - 1e-3))


def spline(inputs: Tensor, parameters: Tensor, inverse: bool) -> tuple[Tensor, Tensor]:
    """Elementwise; `parameters` adds a last axis of 3 * bins - 1. Returns log-slopes unsummed.

    The inverse runs in float64: in float32 nflows' discriminant can round below zero.
    """
    dtype = torch.float64 if inverse else inputs.dtype
    bins = (parameters.shape[-1] + 1) // 3
    widths, heights, slopes = parameters.to(dtype).split([bins, bins, bins - 1], dim=-1)
    slopes = torch.nn.functional.pad(slopes, (1, 1)) + _UNIT_SLOPE
    # Slope 1 at both ends lets clamping stand in for nflows' linear tails, whose masks are slow.
    box = (-TAIL_BOUND, TAIL_BOUND)
    inside = inputs.clamp(*box)
    outputs, log_slope = rational_quadratic_spline(
        inside.to(dtype), widths, heights, slopes, inverse, *box, *box
    )
    return outputs.to(inputs.dtype) + (inputs - inside), log_slope.to(inputs.dtype)


class NormalScores(transforms.Transform):
    """Maps a uniform prior's box to a standard normal, so no draw can leave it."""

    low: Tensor
    width: Tensor

    def __init__(self, prior: Prior) -> None:
        super().__init__()
        self.register_buffer("low", torch.tensor(prior.low, dtype=torch.float32))
        self.register_buffer("width", torch.tensor(prior.width, dtype=torch.float32))

    def forward(self, inputs: Tensor, context: Tensor | None = None) -> tuple[Tensor, Tensor]:
        """z = Phi^-1((x - low) / width)."""
        scores = torch.special.ndtri(((inputs - self.low) / self.width).clamp(_EDGE, 1 - _EDGE))
        return scores, self._log_det(scores)

    def inverse(self, inputs: Tensor, context: Tensor | None = None) -> tuple[Tensor, Tensor]:
        """x = low + width Phi(z)."""
        share = torch.special.ndtr(inputs).clamp(_EDGE, 1 - _EDGE)
        return self.low + self.width * share, -self._log_det(inputs)

    def _log_det(self, scores: Tensor) -> Tensor:
        return ((scores.square() + math.log(2 * math.pi)) / 2 - self.width.log()).sum(dim=1)


class Marginals(transforms.Transform):
    """An affine map and a spline for each cost, set by its own row of context[..., part]."""

    def __init__(self, part: slice) -> None:
        super().__init__()
        self.part = part

    def forward(self, inputs: Tensor, context: Tensor) -> tuple[Tensor, Tensor]:
        """z = spline((x - shift) scale)."""
        shift, log_scale, knots = self._split(context)
        outputs, log_slope = spline((inputs - shift) * log_scale.exp(), knots, inverse=False)
        return outputs, (log_slope + log_scale).sum(dim=1)

    def inverse(self, inputs: Tensor, context: Tensor) -> tuple[Tensor, Tensor]:
        """x = spline^-1(z) / scale + shift."""
        shift, log_scale, knots = self._split(context)
        outputs, log_slope = spline(inputs, knots, inverse=True)
        return outputs / log_scale.exp() + shift, (log_slope - log_scale).sum(dim=1)

    def _split(self, context: Tensor) -> tuple[Tensor, Tensor, Tensor]:
        rows = context[..., self.part]
        return rows[..., 0], _soft_clip(rows[..., 1]), rows[..., 2:]


class Correlate(transforms.Transform):
    """A triangular linear map, whose entry (i, k) is row i's query times row k's key."""

    def __init__(self, part: slice) -> None:
        super().__init__()
        self.part = part

    def forward(self, inputs: Tensor, context: Tensor) -> tuple[Tensor, Tensor]:
        """z = L x, whose log-determinant is the sum of the logs of L's diagonal."""
        matrix, log_diagonal = self._matrix(context)
        return (matrix * inputs[:, None, :]).sum(dim=2), log_diagonal.sum(dim=1)

    def inverse(self, inputs: Tensor, context: Tensor) -> tuple[Tensor, Tensor]:
        """Solves L x = z."""
        matrix, log_diagonal = self._matrix(context)
        outputs = torch.linalg.solve_triangular(matrix, inputs[..., None], upper=False)
        return outputs[..., 0], -log_diagonal.sum(dim=1)

    def _matrix(self, context: Tensor) -> tuple[Tensor, Tensor]:
        rows = context[..., self.part]
        log_diagonal = _soft_clip(rows[..., 0])
        query, key = rows[..., 1:].chunk(2, dim=-1)
        with torch.autocast(context.device.type, enabled=False):
            below = (query @ key.mT).tril(-1)
        return below + torch.diag_embed(log_diagonal.exp()), log_diagonal


def _soft_clip(log_scale: Tensor) -> Tensor:
    return 5 * torch.tanh(log_scale / 5)
