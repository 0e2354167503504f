"""A table of a case, with checks that name the row."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ucinfer.arrays import Bools, Floats, Ints
from ucinfer.readers.tables import ParseOptions, Table, read_table
from ucinfer.readers.tables.header import TOTALS
from ucinfer.readers.tables.names import (
    closest,
    column_key,
    listed,
    name_key,
    quoted,
    without_fraction,
)
from ucinfer.readers.tables.numbers import optional_numbers


class CaseTable:
    """`table`, known to have rows, every `required` column, and no misspelt one."""

    def __init__(self, table: Table, required: Sequence[str], optional: Sequence[str] = ()) -> None:
        self.table = table
        found = {name: table.find(name) for name in (*required, *optional)}
        self.columns = {name: column for name, column in found.items() if column is not None}
        absent = [name for name in found if name not in self.columns]
        unknown = [n for i, n in enumerate(table.header) if i not in self.columns.values()]
        for name in unknown:
            if meant := closest(name, absent):
                raise table.fault(f"unknown column {quoted(name)}; did you mean {meant}?")
        for name in required:
            table.require(name)
        if unknown:
            table.note(f"unknown columns were ignored: {listed(n or '(unnamed)' for n in unknown)}")
        if not len(table):
            raise table.fault("no rows below the header")

    @classmethod
    def read(
        cls,
        path: Path,
        options: ParseOptions | None,
        required: Sequence[str],
        optional: Sequence[str] = (),
    ) -> "CaseTable":
        """The file at `path`, whose header is found by the names of the columns."""
        return cls(read_table(path, [*required, *optional], options), required, optional)

    def refuse(self, bad: Bools, name: str, cause: str) -> None:
        """Raise for the first `bad` row, quoting its cell in the column `name` before `cause`."""
        self.table.refuse(bad, self.columns[name], cause)

    def names(self, name: str) -> tuple[str, ...]:
        """A column of distinct names."""
        names = self.table.texts(self.columns[name])
        keys = [name_key(text) for text in names]
        first = {key: row for row, key in reversed(list(enumerate(keys)))}
        self.refuse(np.array([not key for key in keys]), name, "is not a name")
        again = np.array([first[key] != row for row, key in enumerate(keys)])
        self.refuse(again, name, "is listed twice")
        totals = np.array([column_key(text) in TOTALS for text in names])
        self.refuse(totals, name, "looks like a row of totals; delete or rename it")
        return tuple(map(without_fraction, names))

    def positions(self, name: str, known: Sequence[str], what: str) -> Ints:
        """Where each cell of the column is in `known`, which a message calls `what`."""
        position = {name_key(text): index for index, text in enumerate(known)}
        texts = self.table.texts(self.columns[name])
        found = np.array([position.get(name_key(text), -1) for text in texts], np.int64)
        self.refuse(found < 0, name, f"is not {what}")
        return found

    def optional(self, name: str, default: float) -> Floats:
        """Numbers of any sign, with `default` for an empty cell or a missing column."""
        return optional_numbers(self.table, self.columns.get(name), default)

    def amounts_or_blanks(self, name: str) -> Floats:
        """Numbers that are not negative, with NaN for an empty cell or a missing column."""
        values = self.optional(name, np.nan)
        if name in self.columns:
            self.refuse(values < 0, name, "is negative")
        return values

    def amounts(self, name: str, *, positive: bool = False) -> Floats:
        """Numbers that are all there and not negative."""
        values = self.amounts_or_blanks(name)
        self.refuse(np.isnan(values), name, "is not a number")
        if positive:
            self.refuse(values == 0, name, "must be above zero")
        return values
