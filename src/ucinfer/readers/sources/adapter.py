"""What an adapter is, and the steps that several share."""

import contextlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from ucinfer.arrays import Bools, Floats, Ints
from ucinfer.errors import UcinferError
from ucinfer.readers.series.columns import Quantity, flagged_column, flagged_values
from ucinfer.readers.series.readings import Clock, Marks, Readings, read_cells, series_of
from ucinfer.readers.tables import Table
from ucinfer.readers.tables.any_table import Sheet
from ucinfer.readers.tables.names import column_key, column_keys, listed, quoted
from ucinfer.readers.tables.times import (
    SKIPPED,
    STANDARD_TIME,
    Times,
    clock_in,
    localise,
    standard_offset,
    written_times,
)


@dataclass(frozen=True)
class Adapter:
    """How to read one publisher's files. Notes call it `title`.

    `recognises` looks only at a file's name and first rows. `read` gives one `Readings` for each of
    the file's tables that holds the quantity, or raises MissingColumn. `folder_files` names, for
    each quantity, the files to take from a folder of its outputs: the first that is there.
    """

    title: str
    recognises: Callable[[Sheet], bool]
    read: Callable[[Sheet, Quantity], list[Readings]]
    folder_files: dict[str, Sequence[str]] = field(default_factory=dict)


class MissingColumn(UcinferError):
    """The table lacks what the adapter needs."""


def has_columns(sheet: Sheet, *wanted: str | tuple[str, ...]) -> bool:
    """Whether one of the first rows has all these names. A tuple stands for any one of its own."""
    choices = [{column_key(n) for n in ((w,) if isinstance(w, str) else w)} for w in wanted]
    rows = (set().union(*(column_keys(cell[:100]) for cell in row[:200])) for row in sheet.head)
    return any(all(keys & choice for choice in choices) for keys in rows)


def first_column(table: Table, *names: str) -> int | None:
    """The column of the first of `names` that the table has."""
    return next((column for name in names for column in table.matching([name])), None)


def need_column(table: Table, *names: str) -> int:
    """`first_column`, but raises MissingColumn if the table has none of `names`."""
    column = first_column(table, *names)
    if column is None:
        raise MissingColumn(
            f"{table.source}: no column {' or '.join(map(quoted, names))}; the header has "
            f"{listed(table.header)}"
        )
    return column


def rows_where(table: Table, column: int, test: Callable[[str], bool]) -> Bools:
    """(rows,): whether the cell in `column` passes `test`, which sees each distinct text once."""
    texts, codes = table.distinct(column)
    return np.array([test(text) for text in texts], bool)[codes]


def clock_times(
    table: Table, column: int, order: str | None = None, clean: Callable[[str], str] = str
) -> Ints:
    """Per row, the clock time as written, after `clean`.

    `order` is the publisher's for dates. It settles only a doubt, as a spreadsheet may have saved
    them in another.
    """
    texts, codes = table.distinct(column)
    texts = [clean(text) for text in texts]
    if order is not None:
        with contextlib.suppress(UcinferError):
            return written_times(table, column, texts, codes, consecutive=False)[0][codes]
    return written_times(table, column, texts, codes, order)[0][codes]


def fixed_clock(table: Table, clock: Ints, zone: str) -> Clock:
    """For a publisher whose clock never changes. `zone` is an offset, or STANDARD_TIME."""
    market = table.options.timezone
    if market is None:
        return lambda series, empty: Times(clock, clock, False, zone)
    utc = clock - standard_offset(market if zone == STANDARD_TIME else zone, clock)
    return instants(table, utc, market)


def local_clock(
    table: Table, column: int, clock: Ints, zone: str, repeated: Bools | None = None
) -> Clock:
    """For a publisher that writes the clock time of `zone`."""

    def times(series: Ints | None, empty: Bools) -> Times:
        utc = localise(table, column, clock, zone, series, empty, repeated)
        return instants(table, utc, zone)(series, empty)

    return times


def instants(table: Table, utc: Ints, zone: str) -> Clock:
    """Days run from midnight in the user's zone, or else in the publisher's `zone`."""
    zone = table.options.timezone or zone
    table.note(f"days run from midnight in {zone} (--timezone changes this)")
    clock = clock_in(zone, np.where(utc == SKIPPED, 0, utc))
    return lambda series, empty: Times(utc, clock, True, zone)


def named_series(table: Table, quantity: Quantity, *usual: str) -> tuple[list[str], Ints]:
    """From the user's column; else from that of the `usual` ones which holds most known names."""
    if quantity.element_column and table.matching([quantity.element_column]):
        flagged = flagged_column(table, quantity.element_column, quantity.element_flag)
        return series_of(table, flagged)
    found = [need_column(table, *usual), *table.matching(usual)]
    return series_of(table, max(found, key=lambda c: known_names(quantity, table.distinct(c)[0])))


def known_names(quantity: Quantity, names: list[str]) -> int:
    """How many of `names` are among the quantity's units, buses or zones."""
    return sum(quantity.element(name) is not None for name in names)


def value_column(table: Table, quantity: Quantity, names: list[str], *usual: str) -> int:
    """The user's column, unless the flag names one of the series; else the first `usual` one."""
    if quantity.value_column and quantity.chosen_series(names) is None:
        return flagged_values(table, quantity, names)
    column = need_column(table, *usual)
    table.note(
        f"values are from {quoted(table.header[column])} ({quantity.value_flag} changes this)"
    )
    return column


def long_readings(
    table: Table,
    named: tuple[list[str], Ints],
    column: int,
    clock: Clock,
    marks: Marks,
    adjust: Callable[[Floats], Floats] | None = None,
) -> list[Readings]:
    """One row per time and series. `adjust` turns the column's values into MW."""
    names, series = named
    cells = read_cells(table, [column])[:, 0]
    times = clock(series, np.isnan(cells))
    cells = cells if adjust is None else adjust(cells)
    origin = [column] if adjust is None else []
    return [Readings(table, times, names, series, cells[:, None], origin, marks=marks)]


def keep_highest(table: Table, rank: Ints, *keys: int) -> Table:
    """Of rows that agree in the `keys` columns, those with the highest `rank`."""
    if np.ptp(rank) == 0:
        return table
    codes = np.stack([table.distinct(key)[1] for key in keys])
    group = np.unique(
        np.ravel_multi_index(tuple(codes), codes.max(axis=1) + 1), return_inverse=True
    )[1]
    highest = np.full(group.max() + 1, rank.min())
    np.maximum.at(highest, group, rank)
    return table.select(rank == highest[group])
