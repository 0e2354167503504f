"""Which of several columns of times is the one that the values are for."""

import re
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ucinfer.arrays import Ints
from ucinfer.errors import UcinferError
from ucinfer.readers.layouts import headings
from ucinfer.readers.tables import Table
from ucinfer.readers.tables.dates import DateHints
from ucinfer.readers.tables.names import listed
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
    dated = [c for c in dated if c not in stray] or dated
    dated = [c for c in dated if not names[c] or headings.is_about_time(names[c])] or dated
    counts = {column: len(table.distinct(column)[0]) for column in dated}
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
