"""How much the data said about each of a unit's costs, in a word."""

import numpy as np

from ucinfer.arrays import Floats, Ints
from ucinfer.bnpe.prior import Prior

# A run this short may have been for reserve, a test or a solver's gap, at whatever output.
FEW_HOURS = 6
# An end of the interval is clear of the prior's bound if this share of its length lies between.
_CLEARANCE = 0.15
# The widest interval that is pinned, as a share of the prior.
_PINNED = 1 / 3


def verdicts(q05: Floats, q95: Floats, prior: Prior, hours_on: Ints) -> list[str]:
    """Per cost, a word for what the data did to it, from "not informed" to "pinned".

    An end of the 90 % interval is the data's doing if it stands clear of the prior's bound. Only
    the hours in which a unit ran can cap its costs, so the upper end needs more than FEW_HOURS.
    """
    low, high = prior.level(q05), prior.level(q95)
    clear = _CLEARANCE * (high - low)
    has_floor = low > clear
    has_ceiling = (1 - high > clear) & (hours_on > FEW_HOURS)
    narrow = (high - low < _PINNED) & (q95 - q05 < _PINNED * prior.width)
    names = np.array(["not informed", "bounded below", "bounded above", "bounded", "pinned"])
    return names[has_floor + 2 * has_ceiling + (has_floor & has_ceiling & narrow)].tolist()
