"""The uniform prior over a fleet's costs."""

from dataclasses import dataclass

import numpy as np

from ucinfer.arrays import Bools, Floats

PARAMETERS = ("marginal_cost", "startup_cost")


@dataclass(frozen=True, eq=False)
class Prior:
    """A box over cost vectors: every unit's marginal cost, then every unit's start-up cost."""

    low: Floats
    high: Floats

    @property
    def width(self) -> Floats:
        return self.high - self.low

    @property
    def mean(self) -> Floats:
        return (self.low + self.high) / 2

    @property
    def sd(self) -> Floats:
        return self.width / np.sqrt(12)

    @property
    def log_density(self) -> float:
        return -float(np.log(self.width).sum())

    def excludes(self, costs: Floats) -> Bools:
        """Which cost vectors (the last axis) lie outside the box."""
        return np.any((costs < self.low) | (costs > self.high), axis=-1)

    def sample(self, rng: np.random.Generator, *shape: int) -> Floats:
        return self.low + self.width * rng.random((*shape, len(self.low)))
