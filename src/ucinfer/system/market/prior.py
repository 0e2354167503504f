"""The layout of a case's costs: every unit's marginal cost, then every unit's start-up cost."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ucinfer.arrays import Bools
from ucinfer.bnpe import prior

PARAMETERS = ("marginal_cost", "startup_cost")
LABELS = {"marginal_cost": "marginal cost per MWh", "startup_cost": "start-up cost"}


@dataclass(frozen=True, eq=False)
class CasePrior(prior.Prior):
    """A box over cost vectors, from `low` to `high`. Costs are independent and uniform.

    Those that `log` marks are nearly uniform in their logarithm instead. `log_startup` marks the
    second half, which in a case holds the start-up costs.
    """

    log_startup: bool = False

    @property
    def is_log(self) -> Bools:
        second_half = np.arange(len(self.low)) >= len(self.low) // 2
        return super().is_log | (second_half & self.log_startup)


# `ucinfer.Prior`, which takes `log_startup`.
Prior = CasePrior


def cost_titles(units: Sequence[str]) -> list[str]:
    """A name for each entry of these units' cost vector."""
    return [f"{unit} {kind}" for kind in ("marginal", "start-up") for unit in units]
