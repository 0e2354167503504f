"""What: the rows and the columns that hold the values."""

import re

import numpy as np

from ucinfer.arrays import Bools
from ucinfer.readers.layouts import headings
from ucinfer.readers.layouts.layout import GATHERED, Layout, column_of
from ucinfer.readers.layouts.periods import is_count
from ucinfer.readers.layouts.which import is_label
from ucinfer.readers.series.quantities import NothingToRead, Quantity
from ucinfer.readers.tables import Table
from ucinfer.readers.tables.cells import is_text
from ucinfer.readers.tables.header import TOTALS
from ucinfer.readers.tables.names import column_key, listed, name_key, quoted, words
from ucinfer.readers.tables.numbers import has_numbers, parse_numbers
from ucinfer.readers.tables.stamps import is_stamp

# The other columns of a table of a traded fuel's prices.
_OF_QUOTES = {"open", "high", "low", "px", "close", "volume", "vol"}
_OF_PERIODS = re.compile(r"per[ií]od[oe]?[ _](?!.*(price|value|mw))", re.IGNORECASE)


def with_rows(table: Table) -> Table:
    """Without a last row of totals. Refuses a table that has no other."""
    last = [table.cell(-1, column) for column in range(len(table.header))] if len(table) else []
    if any(column_key(cell) in TOTALS for cell in last) and not any(map(is_stamp, last)):
        table.note(f"row {table.rows[-1]} holds totals and was skipped")
        table = table.select(np.arange(len(table)) < len(table) - 1)
    if not len(table):
        raise NothingToRead(table.source, "no rows below the header", "rows")
    return table


def kept_rows(table: Table, quantity: Quantity, layout: Layout) -> Table:
    """Those that the user keeps, and of these the ones that hold the quantity itself."""
    asked = {table.first(name): values for name, values in quantity.options.kept.items()}
    patterns = {c: "|".join(re.escape(name_key(v)) for v in values) for c, values in asked.items()}
    for column, pattern in patterns.items():
        if column is not None:
            keep = _fitting(table, column, pattern)
            if not keep.any():
                what = f"{listed(asked[column])} under {quoted(table.header[column])} (--keep)"
                cause = f"no row has {what}; they have {listed(table.distinct(column)[0])}"
                raise NothingToRead(table.source, cause, what)
            table = table.select(keep)
    for name, pattern in layout.keep.items():
        if (column := column_of(table, name)) is not None and column not in asked:
            keep = _fitting(table, column, pattern)
            if not keep.any():
                found = listed(table.distinct(column)[0])
                raise NothingToRead(table.source, f"{quoted(name)} has only {found}", "such rows")
            table = _only(table, column, keep)
    measures = "|".join(name for name in quantity.value_headings if name not in ("mw", "value"))
    naming = [c for c, name in enumerate(table.header) if headings.names_things(name)]
    spared = {*naming, *asked}
    for column, cells in enumerate(table.columns):
        few = is_text(cells) and len(cells.dictionary) <= 30
        if few and column not in spared and not has_numbers(table, column):
            keep = _fitting(table, column, measures)
            # Rows of other measures repeat the series. Those of other kinds of plant do not.
            if keep.any() and not keep.all() and all(_has_all(table, c, keep) for c in naming):
                table = _only(table, column, keep)
    return table


def _fitting(table: Table, column: int, pattern: str) -> Bools:
    return table.where(column, lambda cell: re.fullmatch(pattern, name_key(cell), re.IGNORECASE))


def _has_all(table: Table, column: int, keep: Bools) -> bool:
    texts, codes = table.distinct(column)
    return len(np.unique(codes[keep])) == len(texts)


def _only(table: Table, column: int, keep: Bools) -> Table:
    if not keep.all():
        others = listed(text or "nothing" for text in table.select(~keep).distinct(column)[0])
        table.note(f"rows with {others} under {quoted(table.header[column])} were left out")
    return table.select(keep)


def value_column(table: Table, quantity: Quantity, layout: Layout, free: list[int]) -> int:
    """The column of values in a long table, where the user has named none."""
    flag = quantity.flag("values")
    if (column := column_of(table, layout.values)) is not None:
        if not layout.values.startswith(GATHERED):
            table.note(f"values are from {quoted(table.header[column])} ({flag} changes this)")
        return column
    numeric = [c for c in free if has_numbers(table, c) and not _counts(table, c)]
    numeric = [column for column in numeric if not is_label(table, column)] or numeric
    numeric = [c for c in numeric if not _OF_PERIODS.match(table.header[c])] or numeric
    usual = [column for column in table.matching(quantity.value_headings) if column in numeric]
    worded = [c for c in numeric if headings.is_measure(table.header[c], quantity.name)]
    found = usual or worded or numeric or free
    if len(found) != 1:
        names = listed(table.header[column] for column in found) or "none"
        taken = quantity.given("values") and quantity.name != "schedule"
        also = f", and the series with {quantity.flag('series')}" if taken else ""
        raise table.fault(
            f"cannot tell which column holds the values (found {names}); name it with "
            f"{flag}{also}; {table.headings}"
        )
    return found[0]


def _counts(table: Table, column: int) -> bool:
    """Whether it numbers the rows, or the like."""
    name = table.header[column]
    if not name:
        return bool((np.diff(parse_numbers(table, [column])[:, 0]) > 0).all())
    return headings.is_counter(name) or bool(
        headings.part_of_day(name) and is_count(table, column, 4)
    )


def wide_columns(table: Table, quantity: Quantity, free: list[int]) -> list[int]:
    """The columns that are each a series."""
    quote = table.first(*headings.QUOTES) if quantity.name == "fuel" else None
    if quote is not None and any(_OF_QUOTES & set(words(table.header[c])) for c in free):
        return [quote]
    read = []
    for column in free:
        name = table.header[column]
        unfilled = quantity.keeps_empty and name and not table.filled(column).any()
        if quantity.element(name) is not None or unfilled:
            read.append(column)
        elif has_numbers(table, column) and not _counts(table, column):
            if not name:
                raise table.fault("holds numbers but has no name", column=column)
            read.append(column)
    if not read:
        raise table.fault(f"no column of numbers; {table.headings}")
    seen: dict[int | str, int] = {}
    for column in read:
        element = quantity.element(table.header[column])
        first = seen.setdefault(
            name_key(table.header[column]) if element is None else element, column
        )
        if first != column:
            raise table.fault(f"repeats column {quoted(table.header[first])}", column=column)
    return read
