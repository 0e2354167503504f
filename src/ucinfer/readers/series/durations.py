"""How long each of a file's values lasts, and the hourly means that follow.

Times here are seconds from the start of some hour, ascending, and start their intervals. Those that
end them are mirrored first.
"""

import numpy as np
import pandas as pd

from ucinfer.arrays import Floats, Ints
from ucinfer.readers.tables.stamps import HOUR_S

# So many long gaps in a row are a coarser resolution. Fewer are missing values.
_RUN = 8
# A file is regular if this share of its gaps are its resolution.
_REGULAR = 0.8
# A time stamp that is late by less than this is on the hour.
_LATE_S = 60


def resolution(starts: Ints, grid: int) -> Ints:
    """For each time of a series, the step that it keeps around then, or 0 if it shows none.

    `grid` is the smallest step of its file.

    >>> resolution(60 * np.array([0, 60, *range(120, 240, 15), 255]), 900) // 60
    array([60, 60, 15, 15, 15, 15, 15, 15, 15, 15, 15])
    """
    gaps = np.diff(starts)
    if not (starts % HOUR_S).any():
        return np.full(len(starts), HOUR_S)
    if len(gaps) < 2:
        return np.zeros(len(starts), np.int64)
    if np.ptp(gaps) and not (gaps % grid).any():
        before, after = (np.full(_RUN - 1, HOUR_S * (gap == HOUR_S)) for gap in gaps[[0, -1]])
        least = pd.Series(np.concatenate([before, gaps, after])).rolling(_RUN).min()
        gaps = least[_RUN - 1 :].rolling(_RUN).max().to_numpy()[_RUN - 1 :].astype(np.int64)
    steps = np.where(gaps > HOUR_S, 0, gaps)
    return np.append(steps, steps[-1])


def interval_lengths(starts: Ints, values: Floats) -> Ints:
    """(times, series): the seconds that each value is the energy of."""
    grid = _grid(starts)
    lengths = np.repeat(np.maximum(resolution(starts, grid), grid)[:, None], values.shape[1], 1)
    for series in np.flatnonzero(np.isnan(values).any(axis=0)):
        known = ~np.isnan(values[:, series])
        lengths[known, series] = np.maximum(lengths[known, series], resolution(starts[known], grid))
    return lengths


def hourly_sums(
    starts: Ints, values: Floats, hours: Ints, uneven: bool
) -> tuple[Floats, Floats, Floats]:
    """For the hours that start at `hours`: each series' values times their seconds, and the seconds
    that have a value, both (hours, series); and the seconds that the file covers, (hours,).

    In a file that is `uneven`, or seems so, a value lasts until the next. In a regular one it lasts
    one step, and a longer gap is rows that are missing.
    """
    grid = _grid(starts)
    gaps = np.diff(starts)
    steps = np.maximum(resolution(starts, grid), grid)
    if uneven or (gaps % grid).any() or (gaps == steps[:-1]).mean() < _REGULAR:
        # Before a break: as long as the one before if that is the rule, or else to the hour's end.
        steady = len(gaps) < 2 or (gaps[1:] == gaps[:-1]).mean() > 0.5
        steps = np.minimum(np.append(gaps[0], gaps) if steady else HOUR_S, HOUR_S - starts % HOUR_S)
        steps[:-1] = np.where(gaps <= HOUR_S, gaps, steps[:-1])
    missing = np.isnan(values).any(axis=0)
    sums, seconds = np.zeros((2, len(hours), values.shape[1]))
    sums[:, ~missing], covered = _integrate(starts, steps, values[:, ~missing], hours)
    seconds[:, ~missing] = covered[:, None]
    for series in np.flatnonzero(missing):
        known = np.flatnonzero(~np.isnan(values[:, series]))
        lasts = np.maximum(resolution(starts[known], grid), steps[known])
        own, seconds[:, series] = _integrate(
            starts[known], lasts, values[known, series, None], hours
        )
        sums[:, series] = own[:, 0]
    return sums, seconds, covered


def _grid(starts: Ints) -> int:
    return int(np.diff(starts).min(initial=HOUR_S))


def _integrate(starts: Ints, lasts: Ints, values: Floats, hours: Ints) -> tuple[Floats, Floats]:
    hour = np.searchsorted(hours, starts, side="right") - 1
    lasts = np.minimum(lasts, np.diff(starts, append=np.iinfo(np.int32).max + starts[-1:]))
    inside = np.minimum(lasts, hours[hour] + HOUR_S - starts)
    sums = np.zeros((len(hours), values.shape[1]))
    first = np.flatnonzero(np.diff(hour, prepend=-1))
    if len(first):
        sums[hour[first]] = np.add.reduceat(values * inside[:, None], first)
    seconds = np.bincount(hour, inside, len(hours)).astype(np.float64)
    # What runs over into the next hour.
    follows = np.append(np.diff(hours) == HOUR_S, False)[hour]
    over = np.flatnonzero(follows & (lasts - inside >= _LATE_S))
    sums[hour[over] + 1] += values[over] * (lasts - inside)[over, None]
    seconds[hour[over] + 1] += (lasts - inside)[over]
    return sums, seconds
