"""Muon (Jordan et al., 2024) for weight matrices, and AdamW for the rest, as one optimizer.

`torch.optim.Muon` takes neither convolutions nor other parameters, and Lightning resumes and
clips only a single optimizer by itself.
"""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any

import torch
from torch import Tensor

_MOMENTUM = 0.95
# A quintic whose iterates push every singular value in (0, 1] towards 1.
_NEWTON_SCHULZ = (3.4445, -4.7750, 2.0315)


class Muon(torch.optim.AdamW):
    """A matrix steps along its orthogonalised momentum, scaled to the size of an AdamW step."""

    def __init__(self, parameters: Iterable[Tensor], **options: Any) -> None:
        matrices: list[Tensor] = []
        rest: list[Tensor] = []
        for parameter in parameters:
            is_matrix = parameter.ndim > 1 and min(parameter.flatten(1).shape) > 4
            (matrices if is_matrix else rest).append(parameter)
        super().__init__([{"params": rest}, {"params": matrices}], **options)

    def step(self, closure: Any = None) -> Any:
        """W <- (1 - lr decay) W - 0.2 lr sqrt(max(rows, columns)) orthogonalised(M) for a matrix,
        where M is its Nesterov momentum. Its gradient is None afterwards."""
        with torch.enable_grad():
            loss = closure() if closure else None
        group = self.param_groups[1]
        by_shape = defaultdict[torch.Size, list[Tensor]](list)
        for matrix in group["params"]:
            if matrix.grad is not None:
                by_shape[matrix.shape].append(matrix)
        for matrices in by_shape.values():
            self._step_matrices(matrices, group["lr"], group["weight_decay"])
        # Without gradients, AdamW leaves the matrices alone.
        for matrix in group["params"]:
            matrix.grad = None
        super().step()
        return loss

    @torch.no_grad()
    def _step_matrices(self, matrices: list[Tensor], rate: float, decay: float) -> None:
        """Updates matrices of one shape, and their momentum, in place."""
        directions = []
        for matrix in matrices:
            state = self.state[matrix]
            gradient = matrix.grad
            assert gradient is not None
            if not state:
                # AdamW expects every saved state to have a step.
                state.update(momentum=torch.zeros_like(matrix), step=torch.zeros(()))
            state["momentum"].lerp_(gradient, 1 - _MOMENTUM)
            directions.append(gradient.lerp(state["momentum"], _MOMENTUM).flatten(1))
        updates = orthogonalised(torch.stack(directions))
        size = 0.2 * max(updates.shape[1:]) ** 0.5
        for matrix, update in zip(matrices, updates, strict=True):
            matrix.mul_(1 - rate * decay).sub_(update.reshape(matrix.shape), alpha=rate * size)


def orthogonalised(matrices: Tensor) -> Tensor:
    """U S V' -> about U V', for a stack (n, rows, columns).

    Five Newton-Schulz steps X <- a X + (b G + c G^2) X with G = X X', from a Frobenius norm of 1.
    """
    tall = matrices.shape[1] > matrices.shape[2]
    x = matrices.mT if tall else matrices
    x = x / (x.norm(dim=(1, 2), keepdim=True) + 1e-12)
    a, b, c = _NEWTON_SCHULZ
    for _ in range(5):
        gram = x @ x.mT
        x = torch.baddbmm(x, torch.baddbmm(gram, gram, gram, beta=b, alpha=c), x, beta=a)
    return x.mT if tall else x
