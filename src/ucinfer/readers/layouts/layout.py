"""What is known of a table beforehand, and what reading it gives."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from ucinfer.arrays import Bools, Floats, Ints
from ucinfer.readers.series.options import Marks, Unit
from ucinfer.readers.tables import Table
from ucinfer.readers.tables.times import Times

# A `Layout.zone` for times that are in no zone and never change, as a simulation's.
NO_ZONE = "no zone"
# The heading of the column that periods across the columns are gathered into.
GATHERED = "value of the period"


@dataclass(frozen=True)
class Layout:
    """What a publisher's tables do not say themselves. The user's flags outrank it, and whatever
    both leave open is told from the headings and the cells.

    Columns are named by their headings: "a|b" is the first of the two that the table has, and the
    key "a,b" is both together. Patterns are regular expressions for a whole cell, in any case.
    """

    # When
    time: str = ""
    period: str = ""  # the hour or the period, beside a date
    period_s: int | None = None
    date_order: str | None = None
    marks: Marks | None = None
    fine_prices_end: bool = False  # whatever `marks` says, if they are finer than an hour
    zone: str | None = None
    zoned: bool = False  # whether times always get their offsets, not only when clocks change
    offsets: Callable[[Table], Ints | None] | None = None  # each row's own, in seconds from UTC
    repeated: tuple[str, str] = ("", "")  # the column and pattern of an hour that comes again
    lists_skipped_hour: bool = False
    # Which
    keys: str = ""  # later ones are aliases of the first
    code: str = ""  # tells apart series of one name
    # What
    values: str = ""
    unit: Unit | None = None
    keep: Mapping[str, str] = field(default_factory=dict)  # a pattern for each column
    revisions: tuple[str, Sequence[str]] = ("", ())  # a column, and its cells from worst to best
    adjust: Callable[[Table, Floats], Floats] | None = None


def column_of(table: Table, names: str) -> int | None:
    """The column that a layout means by `names`, if the table has it."""
    return table.first(*names.split("|"))


class Written(NamedTuple):
    """Times as a file has them, before any conversion, for guessing what they mark."""

    first: int
    last: int
    to_24: bool = False  # there is an hour 24 and no hour 0
    in_two_columns: bool = False
    with_offsets: bool = False


@dataclass(frozen=True, eq=False)
class Readings:
    """A table's values row by row. `cells` is (rows, names) if the table is wide. If it is long,
    `cells` is (rows, 1) and `series` gives each row's name.

    `columns` are where the cells came from. `marks` is what the times are known to mark.
    `lasts` is each row's length in seconds, if the table says. `revision` counts, per row, how far
    a publisher that corrects its values has got. `energy` says which series are still MWh per
    interval. `kinds` has, by a series' position, the file's words for its kind of plant, and
    `codes` the publisher's code for it.
    """

    table: Table
    times: Times
    names: list[str]
    series: Ints | None
    cells: Floats
    columns: list[int]
    marks: Marks | None = None
    key_headings: Sequence[str] = ()
    written: Written | None = None
    lasts: Ints | None = None
    revision: Ints | None = None
    energy: Bools | None = None
    per_kwh: bool = False
    kinds: Mapping[int, str] = field(default_factory=dict)
    codes: Mapping[int, str] = field(default_factory=dict)
