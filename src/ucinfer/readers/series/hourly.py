"""Averaging samples to hours."""

from dataclasses import dataclass, replace

import numpy as np

from ucinfer.arrays import Floats, Ints
from ucinfer.errors import UcinferError
from ucinfer.readers.series.durations import hourly_sums
from ucinfer.readers.series.quantities import Quantity
from ucinfer.readers.series.samples import TimeSeries, marks_ends
from ucinfer.readers.series.time_series import read_time_series
from ucinfer.readers.tables import Source, Table
from ucinfer.readers.tables.names import quoted
from ucinfer.readers.tables.stamps import HOUR_S
from ucinfer.readers.tables.times import (
    LOCAL_TIME,
    STANDARD_TIME,
    STANDARD_ZONE,
    Times,
    clock_in,
    clock_text,
    instants_in,
    standard_offset,
)

# Their dispatch runs come when they are needed, so a long gap is a long interval.
_UNEVEN = ("nyiso", "ercot")
# An hourly time that is nearer than this to the full hour stands for it.
_NEAR_S = 300


@dataclass(frozen=True, eq=False)
class Hourly:
    """A file's series as hourly means. `samples` are the same at the file's own resolution.

    `values` is (hours, names), NaN where an hour has none. `times` are the hours' starts, and
    `first` is the position in `samples` of each hour's first.
    """

    samples: TimeSeries
    times: Times
    values: Floats
    first: Ints

    @property
    def row(self) -> Ints:
        """The position in `table` of each hour's first row."""
        return self.samples.row[self.first]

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
            self._check_as_written(times)
            own = self.times.clock
            wanted = times.clock
        position = dict(zip(own.tolist(), range(len(own)), strict=True))
        found = np.array([position.get(start, -1) for start in wanted.tolist()], np.int64)
        if (found < 0).all():
            raise self.table.fault(
                f"covers {_span(self.times)}, but the schedule covers {_span(times)}"
            )
        return found

    def _check_as_written(self, schedule: Times) -> None:
        """Refuses to match clock times that are known to be on different clocks, and warns where
        one clock is not a market's usual one and the other is unknown."""
        own, other = _clock_of(self.times), _clock_of(schedule)
        if own == other:
            return
        cause = f"its times are in {own or 'no stated zone'}, and the schedule's in "
        cause += other or "no stated zone"
        if own and other:
            raise self.table.fault(f"{cause}; pass the market's --timezone")
        say = self.table.warn if (own or other) in ("UTC", STANDARD_TIME) else self.table.note
        say(f"{cause}, so they were matched as written (the market's --timezone changes this)")


def _clock_of(times: Times) -> str | None:
    if times.zoned and times.zone in (None, "UTC") and (times.utc == times.clock).all():
        return "UTC"
    if times.zone is None:
        return LOCAL_TIME if times.zoned else None
    if times.zone.startswith(STANDARD_ZONE) and not times.zoned:
        return STANDARD_TIME
    return times.zone if times.zone[0] in "+-" or times.zone == STANDARD_TIME else LOCAL_TIME


def _instants(times: Times, other: Times) -> Ints | None:
    """In UTC, if the file tells or its publisher does. Standard time is that of the market whose
    publisher gave `other`."""
    if times.zoned:
        return times.utc
    if times.zone not in (None, STANDARD_TIME, LOCAL_TIME):
        return instants_in(str(times.zone), times.clock)
    if times.zone == STANDARD_TIME and other.zoned and other.zone not in (None, "UTC"):
        return times.clock - standard_offset(str(other.zone), times.clock)
    return None


def read_hourly(source: Source, quantity: Quantity) -> Hourly:
    """Each series' mean in each hour that the source has a time in, weighted by duration.

    A missing value is left out of the mean. Missing output counts as zero if the options say so.
    """
    samples = read_time_series(source, quantity)
    # One second earlier, the end of an interval falls inside it, however long it is.
    ends = marks_ends(samples)
    utc = samples.times.utc - ends
    clock = samples.times.clock - ends
    if ends and samples.times.zoned and samples.times.zone:
        clock = clock_in(samples.times.zone, utc)
    past = clock % HOUR_S
    starts, first = np.unique(utc - past, return_index=True)
    times = replace(samples.times, utc=starts, clock=(clock - past)[first])
    if quantity.name == "prices" and (moved := (quantity.options.shift_prices or 0) * HOUR_S):
        times = replace(times, utc=times.utc + moved, clock=times.clock + moved)
    if ends and samples.marks:
        samples.table.note("times end their intervals (--time-marks changes this)")
    gaps_are_zero = quantity.name == "schedule" and quantity.options.gaps == "zero"
    return Hourly(samples, times, _means(samples, starts, ends, gaps_are_zero), first)


def _means(samples: TimeSeries, hours: Ints, ends: bool, gaps_are_zero: bool) -> Floats:
    table = samples.table
    utc, values = samples.times.utc, samples.values
    past = samples.times.clock % HOUR_S
    between = (np.minimum(past, HOUR_S - past) >= _NEAR_S).any() and HOUR_S in np.diff(utc)
    if len(hours) == len(utc) and not between:
        if past.any():
            table.note("times off the full hour were counted to the hour they fall in")
        sums, seconds, covered = np.nan_to_num(values), 1.0 * ~np.isnan(values), np.ones(len(utc))
    else:
        if len(hours) == len(utc):
            table.warn(
                f"its hours run from {past.max() // 60} minutes past, so each was shared between "
                "two full hours; check its time zone"
            )
        else:
            table.note("values finer than an hour were averaged to hours, each by its duration")
        if ends:
            utc, values, hours = -utc[::-1], values[::-1], -hours[::-1] - HOUR_S
        found = hourly_sums(utc - hours[0], values, hours - hours[0], samples.publisher in _UNEVEN)
        sums, seconds, covered = (part[:: -1 if ends else 1] for part in found)
    short = seconds < covered[:, None]
    if gaps_are_zero:
        if short.any():
            table.note(f"missing values were taken as zero (in {short.sum()} hours of a series)")
        return sums / np.maximum(seconds, covered[:, None])
    if partial := int((short & (seconds > 0)).sum()):
        table.note(f"hours that lack some of their values average the rest ({partial})")
    return np.divide(sums, seconds, out=np.full(sums.shape, np.nan), where=seconds > 0)


def _span(times: Times) -> str:
    return f"{clock_text(times.clock[0])} to {clock_text(times.clock[-1])}"
