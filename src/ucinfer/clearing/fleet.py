"""The units as they stand on one day."""

from typing import NamedTuple

import numpy as np

from ucinfer.arrays import Bools, Floats, Ints
from ucinfer.market.case import Units
from ucinfer.market.day import ON_MW, Day


class Fleet(NamedTuple):
    """Plain arrays, as the compiled kernels take them. A failed unit starts from zero."""

    min_mw: Floats
    max_mw: Floats
    ramp_up: Floats
    ramp_down: Floats
    min_up: Ints
    min_down: Ints
    initial_mw: Floats
    available: Bools


def fleet_of(units: Units, day: Day) -> Fleet:
    initial = np.where(day.unit_available, day.initial_mw, 0).astype(np.float64)
    # Days often end exactly at the highest output a unit may stop from; rounding must not decide.
    highest = units.min_mw + units.ramp_down_mw
    initial = np.where(np.abs(initial - highest) < ON_MW, highest - 1e-9, initial)
    return Fleet(
        units.min_mw,
        units.max_mw,
        units.ramp_up_mw,
        units.ramp_down_mw,
        units.min_up_h,
        units.min_down_h,
        initial,
        np.array(day.unit_available, dtype=bool),
    )
