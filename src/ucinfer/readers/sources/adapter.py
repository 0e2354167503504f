"""What an adapter is, and how one is made from a layout."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

from ucinfer.errors import UcinferError
from ucinfer.readers.layouts.layout import Layout, Readings
from ucinfer.readers.layouts.reader import read_layout
from ucinfer.readers.series.quantities import Quantity
from ucinfer.readers.tables import Table
from ucinfer.readers.tables.any_table import Sheet
from ucinfer.readers.tables.names import quoted


@dataclass(frozen=True)
class Adapter:
    """How to read one form of a publisher's files. Notes call it `title`.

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


def need_column(table: Table, *names: str) -> int:
    """The column of the first of `names` that the table has, or else MissingColumn."""
    column = table.first(*names)
    if column is None:
        wanted = " or ".join(map(quoted, names))
        raise MissingColumn(f"{table.source}: no column {wanted}; {table.headings}")
    return column


def by_layout(
    title: str, needs: str, layout: Layout, signs: str = "", **series: tuple[str, str]
) -> Adapter:
    """For tables with the columns that it `needs`, which are recognised if they also have those of
    `signs`. Both are like "a; b|c". `series` gives the layout's keys and values by quantity."""
    needed = needs.split("; ")
    headings = [*needed, *filter(None, signs.split("; "))]

    def read(sheet: Sheet, quantity: Quantity) -> list[Readings]:
        table = sheet.table(re.split("; |[|]", f"{needs}; {signs}"))
        for names in needed:
            need_column(table, *names.split("|"))
        keys, values = series.get(quantity.name, (layout.keys, layout.values))
        return [read_layout(table, quantity, replace(layout, keys=keys, values=values))]

    return Adapter(title, lambda sheet: sheet.has(*headings), read)
