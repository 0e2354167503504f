"""What the columns beside a row's time say: how long it lasts, and whether the time ends it."""

import re
from dataclasses import replace

import numpy as np

from ucinfer.arrays import HOURS, Ints
from ucinfer.readers.layouts import headings
from ucinfer.readers.layouts.layout import Layout
from ucinfer.readers.layouts.periods import is_count, stated_lengths
from ucinfer.readers.layouts.time_column import GRID_S, times_beside
from ucinfer.readers.layouts.when import When
from ucinfer.readers.series.options import Marks
from ucinfer.readers.series.quantities import Quantity
from ucinfer.readers.tables import Table
from ucinfer.readers.tables.dates import DateHints
from ucinfer.readers.tables.names import quoted
from ucinfer.readers.tables.numbers import parse_numbers
from ucinfer.readers.tables.stamps import DAY_S, HOUR_S, is_stamp
from ucinfer.readers.tables.times import clock_in, zone_of

# Two clock times with a dash between them, each perhaps with the mark of a repeated hour. After a
# date the dash has spaces, or else it begins an offset from UTC.
_CLOCK = r"(\d\d?)[ab]?(?::(\d\d)(?::\d\d)?)?(?: \(\w+\))?"
_RANGE = re.compile(rf"(?:\S+[ T](?=.* [-\u2013] ))?{_CLOCK} ?[-\u2013] ?(?:\S+[ T])?{_CLOCK}")
# Columns agree if this share of their rows do. Those of a clock change may not.
_MOST = 0.9
_Said = tuple[Marks, Ints | None]


def with_evidence(when: When, quantity: Quantity, layout: Layout) -> When:
    """With the lengths and the marks that other columns give. Refuses marks that they deny."""
    table = when.table
    if when.lasts is None and layout.period_s:
        return replace(when, lasts=np.full(len(table), layout.period_s))
    if when.lasts is not None or not (when.clock % DAY_S).any():
        return when
    hints = DateHints(layout.date_order)
    lasts = None
    for column, (marks, lengths) in _witnesses(when, hints, quantity):
        lasts = lengths if lasts is None else lasts
        if layout.marks or marks == when.marks:
            continue
        if when.marks and not quantity.options.time_marks:
            raise table.fault(
                f"{quoted(table.header[when.columns[0]])} seems to {when.marks} its intervals, but "
                f"by {quoted(table.header[column])} it {marks}s them; pass --time-marks"
            )
        table.note(f"by {quoted(table.header[column])}, times {marks} their intervals")
        when = replace(when, marks=None if when.marks else marks)
    if lasts is None and len(when.columns) <= 2:
        lasts = _to_other_end(when, hints)
    if lasts is None:
        return replace(when, lasts=stated_lengths(table))
    # On the night when clocks go back, an end may be written as no later than its start.
    lasts = lasts + np.where(lasts <= -HOUR_S, DAY_S, np.where(lasts <= 0, HOUR_S, 0))
    if not (when.clock % GRID_S).any():
        lasts = -(-lasts // GRID_S) * GRID_S  # An hour may end at 00:59.
    return replace(when, lasts=lasts if (lasts > 0).all() else None)


def _witnesses(when: When, hints: DateHints, quantity: Quantity) -> list[tuple[int, _Said]]:
    """The columns of ranges, clock times or numbered periods beside stamps, with what each says."""
    table = when.table
    market = quantity.options.timezone
    # The stamps, by whether they are in UTC. A column is compared with those on its own clock.
    clocks = {_is_utc(table, when.columns[0]): when.clock}
    for column in when.others:
        name = table.header[column]
        alike = headings.marks_of(name) == when.marks and not headings.is_bookkeeping(name)
        wanted = alike and _is_utc(table, column) not in clocks
        times = times_beside(table, column, hints) if wanted else None
        if times and np.ptp(times[0] - when.clock) <= HOUR_S and (times[0] % DAY_S).any():
            clocks[_is_utc(table, column)] = times[0]
    guessed = clock_in(market, when.clock) if market and False not in clocks else None
    found = []
    for column, name in enumerate(table.header):
        is_time = column in when.columns or is_stamp(table.cell(0, column))
        if is_time or headings.is_bookkeeping(name):
            continue
        if (clock := clocks.get(zone_of(name) == "UTC")) is not None:
            said = _said(table, column, clock)
        elif guessed is not None and zone_of(name) != "UTC":
            said = _said(table, column, guessed)
            if said and (in_utc := _said(table, column, when.clock)) and in_utc[0] != said[0]:
                if not when.marks and not quantity.options.time_marks:
                    table.warn(
                        f"its times were taken to start their intervals, but may end them by "
                        f"{quoted(name)} (--time-marks settles this)"
                    )
                continue
        else:
            continue
        found += [(column, said)] if said else []
    return found


def _said(table: Table, column: int, clock: Ints) -> _Said | None:
    """What the column says that stamps on its `clock` mark, and perhaps the rows' lengths."""
    if ends := _ranges(table, column):
        fits = [_agree(clock, end) for end in ends]
        return ("start" if fits[0] else "end", ends[1] - ends[0]) if fits[0] != fits[1] else None
    if _counts_from_one(table, column):
        # The first period of a day comes before any change of clocks.
        first = (clock[parse_numbers(table, [column])[:, 0] == 1] % DAY_S).min()
        fitting = first in (0, np.diff(np.unique(clock)).min(initial=HOUR_S))
        return ("end" if first else "start", None) if fitting else None
    marks = headings.marks_of(table.header[column])
    times = _clock_times(table, column) if marks and ":" in table.cell(0, column) else None
    if marks and times is not None:
        way = 1 if marks == "end" else -1
        if _agree(clock, times):
            return marks, None
        if _agree(_neighbours(clock, way), times):
            return "start" if marks == "end" else "end", way * (times - clock % DAY_S)
    return None


def _agree(clock: Ints, other: Ints) -> bool:
    """Whether they are the same times of day."""
    return bool(((clock - other) % DAY_S == 0).mean() >= _MOST)


def _neighbours(clock: Ints, way: int) -> Ints:
    """For each row the table's next time, or with `way` -1 the one before."""
    times, position = np.unique(clock, return_inverse=True)
    return np.asarray(times[np.clip(position + way, 0, len(times) - 1)])


def _clock_times(table: Table, column: int) -> Ints | None:
    """Seconds since midnight, if all its cells are clock times or hours."""
    times = times_beside(table, column, DateHints(), lambda clock: f"1970-01-01 {clock}")
    return times[0] if times else None


def _counts_from_one(table: Table, column: int) -> bool:
    """Whether it numbers a day's hours or periods, and the first is known to be 1."""
    marks = headings.marks_of(table.header[column])
    if not headings.part_of_day(table.header[column]) or marks == "start":
        return False
    counts = is_count(table, column, 2 if marks else HOURS)
    return counts and parse_numbers(table, [column]).min() == 1


def _is_utc(table: Table, column: int) -> bool:
    in_cell = re.search(r"(Z|UTC|\+00:?00)$", table.cell(0, column))
    return bool(in_cell) or zone_of(table.header[column]) == "UTC"


def _ranges(table: Table, column: int) -> tuple[Ints, Ints] | None:
    """Each row's start and end in seconds since midnight, if all the cells are ranges."""
    if not _RANGE.fullmatch(table.cell(0, column)[:100]):
        return None
    texts, codes = table.distinct(column)
    found = [match.groups("0") for text in texts if (match := _RANGE.fullmatch(text[:100]))]
    if len(found) < len(texts) or max(int(hour) for parts in found for hour in parts[::2]) > HOURS:
        return None
    parts = np.array(found).astype(np.int64)[codes]
    starts, ends = (HOUR_S * parts[:, k] + 60 * parts[:, k + 1] for k in (0, 2))
    # Or else they are times with an offset, like 14:00-05:00.
    return (starts, ends) if len(np.unique(ends)) >= len(np.unique(starts)) / 2 else None


def _to_other_end(when: When, hints: DateHints) -> Ints | None:
    """From the time's own range, or a column with each interval's other end, as written."""
    table = when.table
    own = when.columns[-1]
    if ends := _ranges(table, own):
        return ends[1] - ends[0]
    way = -1 if when.marks == "end" else 1
    for column in when.others:
        name = table.header[column]
        marks = {headings.marks_of(name), when.marks}
        if marks not in ({"start", "end"}, {None, "end"}, {None}):
            continue
        if headings.is_bookkeeping(name) or zone_of(name) != zone_of(table.header[own]):
            continue
        # The end of the hour, or of the day, is not that of the row.
        if len(table.distinct(column)[0]) < _MOST * len(table.distinct(own)[0]):
            continue
        if when.since is not None:
            if marks != {None} and (other := _clock_times(table, column)) is not None:
                return way * (other - when.since)
        elif (times := times_beside(table, column, hints)) and (
            (times[1] is None) == (when.offsets is None)
        ):
            shift = 0 if times[1] is None or when.offsets is None else times[1] - when.offsets
            lasts = way * (times[0] - when.stamp - shift)
            # A column without a telling heading holds ends if each is the next row's start.
            told = marks != {None} or _agree(_neighbours(when.stamp, 1), times[0])
            if told and 0 < np.median(lasts) <= DAY_S and lasts.min() > -HOUR_S:
                return lasts
    return None
