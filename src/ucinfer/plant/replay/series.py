"""Small statistics of series that are (days, 24), with NaN for an hour that is not known."""

import numpy as np

from ucinfer.arrays import Floats


def mean(values: np.ndarray, axis: int | None = None, default: Floats | float = 0.0) -> Floats:
    """Of the known values, or `default` where there are none."""
    count = np.sum(~np.isnan(values), axis=axis)
    return np.where(count > 0, np.nansum(values, axis=axis) / np.maximum(count, 1), default)


def less_habit(values: Floats) -> Floats:
    """Less the mean at that hour of the day."""
    return values - mean(values, 0)


def within_days(values: Floats) -> Floats:
    """Less the habit, and then less each day's mean."""
    unusual = less_habit(values)
    return unusual - mean(unusual, 1)[:, None]


def steps(values: Floats) -> Floats:
    """The change from the hour before."""
    return np.diff(values.ravel(), prepend=np.nan).reshape(values.shape)


def smoothed(values: Floats, reach: int) -> Floats:
    """The mean of the hours within `reach` of each. All values must be known."""
    padded = np.pad(values.ravel(), reach, "reflect")
    sums = np.append(0, padded.cumsum())
    width = 2 * reach + 1
    return ((sums[width:] - sums[:-width]) / width).reshape(values.shape)


def ranks_by_day(values: Floats) -> Floats:
    """From 0 for a day's lowest hour to 1 for its highest. Equal values share a rank."""
    order = np.sign(values[:, :, None] - values[:, None, :])
    return (1 + order.mean(axis=2)) / 2


def correlation(first: Floats, second: Floats) -> float:
    """Over the hours known in both; 0 if either does not vary."""
    known = ~np.isnan(first + second)
    first, second = (values[known] - mean(values[known]) for values in (first, second))
    return float(first @ second / np.sqrt((first @ first + 1e-6) * (second @ second + 1e-6)))
