"""Fitting a `Perceptron`: several small ones at once, whose mean is the answer."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import torch
from scipy.linalg import block_diag
from torch import Tensor, nn

from ucinfer.arrays import Floats
from ucinfer.plant.replay.learned import REACH, Perceptron

# The mean of several fits forecasts simulated records a little better than one.
_MEMBERS = 5
_DROPOUT = 0.1
_LEARNING_RATE = 3e-3

Loss = Callable[[Tensor, Tensor], Tensor]
squared_error: Loss = nn.functional.mse_loss
log_loss: Loss = nn.functional.binary_cross_entropy_with_logits


def pinball(levels: Floats, weights: tuple[float, ...]) -> Loss:
    """The loss of quantiles at `levels`, for as many targets as there are `weights`."""
    level, weight = torch.tensor(levels, dtype=torch.float32), torch.tensor(weights)[:, None]

    def loss(quantiles: Tensor, true: Tensor) -> Tensor:
        error = true[..., None] - quantiles.unflatten(-1, (len(weights), -1))
        return (weight * torch.maximum(level * error, (level - 1) * error)).mean()

    return loss


@dataclass(frozen=True)
class Fitting:
    """Layers of these `sizes`, trained by AdamW."""

    sizes: tuple[int, ...]
    loss: Loss
    epochs: int
    batch_size: int
    weight_decay: float

    def __call__(self, features: Floats, targets: Floats, seed: int) -> Perceptron:
        """Both are (rows, n). Every member sees the rows in an order of its own."""
        mean, scale = features.mean(axis=0, dtype=float), features.std(axis=0, dtype=float) + 1e-6
        x = torch.tensor(features, dtype=torch.float32)
        x.sub_(torch.tensor(mean)).div_(torch.tensor(scale)).clamp_(-REACH, REACH)
        with torch.random.fork_rng(devices=[]):
            torch.manual_seed(seed)
            layers = self._trained(x, torch.tensor(targets, dtype=torch.float32))
        return Perceptron(mean, scale, _side_by_side(layers))

    def _trained(self, x: Tensor, y: Tensor) -> list[tuple[Tensor, Tensor]]:
        """Weights (members, inputs, outputs) and biases (members, 1, outputs)."""
        layers = [
            (_uniform(inputs, outputs, inputs**-0.5), _uniform(1, outputs, inputs**-0.5))
            for inputs, outputs in pairwise((x.shape[1], *self.sizes))
        ]
        nn.init.zeros_(layers[-1][0])
        parameters = [values for layer in layers for values in layer]
        optimizer = torch.optim.AdamW(parameters, weight_decay=self.weight_decay, fused=True)
        steps = self.epochs * -(-len(x) // self.batch_size)
        schedule = torch.optim.lr_scheduler.OneCycleLR(optimizer, _LEARNING_RATE, steps)
        for _ in range(self.epochs):
            for rows in torch.rand(_MEMBERS, len(x)).argsort().split(self.batch_size, dim=1):
                values = x[rows]
                for weights, biases in layers[:-1]:
                    values = torch.baddbmm(biases, values, weights).relu()
                    values = nn.functional.dropout(values, _DROPOUT)
                optimizer.zero_grad()
                self.loss(values @ layers[-1][0] + layers[-1][1], y[rows]).backward()
                optimizer.step()
                schedule.step()
        return layers


def _uniform(rows: int, columns: int, reach: float) -> Tensor:
    return torch.empty(_MEMBERS, rows, columns).uniform_(-reach, reach).requires_grad_()


def _side_by_side(members: list[tuple[Tensor, Tensor]]) -> list[tuple[Floats, Floats]]:
    """The layers of one wider perceptron, which gives the members' mean."""
    first, *hidden, last = ((w.detach().numpy(), b.detach().numpy()[:, 0]) for w, b in members)
    return [
        (np.hstack(list(first[0])), first[1].ravel()),
        *((block_diag(*weights), biases.ravel()) for weights, biases in hidden),
        (np.vstack(list(last[0])) / _MEMBERS, last[1].mean(axis=0)),
    ]
