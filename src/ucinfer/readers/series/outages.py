"""The units and lines that were out, wholly or in part, day by day."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from ucinfer.arrays import Bools, Floats, Ints
from ucinfer.readers.series.options import ReadOptions
from ucinfer.readers.tables import Source, Table, read_table
from ucinfer.readers.tables.names import listed, name_key, words
from ucinfer.readers.tables.numbers import has_numbers, optional_numbers
from ucinfer.readers.tables.stamps import DAY_S
from ucinfer.readers.tables.times import clock_text, parse_times

_STARTS = ("start", "start date", "start time", "from", "begin", "first day", "outage start")
_DATES = ("date", "day", "time", "datetime", "timestamp")
_ENDS = ("end", "end date", "end time", "until", "to", "last day", "outage end")
_ELEMENTS = ("element", "unit", "line", "name", "asset", "duid", "plant")
_LOST = ("mw", "unavailable mw", "unavailable capacity", "unavailable", "out mw", "mw out")
_LOST_TOO = ("outage mw", "lost mw", "reduction mw", "derate mw")
_LEFT = ("available mw", "available capacity", "available", "remaining mw")
_IN_MW = {"kw": 1e-3, "gw": 1e3}
# In the heading of a column that is not read, these suggest that it should have been.
_TELLING = {
    *_IN_MW,
    "mw",
    "capacity",
    "end",
    "until",
    "stop",
    "finish",
    "duration",
    "days",
    "hours",
}
# With no more of its size left, a unit is out.
_NOTHING_LEFT = 0.02


@dataclass(frozen=True, eq=False)
class Outages:
    """For each row about a known `element`: its position, its `first` and `last` day since 1970,
    the MW that it takes away and the most that it leaves. A whole outage leaves 0."""

    table: Table
    element: Ints
    first: Ints
    last: Ints
    lost_mw: Floats
    left_mw: Floats

    def capacity(self, element: int, days: Ints, size_mw: float, max_mw: float) -> Floats:
        """The share of its size that is left on each of `days`. The MW lost count from `max_mw`,
        if that is known. Of outages that overlap the largest counts, and without a size all do."""
        rows = self.element == element
        left = np.minimum(self.left_mw[rows], np.fmax(size_mw, max_mw) - self.lost_mw[rows])
        share = np.minimum(left / size_mw, 1) if size_mw > 0 else np.zeros(len(left))
        share[share <= _NOTHING_LEFT] = 0
        during = (self.first[rows, None] <= days) & (days <= self.last[rows, None])
        return np.where(during, share[:, None], 1.0).min(axis=0, initial=1.0)


def read_outage_list(
    source: Source, elements: Sequence[str], must_take: list[str] | None, options: ReadOptions
) -> Outages:
    """A case's `elements` and `must_take` are all that there is, so any other name is refused.
    Without a case `must_take` is None, and other names are a warning: they may be lines or unseen
    units."""
    table = read_table(source, _DATES + _STARTS + _ELEMENTS, options, "outages")
    start = table.require(*next((n for n in (_STARTS, _DATES[:1]) if table.matching(n)), _DATES))
    element = table.require(*(_ELEMENTS[:1] if table.matching(_ELEMENTS[:1]) else _ELEMENTS))
    end, lost, left = table.find(*_ENDS), table.find(*_LOST, *_LOST_TOO), table.find(*_LEFT)
    lost = lost if left is None else None
    _say_what_is_ignored(table, {start, element, end, lost, left})
    if not len(table):
        table.note("no outages are listed, so everything was available")
        none = np.zeros(0, np.int64)
        return Outages(table, none, none, none, np.zeros(0), np.zeros(0))
    position = _positions(table, element, elements, must_take)
    first, last = _days(table, start, end)
    lost_mw, left_mw = _megawatts(table, lost), _megawatts(table, left)
    left_mw = np.where(np.isnan(lost_mw), np.nan_to_num(left_mw), np.inf)
    known = position >= 0
    position, first, last = position[known], first[known], last[known]
    found = Outages(table, position, first, last, np.nan_to_num(lost_mw)[known], left_mw[known])
    if twice := [elements[k] for k in np.unique(position) if _overlap(found, k)]:
        table.warn(f"partial outages of {listed(twice)} overlap, and only the largest counts")
    return found


def read_outages(
    source: Source,
    elements: Sequence[str],
    size_mw: Floats,
    days: Collection[str],
    must_take: list[str] | None,
    options: ReadOptions,
) -> tuple[dict[str, Bools], Table]:
    """For those who know only whole outages: which of the `elements` were available on each of
    `days`; and the table, for its notes and warnings. `size_mw` is each one's capacity."""
    outages = read_outage_list(source, elements, must_take, options)
    numbers = np.array(list(days), "datetime64[D]").astype(np.int64)
    left = np.array([outages.capacity(k, numbers, mw, mw) for k, mw in enumerate(size_mw)])
    note_other_days(outages, numbers)
    if partly := [name for name, share in zip(elements, left, strict=True) if (share % 1).any()]:
        outages.table.warn(
            f"this method knows no partial outages, so {listed(partly)} count as fully available "
            "in theirs"
        )
    return dict(zip(days, (left > 0).T.copy(), strict=True)), outages.table


def note_other_days(outages: Outages, days: Ints) -> None:
    """Notes the outages that touch none of `days`."""
    ordered = np.sort(days)
    missed = ordered.searchsorted(outages.first) == ordered.searchsorted(outages.last, "right")
    if dates := [clock_text(day * DAY_S)[:10] for day in np.unique(outages.first[missed])]:
        outages.table.note(f"outages on days that are not read were ignored: {listed(dates)}")


def _say_what_is_ignored(table: Table, read: set[int | None]) -> None:
    ignored = [k for k in range(len(table.header)) if k not in read]
    if ignored:
        table.note(f"these columns were ignored: {listed(table.header[k] for k in ignored)}")
    telling = [
        k for k in ignored if _TELLING & set(words(table.header[k])) or has_numbers(table, k)
    ]
    if telling and len(read - {None}) < 4:
        table.warn(
            f"{listed(table.header[k] for k in telling)} is not read; an outage lasts one day "
            "unless a column 'end' has its last, and is whole unless a column 'mw' has the MW lost"
        )


def _positions(
    table: Table, column: int, elements: Sequence[str], must_take: list[str] | None
) -> Ints:
    """Each row's among the `elements`, or -1."""
    keys = [name_key(name) for name in elements]
    table.refuse(~table.filled(column), column, "names nothing")
    texts, codes = table.distinct(column)
    names = [name_key(text) for text in texts]
    if must_take is not None:
        known = {*keys, *map(name_key, must_take)}
        unknown = np.array([name not in known for name in names])
        table.refuse(unknown[codes], column, "is not a unit or line of the case")
    twice = np.array([keys.count(name) > 1 for name in names])
    table.refuse(twice[codes], column, "names both a unit and a line; rename one in the case")
    others = [text for text, name in zip(texts, names, strict=True) if name not in keys]
    if others and must_take is None:
        table.warn(f"these are not in the schedule, so their outages are unused: {listed(others)}")
    elif others:
        table.note(f"outages of must-take output were ignored: {listed(others)}")
    return np.array([keys.index(name) if name in keys else -1 for name in names])[codes]


def _days(table: Table, start: int, end: int | None) -> tuple[Ints, Ints]:
    """Each row's first and last. Where any row has a time of day, an end at midnight is the end of
    the day before."""
    if end is None:
        begins = ends = parse_times(table, start, consecutive=False).clock
    else:
        table.refuse(~table.filled(end), end, "is no end; give the outage's last day")
        # As one column, so that day and month come in the same order in both.
        both = table.take(np.tile(np.arange(len(table)), 2)).with_column(
            f"{table.header[start]} or {table.header[end]}", table.texts(start) + table.texts(end)
        )
        begins, ends = np.split(parse_times(both, len(table.header), consecutive=False).clock, 2)
    first, last = begins // DAY_S, ends // DAY_S
    timed = (np.append(begins, ends) % DAY_S).any()
    if timed:
        table.note("an outage with a time of day was applied to its whole day")
    if end is not None:
        table.refuse(
            (last < first) | ((ends < begins) & (ends % DAY_S > 0)), end, "is before the start"
        )
        if timed:
            last -= (
                (ends % DAY_S == 0) & table.where(end, lambda text: ":" in text) & (last > first)
            )
        else:
            table.note(f"the day in {table.header[end]!r} is an outage's last, and part of it")
    return first, last


def _megawatts(table: Table, column: int | None) -> Floats:
    """NaN where a row has none."""
    values = optional_numbers(table, column, np.nan)
    if column is None:
        return values
    heading = table.header[column]
    if "%" in heading or table.where(column, lambda text: "%" in text).any():
        raise table.fault("is in percent; give MW", column=column)
    table.refuse(values < 0, column, "is below zero")
    if np.isnan(values).any():
        table.note(f"rows without a number in {heading!r} are whole outages")
    return values * next((_IN_MW[word] for word in words(heading) if word in _IN_MW), 1)


def _overlap(outages: Outages, element: int) -> bool:
    """Whether two different losses in MW share a day."""
    rows = (outages.element == element) & (outages.lost_mw > 0)
    spans = np.unique(np.stack([outages.first, outages.last, outages.lost_mw])[:, rows], axis=1)
    return bool((spans[0, 1:] <= np.maximum.accumulate(spans[1])[:-1]).any())
