"""Costs that a source gives and a case cannot hold.

In a case a unit pays one price per MWh and one per start. Any other cost that shaped a schedule is
then blamed on those, and often on another unit's. So the column `dropped_costs` of units.csv keeps
which units had one, and every answer from the case warns of it.
"""

import numpy as np

from ucinfer.arrays import Bools, Floats
from ucinfer.readers.tables.names import listed
from ucinfer.system.market.case import Units

NO_LOAD = "no-load"
CURVED = "curved"
KINDS = (NO_LOAD, CURVED)
# A curve's points are rounded, so it may leave a line by this share of its largest cost.
_ROUNDING = 1e-3


def cost_kinds(no_load: bool | np.bool_ | Bools, curved: bool | np.bool_ | Bools) -> np.ndarray:
    """The cells of `dropped_costs`, for units that have these costs."""
    cells = np.array(["", NO_LOAD, CURVED, f"{NO_LOAD} {CURVED}"])
    return cells[np.asarray(no_load + 2 * np.asarray(curved))]


def curve_kinds(output: Floats, cost: Floats) -> str:
    """The cell for an hourly `cost` that is linear between points, in any units. NaN is no point.

    The no-load cost is where the first segment, extended, meets zero output. If that is below zero
    the cost per MWh rises with output, which counts as curved.
    """
    known = np.isfinite(output) & np.isfinite(cost)
    output, first = np.unique(output[known], return_index=True)
    cost = cost[known][first]
    if len(output) < 2:
        return ""
    line = cost[0] + (cost[-1] - cost[0]) * (output - output[0]) / (output[-1] - output[0])
    at_zero = cost[0] - output[0] * (cost[1] - cost[0]) / (output[1] - output[0])
    rounding = _ROUNDING * np.abs(cost).max()
    bent = np.abs(cost - line).max() > rounding
    return str(cost_kinds(at_zero > rounding, bent or at_zero < -rounding))


def dropped_cost_warnings(units: Units) -> list[str]:
    """One warning if any unit had such a cost, or none."""
    found = [
        f"{kind} costs for {listed(names, 4)}"
        for kind in KINDS
        if (names := [units.names[j] for j, own in enumerate(units.dropped_costs) if kind in own])
    ]
    if not found:
        return []
    return [
        f"The case's source has {', and '.join(found)}. A case holds only one cost per MWh and one "
        "per start, so any unit's estimate may be wrong, however narrow its interval. The plant "
        "method allows for such costs: give --prices and --method plant, without --case."
    ]
