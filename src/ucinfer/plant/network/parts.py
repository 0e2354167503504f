"""The parts of a plant's cost, which add up in every draw:

    marginal cost = heat rate x fuel price + non-fuel cost + markup

The network infers the other three, and the non-fuel cost is what they leave. It is negative where
income from heat, a subsidy or fuel that is paid for anyway outweighs upkeep.
"""

from dataclasses import dataclass

import numpy as np

from ucinfer.arrays import Floats


@dataclass(frozen=True)
class Parts:
    """`fuel` is the fuel price at which the typical cost holds, and `fuel_mwh` the heat in its
    unit, or NaN. Without a prior no markup shows, and the non-fuel cost includes any."""

    fuel: float
    fuel_mwh: float
    has_markup: bool

    def derived(self, values: dict[str, Floats]) -> dict[str, Floats]:
        """For joint draws, the `nonfuel_cost` and any `efficiency`."""
        markup = values["markup"] if self.has_markup else 0
        rest = values["marginal_cost"] - values["heat_rate"] * self.fuel - markup
        if np.isnan(self.fuel_mwh):
            return {"nonfuel_cost": rest}
        return {"nonfuel_cost": rest, "efficiency": 1 / (values["heat_rate"] * self.fuel_mwh)}
