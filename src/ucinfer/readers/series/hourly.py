"""Averaging samples to hours."""

from dataclasses import dataclass, replace

import numpy as np

from ucinfer.arrays import Floats, Ints
from ucinfer.errors import UcinferError
from ucinfer.readers.series.columns import Quantity
from ucinfer.readers.series.options import ReadOptions
from ucinfer.readers.series.samples import TimeSeries, marks_ends
from ucinfer.readers.series.time_series import read_time_series
from ucinfer.readers.tables import Source, Table
from ucinfer.readers.tables.names import quoted
from ucinfer.readers.tables.stamps import HOUR_S
from ucinfer.readers.tables.times import (
    STANDARD_TIME,
    Times,
    clock_text,
    instants_in,
    standard_offset,
)


@dataclass(frozen=True, eq=False)
class Hourly:
    """A file's series as hourly means. `samples` are the same at the file's own resolution.

    `values` is (hours, names), NaN where an hour has none. `times` are the hours' starts, and `row`
    is the position in `table` of each hour's first row.
    """

    samples: TimeSeries
    times: Times
    values: Floats
    row: Ints

    @property
    def table(self) -> Table:
        """The table that was read, which holds the notes and the warnings."""
        return self.samples.table

    @property
    def names(self) -> list[str]:
        """One for each column of `values`, as the file spells it."""
        return self.samples.names

    def fault(self, hour: int, series: int, cause: str) -> UcinferError:
        """An error about `values[hour, series]`, which names its time and its cell or series."""
        when = clock_text(self.times.clock[hour])
        if self.samples.column is None:
            return self.table.fault(f"{quoted(self.names[series])} at {when}: {cause}")
        return self.table.fault(f"at {when}: {cause}", self.row[hour], self.samples.column[series])

    def too_coarse(self) -> UcinferError:
        """The error for output whose times are all more than an hour apart."""
        hours = np.diff(self.times.utc).min() / HOUR_S
        return self.table.fault(
            f"its times are at least {hours:g} hours apart; output must be hourly or finer"
        )

    def at(self, times: Times, values: Floats) -> Floats:
        """`values`, which have a row for each hour here, at another file's hours; else NaN."""
        found = self.hours_at(times)
        return np.where(found[:, None] < 0, np.nan, values[found])

    def hours_at(self, times: Times) -> Ints:
        """The position here of each of another file's hours, or -1."""
        own = _instants(self.times, times)
        wanted = _instants(times, self.times)
        if own is None or wanted is None:
            own = self.times.clock
            wanted = times.clock
            if self.times.zoned != times.zoned:
                self.table.note(
                    "matched to the schedule by clock time, as only one of the two has a time zone "
                    "(--timezone changes this)"
                )
        position = {int(start): hour for hour, start in enumerate(own)}
        found = np.array([position.get(int(start), -1) for start in wanted], np.int64)
        if (found < 0).all():
            raise self.table.fault(
                f"covers {_span(self.times)}, but the schedule covers {_span(times)}"
            )
        return found


def _instants(times: Times, other: Times) -> Ints | None:
    """In UTC, if the file tells or its publisher does. Standard time is that of `other`'s zone."""
    if times.zoned:
        return times.utc
    if times.zone != STANDARD_TIME:
        return None if times.zone is None else instants_in(times.zone, times.clock)
    if other.zone is None or other.zone == STANDARD_TIME:
        return None
    return times.clock - standard_offset(other.zone, times.clock)


def read_hourly(
    source: Source, quantity: Quantity, options: ReadOptions, *, gaps_are_zero: bool = False
) -> Hourly:
    """Each series' mean in each hour that the source has a time in.

    A missing value is left out of the mean, or with `gaps_are_zero` counted as zero.
    """
    samples = read_time_series(source, quantity, options)
    table = samples.table
    # One second earlier, the end of an interval falls inside it, however long it is.
    inside = int(marks_ends(samples, options))
    utc = samples.times.utc - inside
    clock = samples.times.clock - inside
    past = clock % HOUR_S
    starts, first = np.unique(utc - past, return_index=True)
    if len(starts) < len(utc):
        table.note("values finer than an hour were averaged to hours")
        for heading in samples.value_headings:
            if quantity.name != "prices" and "mwh" in heading.lower():
                raise table.fault(f"{quoted(heading)} is energy per interval; convert it to MW")
    elif (samples.times.clock % HOUR_S).any():
        table.note("times off the full hour were counted to the hour they fall in")
    times = replace(samples.times, utc=starts, clock=(clock - past)[first])
    return Hourly(samples, times, _averages(samples, first, gaps_are_zero), samples.row[first])


def _averages(samples: TimeSeries, first: Ints, gaps_are_zero: bool) -> Floats:
    known = ~np.isnan(samples.values)
    counts = np.add.reduceat(known, first, dtype=np.int32)
    sums = np.add.reduceat(np.where(known, samples.values, 0), first)
    # Series may differ in resolution, and a file may change its own.
    expected = np.minimum(counts.max(axis=0), np.diff(first, append=len(known))[:, None])
    if gaps_are_zero:
        expected = np.maximum(expected, 1)
        if missing := int((expected - counts).sum()):
            samples.table.note(f"missing values were taken as zero ({missing})")
        return sums / expected
    if partial := int(((counts > 0) & (counts < expected)).sum()):
        samples.table.note(f"hours that lack some of their values average the rest ({partial})")
    return np.where(counts > 0, sums, np.nan) / np.maximum(counts, 1)


def _span(times: Times) -> str:
    return f"{clock_text(times.clock[0])} to {clock_text(times.clock[-1])}"
