"""Which of several columns of times is the one that the values are for."""

import re
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ucinfer.arrays import HOURS, Ints
from ucinfer.errors import UcinferError
from ucinfer.readers.layouts import headings
from ucinfer.readers.layouts.periods import is_count
from ucinfer.readers.tables import Table
from ucinfer.readers.tables.dates import DateHints
from ucinfer.readers.tables.names import listed
from ucinfer.readers.tables.numbers import parse_numbers
from ucinfer.readers.tables.stamps import DAY_S, HOUR_S
from ucinfer.readers.tables.times import written_times, zone_of

# Markets' intervals are multiples of this. A time of publication seldom is.
GRID_S = 300
# Beside a column of dates, odd times that come less often than this in a day resolve nothing.
_FEW_A_DAY = 12


def times_beside(
    table: Table, column: int, hints: DateHints, clean: Callable[[str], str] = str
) -> tuple[Ints, Ints | None] | None:
    """`written_times` of a column that may be of no use: without notes, and None if faulty."""
    try:
        return written_times(replace(table, notes=[], warnings=[]), column, hints, clean)
    except UcinferError:
        return None


def best_column(table: Table, dated: list[int], hints: DateHints) -> int:
    """Of those that do not date the record: the finest, in UTC or with offsets, and of starts."""
    names = table.header
    dated = [c for c in dated if not headings.is_bookkeeping(names[c])] or dated
    if len(dated) == 1:
        return dated[0]
    stamps = {c: found[0] for c in dated if (found := times_beside(table, c, hints))}
    stray = [c for c in stamps if any(dates_record(stamps[c], other) for other in stamps.values())]
    stray += _beside_periods(table, stamps)
    dated = [c for c in dated if c not in stray] or dated
    dated = [c for c in dated if not names[c] or headings.is_about_time(names[c])] or dated
    counts = {column: len(table.distinct(column)[0]) for column in dated}
    days = [c for c in dated if c in stamps and not (stamps[c] % DAY_S).any()]
    if any(headings.marks_of(names[c]) == "start" for c in days):
        # Dates of ends reach one day further, and would seem the finer.
        counts |= {c: 0 for c in days if headings.marks_of(names[c]) == "end"}
    most = max(counts.values())
    usual = [column for name in headings.TIME_NAMES for column in table.matching([name])]

    def rank(column: int) -> tuple[bool, bool, bool, bool, bool, int, int]:
        cell = table.cell(0, column)
        has_offset = re.search(r":\d\d(\.\d+)? ?(Z|[+-]\d\d:?\d\d)$", cell)
        return (
            counts[column] >= 0.9 * most,
            ":" in cell + table.cell(len(table) // 2, column),
            column in stamps and not (stamps[column] % GRID_S).any(),
            bool(has_offset) or zone_of(names[column]) == "UTC",
            bool(has_offset and has_offset[2].strip("Z+-0:")),
            (None, "end", "start").index(headings.marks_of(names[column])),
            -usual.index(column) if column in usual else -len(usual),
        )

    top = max(map(rank, dated))
    best = [column for column in dated if rank(column) == top]
    if any(table.texts(column) != table.texts(best[0]) for column in best[1:]):
        raise table.fault(
            f"several columns hold times ({listed(names[c] for c in best)}); name one with "
            f"--time-column; {table.headings}"
        )
    return best[0]


def _beside_periods(table: Table, stamps: dict[int, Ints]) -> list[int]:
    """Where the table has dates and numbered periods: the columns of `stamps` that are on other
    days, or at odd moments outside those periods."""
    dates = [times for times in stamps.values() if not (times % DAY_S).any()]
    parts = [c for c, name in enumerate(table.header) if dates and headings.part_of_day(name)]
    if not (parts := [c for c in parts if is_count(table, c, HOURS - 1)]):
        return []
    number = parse_numbers(table, parts[:1])[:, 0]
    step = HOUR_S / max(round(number.max() / HOURS), 1)
    start = (number - min(number.min(), 1)) * step

    def is_outside(times: Ints, date: Ints) -> bool:
        if (times % GRID_S).any():
            return bool(np.median(np.abs(times - date - start - step / 2)) > step / 2)
        return bool((times % DAY_S).any() and (times // DAY_S != date // DAY_S).all())

    return [c for c, times in stamps.items() if all(is_outside(times, date) for date in dates)]


def dates_record(stamps: Ints, other: Ints) -> bool:
    """Whether `stamps` look like times of publication beside `other`: they come once a day beside
    dates, or at odd moments that are not within the other's intervals."""
    if not (stamps % DAY_S).any() or (other % GRID_S).any():
        return False
    own = np.unique(stamps)
    odd = bool((own % GRID_S).any())
    if (other % DAY_S).any():
        step = np.diff(np.unique(other)).min(initial=HOUR_S)
        return odd and bool(np.median(np.abs(stamps - other)) > step)
    daily = len(own) > 1 and np.median(np.diff(own)) > DAY_S / 2
    few = len(own) < _FEW_A_DAY * len(np.unique(own // DAY_S))
    return bool(daily or (odd and (few or (stamps // DAY_S != other // DAY_S).all())))
