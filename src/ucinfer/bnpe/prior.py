"""The prior over a vector of costs."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ucinfer.arrays import Bools, Floats
from ucinfer.errors import UcinferError

# Below this share of its range, a log prior is as good as flat.
KNEE = 0.01
_LOG_RANGE = float(np.log1p(1 / KNEE))


def log_tilt(cost: Any, low: Any, high: Any) -> Any:
    """The log of a log prior's density over the uniform one's, between those bounds.

    Takes arrays, or numbers where a kernel compiles it.
    """
    share = np.maximum(cost - low, 0) / (high - low)
    return -np.log((share + KNEE) * _LOG_RANGE)


@dataclass(frozen=True, eq=False)
class Prior:
    """A box over cost vectors.

    Costs are independent, and uniform unless `log` marks them. Such a cost, at the share x of the
    way from its lower bound to its upper, has a density proportional to 1 / (x + KNEE).

    >>> prior = Prior(low=np.array([10.0, 500.0]), high=np.array([50.0, 10_000.0]))
    >>> prior.quantile(0.5).tolist()
    [30.0, 5250.0]
    """

    low: Floats
    high: Floats
    log: Bools | bool = field(default=False, kw_only=True)

    @staticmethod
    def within(bounds: Mapping[str, tuple[float, float]], source: str) -> "Prior":
        """Uniform within each name's (low, high). A fault in them is blamed on `source`."""
        try:
            low, high = np.array(list(bounds.values()), float).T
            if low.ndim == 1 and np.all(np.isfinite(high - low) & (low < high)):
                return Prior(low, high)
        except (AttributeError, TypeError, ValueError):
            pass
        raise UcinferError(f"{source}: must give each name's (low, high), with low < high")

    @property
    def width(self) -> Floats:
        """(costs,): the distance between each cost's bounds."""
        return self.high - self.low

    @property
    def is_log(self) -> Bools:
        """(costs,): which costs have the log density instead of the uniform."""
        return np.zeros(len(self.low), bool) | self.log

    @property
    def mean(self) -> Floats:
        """(costs,): each cost's expectation, in closed form."""
        return self.low + self.width * np.where(self.is_log, 1 / _LOG_RANGE - KNEE, 0.5)

    @property
    def sd(self) -> Floats:
        """(costs,): each cost's standard deviation, in closed form."""
        log_variance = (0.5 + KNEE) / _LOG_RANGE - 1 / _LOG_RANGE**2
        return self.width / np.sqrt(np.where(self.is_log, 1 / log_variance, 12))

    def first(self, count: int) -> "Prior":
        """The prior of the first `count` costs."""
        return Prior(self.low[:count], self.high[:count], log=self.is_log[:count])

    def log_density(self, costs: Floats) -> Floats:
        """(...,) for `costs` (..., costs). It holds only inside the box; see `excludes`."""
        tilt = log_tilt(costs, self.low, self.high)[..., self.is_log].sum(axis=-1)
        return tilt - np.log(self.width).sum()

    def quantile(self, level: Floats | float) -> Floats:
        """The costs (..., costs) below which the share `level` of each one's prior lies."""
        share = np.where(self.is_log, KNEE * np.expm1(level * _LOG_RANGE), level)
        return self.low + self.width * share

    def level(self, costs: Floats) -> Floats:
        """Each cost's cumulative probability: the inverse of `quantile`."""
        share = (costs - self.low) / self.width
        return np.where(self.is_log, np.log1p(np.maximum(share, 0) / KNEE) / _LOG_RANGE, share)

    def excludes(self, costs: Floats) -> Bools:
        """Which cost vectors (the last axis) lie outside the box."""
        return np.any((costs < self.low) | (costs > self.high), axis=-1)

    def sample(self, rng: np.random.Generator, *shape: int) -> Floats:
        """(*shape, costs): independent cost vectors."""
        return self.quantile(rng.random((*shape, len(self.low))))
