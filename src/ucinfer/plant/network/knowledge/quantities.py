"""What the second stage infers once for each plant, and on which grid.

A grid is in the network's units: money in usual prices, and power in the plant's full output. Many
plants have a quantity exactly at an end of its range, such as no markup at all. So a grid has a bin
beyond that end, which stands for the end itself.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ucinfer.arrays import Floats
from ucinfer.plant.network.bins import NONFUEL_EDGES, STARTUP_EDGES

if TYPE_CHECKING:
    # It loads numba, which those who need only the names should not wait for.
    from ucinfer.plant.network.windows import Windows


@dataclass(frozen=True, eq=False)
class Quantity:
    """`weight` is its share of the loss. `edges` is None for a cost per MWh, whose grid follows the
    prices. It lies from `low` to `high`, and is a `whole` number or not. `truth` is its name among
    the simulator's true values, if that is another."""

    weight: float
    edges: Floats | None = None
    low: float = -np.inf
    high: float = np.inf
    whole: bool = False
    truth: str | None = None

    def spread_out(self, value: float, edges: Floats, chance: float) -> float:
        """A true value as a draw from a density: one that stands for a whole bin is moved to the
        share `chance` of that bin."""
        if self.whole:
            return value + chance - 0.5
        if value <= self.low + _ROUNDING:
            return self.low + chance * (edges[0] - self.low)
        if value >= self.high - _ROUNDING:
            return self.high + chance * (edges[-1] - self.high)
        return value


_ROUNDING = 1e-5


def _from_zero(least: float, most: float, count: int) -> Floats:
    return np.concatenate([[-least, 0], np.geomspace(least, most, count)])


_HOURS = np.concatenate([np.arange(13), [14, 16, 20, 24, 30, 36, 48, 72]]) + 0.5
_SHARES = np.array([-0.01, 0, 0.01, 0.03, 0.06, *np.linspace(0.1, 0.9, 9), 0.96, 1, 1.04])
_MARGINS = np.array([-0.26, -0.18, -0.1, -0.015, 0.015, 0.06, 0.1, 0.16, 0.25, 0.4, 0.61])
QUANTITIES = {
    "production_cost": Quantity(0.3),
    "marginal_cost": Quantity(0.6),
    "heat_rate": Quantity(0.2),
    "markup": Quantity(0.3, _from_zero(0.01, 30, 36), low=0),
    "startup_cost": Quantity(0.25, STARTUP_EDGES),
    "nonfuel_cost": Quantity(0.04, NONFUEL_EDGES),
    "no_load_cost": Quantity(0.1, _from_zero(0.005, 5, 25), low=0),
    "minimum_mw": Quantity(0.1, np.linspace(-0.04, 1.04, 28), 0, 1, truth="minimum"),
    "ramp_mw": Quantity(0.1, np.append(np.geomspace(0.02, 1, 25), 1.2), high=1, truth="ramp"),
    "min_up_h": Quantity(0.1, _HOURS, whole=True),
    "min_down_h": Quantity(0.1, _HOURS, whole=True),
    # The rest are what a replay needs besides.
    "slope": Quantity(0.06, _from_zero(0.02, 8, 19), low=0),
    "margin": Quantity(0.04, _MARGINS),
    "away": Quantity(0.06, _SHARES, 0, 1),
    "kept_on": Quantity(0.06, _SHARES, 0, 1),
    "price_error": Quantity(0.05, _from_zero(0.015, 0.8, 15), low=0),
    # What a plant asks of a run before it starts: its start-up cost, or more if it is reluctant.
    "start_hurdle": Quantity(0.1, STARTUP_EDGES),
}
COSTS = tuple(name for name, quantity in QUANTITIES.items() if quantity.edges is None)
# Those that a user sees.
PARAMETERS = (
    *("marginal_cost", "startup_cost", "heat_rate", "efficiency", "nonfuel_cost"),
    *("markup", "no_load_cost", "minimum_mw", "ramp_mw", "min_up_h", "min_down_h"),
)
_PER_PLANT = ("startup_cost", "start_hurdle", "no_load_cost")
LIMITS = ("minimum_mw", "ramp_mw", "min_up_h", "min_down_h")
# Checkpoints of format 4 have these and do not list them, so this order is part of that format.
_FORMAT_4 = (
    *("production_cost", "marginal_cost", "heat_rate", "markup", "startup_cost", "nonfuel_cost"),
    *("no_load_cost", "minimum_mw", "ramp_mw", "min_up_h", "min_down_h"),
    *("slope", "margin", "away", "kept_on", "price_error"),
)


def inferred(physics: bool, among: Sequence[str] = _FORMAT_4) -> tuple[str, ...]:
    """Those `among` QUANTITIES that have a head, in the copula's order by default. With `physics`
    the non-fuel cost is what the other costs leave, and the hurdle has its place."""
    replaced = {"nonfuel_cost": "start_hurdle"} if physics else {}
    return tuple(replaced.get(name, name) for name in among if name in QUANTITIES)


def scales(plant: "Windows") -> dict[str, float]:
    """What 1 on each quantity's grid is in the user's units. NaN where that is not known: without
    a fuel price, or the plant's size."""
    has_fuel = not np.isnan(plant.fuel)
    return dict.fromkeys(QUANTITIES, 1.0) | {
        **dict.fromkeys(("production_cost", "marginal_cost", "markup"), plant.usual_price),
        **dict.fromkeys(_PER_PLANT, plant.usual_price * plant.size_mw),
        **dict.fromkeys(("minimum_mw", "ramp_mw"), plant.size_mw),
        "heat_rate": plant.usual_price / plant.fuel,
        "nonfuel_cost": plant.usual_price if has_fuel else np.nan,
    }
