"""The uniform prior over a fleet's costs."""

from dataclasses import dataclass

import numpy as np

from ucinfer.arrays import Floats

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

    def sample(self, rng: np.random.Generator, *shape: int) -> Floats:
        return self.low + self.width * rng.random((*shape, len(self.low)))
