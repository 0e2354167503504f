"""Telling which column is which."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from ucinfer.errors import UcinferError
from ucinfer.readers.series.options import ReadOptions
from ucinfer.readers.tables import Table
from ucinfer.readers.tables.cells import is_text
from ucinfer.readers.tables.names import listed, name_key, quoted, without_suffix
from ucinfer.readers.tables.numbers import has_numbers
from ucinfer.readers.tables.stamps import is_stamp

# In order of preference, for files with several.
TIME_NAMES = (
    *("time", "datetime", "timestamp", "settlementdate", "interval_datetime", "mtu", "snapshot"),
    *("interval start", "start time", "start", "interval end", "end time", "date", "day"),
)
_CLOCK_NAMES = ("time", "hour", "hour ending", "hour beginning", "he")


class NothingToRead(UcinferError):
    """A file has no rows, or not the zone that was asked for. Others given with it may."""

    def __init__(self, source: str, cause: str, lacks: str) -> None:
        super().__init__(source, cause, lacks)
        self.source = source
        self.cause = cause
        self.lacks = lacks

    def __str__(self) -> str:
        return f"{self.source}: {self.cause}"


@dataclass(frozen=True)
class Quantity:
    """What a file is about. In long form it has a column of `elements` and a column of values.

    With `keeps_empty`, a named column without any cell is a series all the same.
    """

    name: str
    elements: Sequence[str]
    element_columns: Sequence[str]
    value_columns: Sequence[str]
    value_flag: str
    value_column: str | None
    element_column: str | None = None
    keeps_empty: bool = False

    @property
    def element_flag(self) -> str:
        """The flag that names the column of elements, for messages."""
        return "--unit-column" if self.name == "schedule" else "--zone-column"

    def chosen_series(self, names: list[str]) -> int | None:
        """The series of a long load or price table that the flag names in place of a column."""
        keys = [name_key(name) for name in names]
        wanted = name_key(self.value_column or "")
        return keys.index(wanted) if self.name != "schedule" and wanted in keys else None

    def expected(self, options: ReadOptions) -> list[str]:
        """Every name that the header may hold, by which it is told from the titles above it."""
        chosen = (options.time_column, self.value_column, self.element_column)
        usual = (*TIME_NAMES, *self.element_columns, *self.value_columns, *self.elements)
        return [*usual, *filter(None, chosen)]

    @cached_property
    def _positions(self) -> dict[str, int]:
        return {name_key(name): position for position, name in enumerate(self.elements)}

    def element(self, label: str) -> int | None:
        """The position of the unit or bus that `label` names: `g1`, `G1 (MW)`, `Bus 7`."""
        bare = name_key(without_suffix(label))
        keys = [name_key(label), bare]
        if "bus" in self.element_columns:
            keys.append(re.sub(r"^(bus|node)[ _]?", "", bare))
        return next((self._positions[key] for key in keys if key in self._positions), None)


def flagged_column(table: Table, name: str, flag: str) -> int:
    """The position of the column that the user named with `flag`. Refused if there is none."""
    column = table.find(name)
    if column is None:
        raise table.fault(
            f"no column {quoted(name)} ({flag}); the header has {listed(table.header)}"
        )
    return column


def flagged_values(table: Table, quantity: Quantity, names: Sequence[str] = ()) -> int:
    """The column of values that the user named. `names` are the series, if the table is long."""
    wanted = quantity.value_column or ""
    if quantity.name == "schedule" or table.matching([wanted]):
        return flagged_column(table, wanted, quantity.value_flag)
    what = f"{quoted(wanted)} ({quantity.value_flag})"
    cause = f"no column {what}; the header has {listed(table.header)}"
    if names:
        cause = f"no column or series {what}; it has {listed(names)}"
    raise NothingToRead(table.source, cause, what)


def time_column(table: Table, options: ReadOptions) -> int:
    """The position of the column of times: the one named by the flag, or else found by its name
    and its first cell. Refused if that leaves none or several."""
    # The flag serves every file, so one that names its column otherwise is still searched.
    if options.time_column and table.matching([options.time_column]):
        return flagged_column(table, options.time_column, "--time-column")
    dated = [column for column in range(len(table.header)) if is_stamp(table.cell(0, column))]
    named = [column for name in TIME_NAMES for column in table.matching([name])]
    candidates = [column for column in named if column in dated][:1] or dated
    candidates = candidates or (table.matching(["date"]) or named)[:1]
    if len(candidates) != 1:
        found = listed(table.header[column] for column in candidates)
        cause = f"several columns hold times ({found})" if found else "no column holds times"
        raise table.fault(f"{cause}; name one with --time-column")
    if options.time_column:
        used = quoted(table.header[candidates[0]])
        table.note(f"no column {quoted(options.time_column)}, so times were read from {used}")
    return candidates[0]


def clock_column(table: Table, time: int) -> int | None:
    """The column that gives the time of day beside a column of dates."""
    found = [column for name in _CLOCK_NAMES for column in table.matching([name]) if column != time]
    return next((column for column in found if not is_stamp(table.cell(0, column))), None)


def element_column(
    table: Table, quantity: Quantity, others: list[int], time_columns: Sequence[int]
) -> int | None:
    """The column that names a unit or bus in each row; None if the table is wide."""
    # --zone-column serves load and prices, of which one may be wide.
    if quantity.element_column and (
        quantity.name == "schedule" or table.matching([quantity.element_column])
    ):
        return flagged_column(table, quantity.element_column, quantity.element_flag)
    is_element = (quantity.element(table.header[column]) is not None for column in others)
    if len(others) == 1 or any(is_element):
        return None
    named = [column for column in table.matching(quantity.element_columns) if column in others]
    worded = [c for c in others if is_text(table.columns[c]) and not has_numbers(table, c)]
    known = {
        column: sum(quantity.element(text) is not None for text in table.distinct(column)[0])
        for column in dict.fromkeys(named + worded)
    }
    best = max(known, key=known.__getitem__, default=None)
    if best is not None and known[best]:
        return best
    return named[0] if named else _telling_apart(table, worded, time_columns)


def _telling_apart(table: Table, worded: list[int], time_columns: Sequence[int]) -> int | None:
    """Where most times have several rows, the one column of words that differs between them."""
    if not worded or not time_columns:
        return None
    keys = pd.DataFrame({column: table.distinct(column)[1] for column in (*time_columns, *worded)})
    if keys.duplicated(list(time_columns)).mean() < 0.4:
        return None
    found = [c for c in worded if keys.duplicated([*time_columns, c]).mean() < 0.1]
    if len(found) != 1:
        return None
    table.note(f"each time has several rows, told apart by {quoted(table.header[found[0]])}")
    return found[0]


def value_column(table: Table, quantity: Quantity, others: list[int], names: list[str]) -> int:
    """The column of values in a long table, whose series have these `names`."""
    if quantity.value_column and quantity.chosen_series(names) is None:
        return flagged_values(table, quantity, names)
    named = [column for column in table.matching(quantity.value_columns) if column in others]
    candidates = [column for column in named if has_numbers(table, column)] or others
    if len(candidates) > 1:
        candidates = [column for column in candidates if has_numbers(table, column)]
    if len(candidates) != 1:
        found = listed(table.header[column] for column in candidates) or "none"
        raise table.fault(
            f"cannot tell which column holds the values (found {found}); "
            f"name it with {quantity.value_flag}"
        )
    return candidates[0]
