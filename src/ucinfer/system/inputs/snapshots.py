"""Hours from a schedule that was cleared in shorter steps.

An hour's mean is no dispatch that the units could give: one that starts at half past seems to run
below its minimum, and a dear unit seems to run while a cheap one has room. One snapshot is such a
dispatch, with its own load and price, so the system model takes the first of each hour.
"""

from dataclasses import replace

import numpy as np

from ucinfer.readers.series.hourly import Hourly


def is_cleared_finer(schedule: Hourly) -> bool:
    """Whether an optimizer set output several times an hour. Metered output is better averaged."""
    return schedule.samples.publisher == "pypsa" and _is_finer(schedule)


def first_snapshots(hourly: Hourly) -> Hourly:
    """With each hour's first value in place of its mean, wherever that value is known."""
    if not _is_finer(hourly):
        return hourly
    first = hourly.samples.values[hourly.first]
    hourly.table.note("each hour's first snapshot was then used in place of that mean")
    return replace(hourly, values=np.where(np.isnan(first), hourly.values, first))


def _is_finer(hourly: Hourly) -> bool:
    return len(hourly.samples.values) > len(hourly.values)
