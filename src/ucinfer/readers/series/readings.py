"""A table's values with their times and names, row by row; and finding them in a plain table."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from ucinfer.arrays import Bools, Floats, Ints
from ucinfer.readers.series import columns
from ucinfer.readers.series.columns import NothingToRead, Quantity
from ucinfer.readers.series.options import ReadOptions
from ucinfer.readers.tables import Table, limits
from ucinfer.readers.tables.layout import TOTALS
from ucinfer.readers.tables.names import column_key, listed, name_key, quoted
from ucinfer.readers.tables.numbers import has_numbers, parse_numbers
from ucinfer.readers.tables.stamps import is_stamp
from ucinfer.readers.tables.times import Times, parse_times

Marks = Literal["start", "end"]
# Gives the rows' times, from each row's series (None if wide) and whether the row has no value.
Clock = Callable[[Ints | None, Bools], Times]

_COUNTERS = ("index", "id", "row", "year", "month", "day", "period", "interval", "unnamed0")


@dataclass(frozen=True, eq=False)
class Readings:
    """`cells` is (rows, names) if the table is wide. If it is long, `cells` is (rows, 1) and
    `series` gives each row's name.

    `columns` are where the cells came from. `marks` is what the times are known to mark.
    `revision` counts, per row, how far a publisher that corrects its values has got.
    """

    table: Table
    times: Times
    names: list[str]
    series: Ints | None
    cells: Floats
    columns: list[int]
    time_columns: Sequence[int] = ()
    marks: Marks | None = None
    revision: Ints | None = None


def plain_readings(table: Table, quantity: Quantity, options: ReadOptions) -> Readings:
    """Of a table from no known publisher."""
    table = with_rows(table)
    time = columns.time_column(table, options)
    hour = columns.clock_column(table, time)
    minute = None if hour is None else table.find("minute")

    def clock(series: Ints | None, empty: Bools) -> Times:
        parts = [column for column in (hour, minute) if column is not None]
        return parse_times(table, time, clock_columns=parts, series=series, empty=empty)

    used = [column for column in (time, hour, minute) if column is not None]
    return found_readings(table, quantity, used, clock)


def with_rows(table: Table) -> Table:
    """Without a last row of totals. Refuses a table that has no other."""
    last = [table.cell(-1, column) for column in range(len(table.header))] if len(table) else []
    if any(column_key(cell) in TOTALS for cell in last) and not any(map(is_stamp, last)):
        table.note(f"row {table.rows[-1]} holds totals and was skipped")
        table = table.select(np.arange(len(table)) < len(table) - 1)
    if not len(table):
        raise NothingToRead(table.source, "no rows below the header", "rows")
    return table


def found_readings(
    table: Table,
    quantity: Quantity,
    time_columns: Sequence[int],
    clock: Clock,
    marks: Marks | None = None,
) -> Readings:
    """Tells from the other columns whether the table is wide or long, and which hold what."""
    others = [column for column in range(len(table.header)) if column not in time_columns]
    element = columns.element_column(table, quantity, others, time_columns)
    series: Ints | None = None
    if element is None:
        read = _wide_columns(table, quantity, others)
        names = [table.header[column] for column in read]
    else:
        others.remove(element)
        names, series = series_of(table, element)
        read = [columns.value_column(table, quantity, others, names)]
    if ignored := [table.header[column] or "(unnamed)" for column in others if column not in read]:
        table.note(f"these columns were ignored: {listed(ignored)}")
    # Fuel may be priced in any unit.
    cells = (parse_numbers if quantity.name == "fuel" else read_cells)(table, read)
    times = clock(series, np.asarray(np.isnan(cells).all(axis=1)))
    return Readings(table, times, names, series, cells, read, time_columns, marks)


def read_cells(table: Table, read: list[int]) -> Floats:
    """(rows, columns in `read`), as `parse_numbers`; but a heading in kW or GW is refused."""
    for column in read:
        if re.search(r"(?<![a-z\d])[kg]wh?[)\]]?$", table.header[column].lower()):
            raise table.fault("convert it to MW, or to a price per MWh", column=column)
    return parse_numbers(table, read)


def series_of(table: Table, column: int) -> tuple[list[str], Ints]:
    """The names in a long table, spelled as they first appear, and each row's position in them."""
    table.refuse(~table.filled(column), column, "is not a name")
    texts, codes = table.distinct(column)
    limits.check_limit(table.source, len(texts), limits.COLUMNS, "series")
    merged, _ = pd.factorize(np.array([name_key(text) for text in texts], object))
    return [texts[first] for first in np.unique(merged, return_index=True)[1]], merged[codes]


def _wide_columns(table: Table, quantity: Quantity, others: list[int]) -> list[int]:
    if quantity.value_column:
        if quantity.name == "schedule":
            raise table.fault("--value-column needs a column of units; name it with --unit-column")
        return [columns.flagged_values(table, quantity)]
    read = []
    for column in others:
        name = table.header[column]
        unfilled = quantity.keeps_empty and name and not table.filled(column).any()
        if quantity.element(name) is not None or unfilled:
            read.append(column)
        elif column_key(name) not in _COUNTERS and has_numbers(table, column):
            if name:
                read.append(column)
            elif not (np.diff(parse_numbers(table, [column])[:, 0]) == 1).all():
                raise table.fault("holds numbers but has no name", column=column)
    if not read:
        raise table.fault(f"no column of numbers; the header has {listed(table.header)}")
    seen: dict[int | str, int] = {}
    for column in read:
        element = quantity.element(table.header[column])
        first = seen.setdefault(
            name_key(table.header[column]) if element is None else element, column
        )
        if first != column:
            raise table.fault(f"repeats column {quoted(table.header[first])}", column=column)
    return read
