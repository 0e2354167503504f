"""Where one unit could have taken over output from another, and so bid at least as much."""

import numpy as np

from ucinfer.arrays import Floats
from ucinfer.system.clearing.power_flow import NetworkRows
from ucinfer.system.cuts.price_bounds import hourly_free_mw
from ucinfer.system.market.rules import Fleet


def swap_amounts(fleet: Fleet, network: NetworkRows, generation: Floats) -> Floats:
    """(hours, i, k): the MW that unit i could take over from unit k in that hour alone."""
    rise, fall = (hourly_free_mw(fleet, generation, sign) for sign in (1, -1))
    amount = np.minimum(rise[:, :, None], fall[:, None, :])
    flow = generation @ network.unit_factor.T
    for r in range(1, flow.shape[1]):
        shift = network.unit_factor[r, :, None] - network.unit_factor[r]
        up = network.high[:, r] - flow[:, r]
        down = flow[:, r] - network.low[:, r]
        headroom = np.where(shift > 0, up[:, None, None], down[:, None, None])
        limited = np.abs(shift) > 1e-9
        most = headroom[:, limited] / abs(shift[limited])
        amount[:, limited] = np.minimum(amount[:, limited], most)
    return amount * ~np.eye(generation.shape[1], dtype=bool)
