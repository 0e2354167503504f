"""Undoing rounding and metering error at zero and at the units' limits.

Inference asks whether a unit was off, or free to rise or fall, so 151.99 must not pass for a
unit that chose to stay below its 152 MW.
"""

import numpy as np

from ucinfer.arrays import Floats
from ucinfer.system.market.case import Units

# Output may be rounded to whole MW, so a rule that it misses by this much still holds.
ROUNDING_MW = 1.0
# Shares of a unit's capacity.
METERING = 0.005
_OWN_USE = 0.05


def lowest_output(units: Units) -> Floats:
    """An idle unit draws some power. Less than this is a fault in the file, or a storage unit."""
    return -np.maximum(_OWN_USE * units.max_mw, 1.0)


def rounding_mw(values: Floats) -> float:
    """The largest error of values given in whole MW, in tenths, or more finely."""
    values = values[~np.isnan(values)]
    for step in (1.0, 0.1):
        if (np.abs(values / step - np.round(values / step)) < 1e-3).all():
            return step / 2
    return 0.005


def snap_output(generation: Floats, units: Units, rounding: float) -> Floats:
    """Values within `rounding` inside a limit, or metering error outside it, are set to it."""
    inside = rounding + 1e-4  # float32 files are this far off
    outside = np.maximum(inside, METERING * units.max_mw)
    at_min = (generation >= units.min_mw - outside) & (generation <= units.min_mw + inside)
    at_max = (generation >= units.max_mw - inside) & (generation <= units.max_mw + outside)
    nearer_max = generation > (units.min_mw + units.max_mw) / 2
    snapped = np.where(at_min, units.min_mw, generation)
    snapped = np.where(at_max & nearer_max, units.max_mw, snapped)
    return np.where(generation < np.minimum(outside, units.min_mw / 2), 0.0, snapped)
