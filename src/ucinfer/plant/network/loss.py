"""The ingredients of the balanced loss for softmaxes over bins, and their calibration.

For the balancing term, the parameter is the index of the true value's bin, and its prior is that
index's frequency in the training records. Another record's index is then a draw from the prior,
whatever its prices were.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor

from ucinfer.bnpe.network import LogDensities

_LEVELS = np.linspace(0.05, 0.95, 19)
# More values than this hardly change a temperature.
_MOST_VALUES = 200_000


class Head(NamedTuple):
    """`logits` (..., bins), with the true bin `target` (...), or -1 where there is none.

    `weights` are those of its values, and `weight` its own in the loss.
    """

    logits: Tensor
    target: Tensor
    weights: Tensor | float
    weight: float
    log_prior: Tensor

    def known(self) -> tuple[Tensor, Tensor]:
        """The logits and targets of the values that have a target, as rows."""
        return self.logits[self.target >= 0], self.target[self.target >= 0]

    @torch.no_grad()
    def below(self, within: Tensor) -> Tensor:
        """`mass_below` each true value."""
        return mass_below(self.logits.softmax(dim=-1), self.target, within)


def mass_below(mass: Tensor, target: Tensor, within: Tensor) -> Tensor:
    """For values that lie the share `within` of the way through the bin `target`; NaN for -1."""
    index = target.clamp(min=0)[..., None]
    upper, inside = (values.gather(-1, index)[..., 0] for values in (mass.cumsum(-1), mass))
    return torch.where(target >= 0, upper - (1 - within) * inside, torch.nan)


def log_frequencies(targets: Tensor, size: int) -> Tensor:
    """(size,): of each bin among the known `targets`."""
    counts = torch.bincount(targets[targets >= 0], minlength=size) + 0.5
    return (counts / counts.sum()).log()


def log_densities(size: int, heads: Sequence[Head], balance: bool) -> LogDensities:
    """`log_q` is the sum over the heads of the head's weight times its mean log mass at the truth.

    Each mean is over the known true values. The pairs for balancing are those of all heads
    together, without weights.
    """
    log_q = gain = torch.zeros((), device=heads[0].logits.device)
    true = []
    shuffled = []
    for head in heads:
        used = head.target >= 0
        weights = (used * head.weights)[used]
        target = head.target[used]
        # Half the batch away, so that a day is paired with another plant's cost.
        pair = torch.zeros((*used.shape, 2), dtype=torch.long, device=used.device)
        pair[used] = torch.stack([target, target.roll(len(target) // 2)], dim=-1)
        log_mass = head.logits.log_softmax(dim=-1).gather(-1, pair)[used]
        log_ratio = log_mass - head.log_prior[pair[used]]
        shares = head.weight * weights / weights.sum().clamp(min=1)
        log_q = log_q + (shares * log_mass[:, 0]).sum()
        gain = gain + (shares * log_ratio[:, 0]).sum()
        true.append(log_ratio[:, 0])
        shuffled.append(log_ratio[:, 1])
    pairs = (torch.cat(true), torch.cat(shuffled)) if balance else (None, None)
    return LogDensities(size, log_q, gain, *pairs)


def best_temperature(logits: Tensor, target: Tensor) -> float:
    """The divisor of `logits` at which central intervals hold the `target` bins as stated."""
    step = 1 + len(target) // _MOST_VALUES
    logits, target = logits[::step], target[::step]

    def error(temperature: float) -> float:
        mass = (logits / temperature).softmax(dim=-1)
        inside = mass.gather(1, target[:, None])
        lower = mass.cumsum(dim=-1).gather(1, target[:, None]) - inside
        levels = torch.as_tensor(_LEVELS, dtype=torch.float32)
        below = [((0.5 + s * levels / 2 - lower) / (inside + 1e-9)).clamp(0, 1) for s in (-1, 1)]
        return float(((below[1] - below[0]).mean(dim=0) - levels).square().sum())

    return min(np.geomspace(0.7, 1.6, 43).tolist(), key=error)
