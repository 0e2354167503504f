"""What --gaps says to do about missing values."""

from collections.abc import Callable

import numpy as np

from ucinfer.arrays import Bools, Ints
from ucinfer.errors import UcinferError


def unknown_hours(
    gaps: Bools, day: Ints, rule: str | None, fault: Callable[[int, int], UcinferError]
) -> Bools:
    """Which of (hours, series) are not to be used, given the `gaps` and each hour's `day`.

    The rule "refuse" raises the `fault` of the first gap's hour and series. "skip-day" gives up the
    series' whole day, and any other only the gaps.
    """
    if rule == "refuse" and gaps.any():
        raise fault(*np.argwhere(gaps)[0].tolist())
    if rule != "skip-day":
        return gaps
    day = day - day.min()
    broken = np.zeros((day.max() + 1, gaps.shape[1]), bool)
    np.logical_or.at(broken, day, gaps)
    return broken[day]
