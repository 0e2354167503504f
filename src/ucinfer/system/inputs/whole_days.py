"""Cutting a schedule's hours into whole days."""

from collections.abc import Callable
from itertools import pairwise

import numpy as np

from ucinfer.arrays import Bools
from ucinfer.errors import UcinferError
from ucinfer.readers.series.gaps import unknown_hours
from ucinfer.readers.series.hourly import Hourly
from ucinfer.readers.series.options import ReadOptions
from ucinfer.readers.tables import Table
from ucinfer.readers.tables.clock_changes import skipped_somewhere
from ucinfer.readers.tables.names import listed
from ucinfer.readers.tables.stamps import DAY_S, HOUR_S
from ucinfer.readers.tables.times import clock_text

# For each ISO date, its hours as positions in an `Hourly`.
DaySlices = dict[str, slice]
_SKIP = "; --gaps skip-day leaves such days out"


def whole_days(hourly: Hourly, options: ReadOptions) -> DaySlices:
    """Each day's hours, by ISO date. The file may start and end in the middle of a day."""
    table = hourly.table
    utc = hourly.times.utc
    clock = hourly.times.clock
    follows = np.concatenate([[False], np.diff(utc) == HOUR_S, [False]])
    edges = [0, *(np.flatnonzero(np.diff(clock // DAY_S)) + 1), len(utc)]
    if len(utc) > 1 and np.diff(utc).min() > HOUR_S:
        raise hourly.too_coarse()
    days = {}
    cut = []
    skipped = []
    faults = []
    wanted = options.within_dates(clock, table)
    for start, stop in pairwise(edges):
        if not wanted[start]:
            continue
        label = clock_text(clock[start])[:10]
        holes = start + 1 + np.flatnonzero(~follows[start + 1 : stop])
        # Where clocks change at midnight, a whole day has no 00:00 or no 23:00.
        late = not (follows[start] or clock[start] % DAY_S == 0)
        early = not (follows[stop] or clock[stop - 1] % DAY_S == DAY_S - HOUR_S)
        if not (len(holes) or late or early):
            days[label] = slice(start, stop)
        elif not len(holes) and (not late or start == 0) and (not early or stop == len(utc)):
            cut.append(label)
        else:
            skipped.append(label)
            hour = holes[0] - 1 if len(holes) else start if late and start else stop - 1
            side = "before" if not len(holes) and late and start else "after"
            missing = clock[hour] + (HOUR_S if side == "after" else -HOUR_S)
            by_clocks = not hourly.times.zoned and skipped_somewhere(missing)
            hint = "; if clocks went forward then, pass --timezone" if by_clocks else ""
            faults.append((f"the hour {side} {clock_text(clock[hour])} is missing{hint}", hour))
    if faults and options.gaps != "skip-day":
        cause, hour = faults[0]
        raise table.fault(cause + (_SKIP if days else ""), hourly.row[hour])
    if not days:
        cause = "days run from midnight to midnight"
        if skipped:
            cause = "each lacks some hours"
        elif len(utc) < 24:
            cause = f"it has only {len(utc)} hours"
        elif hourly.times.zoned and not options.timezone:
            cause += " as written; --timezone gives the market's"
        raise table.fault(
            f"no whole day from {clock_text(clock[0])} to {clock_text(clock[-1])}: {cause}"
        )
    if cut:
        table.note(f"days that the file covers only in part were left out: {listed(cut)}")
    if skipped:
        table.note(f"days with missing hours were left out: {listed(skipped)}")
    for label, hours in days.items():
        if (length := hours.stop - hours.start) != 24:
            table.note(f"clocks changed on {label}, which keeps its {length} hours")
    return days


def without_gaps(
    days: DaySlices,
    gaps: Bools,
    fault: Callable[[int, int, str], UcinferError],
    table: Table,
    options: ReadOptions,
) -> DaySlices:
    """Drops the days with any of (hours, series) `gaps`, or raises the first one's `fault`. That is
    given the hour, the series, and what to add if skipping such days would leave any."""
    whole = {label: hours for label, hours in days.items() if not gaps[hours].any()}
    rows = np.concatenate([np.arange(hours.start, hours.stop) for hours in days.values()])
    rule = "skip-day" if whole and options.gaps == "skip-day" else "refuse"
    advice = _SKIP if whole else ""
    unknown_hours(gaps[rows], rows, rule, lambda hour, series: fault(rows[hour], series, advice))
    if broken := [label for label in days if label not in whole]:
        table.note(f"days with missing values were left out: {listed(broken)}")
    return whole
