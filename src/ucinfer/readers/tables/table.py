"""A header and cells that remember where they came from."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ucinfer.arrays import Bools, Ints
from ucinfer.errors import UcinferError
from ucinfer.readers.tables import limits
from ucinfer.readers.tables.cells import as_typed, cell_text, is_text, text_column
from ucinfer.readers.tables.names import column_key, listed, name_key, quoted, without_suffix
from ucinfer.readers.tables.spelling import ParseOptions


@dataclass(frozen=True, eq=False)
class Table:
    """Each column holds text (see `text_column`), float64 or timestamps.

    `rows` are the numbers a spreadsheet would show. A source without rows gives `places` instead.
    `title` has the cells above the header. `notes` collects every rule applied while reading, and
    `warnings` every doubt. Both are shared by all selections.
    """

    source: str
    header: list[str]
    columns: list[pa.Array]
    rows: Ints
    options: ParseOptions = field(default_factory=ParseOptions)
    delimiter: str | None = None
    places: list[str] | None = None
    title: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def __len__(self) -> int:
        return len(self.rows)

    def note(self, rule: str) -> None:
        """Adds to `notes` that a rule was applied, once, after the source's name."""
        sentence = f"{self.source}: {rule}."
        if sentence not in self.notes:
            self.notes.append(sentence)

    def warn(self, doubt: str) -> None:
        """Adds to `warnings` a reason to distrust the result, after the source's name."""
        if (sentence := f"{self.source}: {doubt}.") not in self.warnings:
            self.warnings.append(sentence)

    @property
    def headings(self) -> str:
        """For a refusal, which shows what it found."""
        return f"the header has {listed((name or '(unnamed)' for name in self.header), 20)}"

    def fault(self, cause: str, row: int | None = None, column: int | None = None) -> UcinferError:
        """An error about the cell at these positions."""
        place = [self.source]
        if row is not None:
            place.append(self.places[row] if self.places else f"row {self.rows[row]}")
        if column is not None:
            name = self.header[column]
            place.append(f"column {quoted(name) if name else column + 1}")
        return UcinferError(f"{', '.join(place)}: {cause}")

    def refuse(self, bad: Bools, column: int, cause: str) -> None:
        """Raise for the first `bad` row, quoting its cell before `cause`."""
        if bad.any():
            row = int(bad.argmax())
            text = self.cell(row, column)
            raise self.fault(f"{quoted(text) if text else 'an empty cell'} {cause}", row, column)

    def matching(self, names: Iterable[str]) -> list[int]:
        """The columns called any of `names`."""
        keys = {column_key(name) for name in names}
        exact = [i for i, (key, _) in enumerate(self._keys) if key in keys]
        return exact or [i for i, (_, bare) in enumerate(self._keys) if bare in keys]

    @cached_property
    def _keys(self) -> list[tuple[str, str]]:
        return [
            (column_key(name), column_key(without_suffix(name_key(name)))) for name in self.header
        ]

    def first(self, *names: str | None) -> int | None:
        """The column of the first of `names` that the table has."""
        return next((column for name in names if name for column in self.matching([name])), None)

    def find(self, *names: str) -> int | None:
        """The one column called any of `names`, if there is one."""
        found = self.matching(names)
        if len(found) > 1:
            both = listed(self.header[i] for i in found)
            raise self.fault(f"more than one column could be {quoted(names[0])}: {both}")
        return found[0] if found else None

    def require(self, *names: str) -> int:
        """`find`, but a table without such a column is refused."""
        found = self.find(*names)
        if found is None:
            raise self.fault(f"no column {quoted(names[0])}; {self.headings}")
        return found

    def cell(self, row: int, column: int) -> str:
        """The text at these positions, which count from 0 below the header; "" if it is empty."""
        return as_typed(cell_text(self.columns[column][row].as_py()))

    def distinct(self, column: int) -> tuple[list[str], Ints]:
        """A column's distinct texts, and each row's position among them."""
        cells = self.columns[column]
        if not is_text(cells):
            cells = cells.dictionary_encode(null_encoding="encode")
        codes = cells.indices.to_numpy()
        used = np.bincount(codes, minlength=len(cells.dictionary)) > 0
        what = f"distinct times or names in column {quoted(self.header[column])}"
        limits.check_limit(self.source, int(used.sum()), limits.DISTINCT_TIMES, what)
        position: dict[str, int] = {}
        recoded = np.zeros(len(used), np.int32)
        recoded[used] = [
            position.setdefault(as_typed(cell_text(cell)), len(position))
            for cell in cells.dictionary.filter(pa.array(used)).to_pylist()
        ]
        return list(position), recoded[codes]

    def texts(self, column: int) -> list[str]:
        """One text per row; "" for an empty cell."""
        texts, codes = self.distinct(column)
        return [texts[code] for code in codes]

    def where(self, column: int, test: Callable[[str], object]) -> Bools:
        """(rows,): whether the cell passes `test`, which sees each distinct text once."""
        texts, codes = self.distinct(column)
        return np.array([bool(test(text)) for text in texts], bool)[codes]

    def filled(self, column: int) -> Bools:
        """(rows,): whether the cell is not empty."""
        cells = self.columns[column]
        if not is_text(cells):
            return cells.is_valid().to_numpy(zero_copy_only=False)
        return pc.binary_length(cells.dictionary).to_numpy()[cells.indices.to_numpy()] > 0

    def with_column(self, name: str, texts: list[str], codes: Ints | None = None) -> Self:
        """With a last column of these texts, or of those that `codes` point to."""
        cells = text_column(pa.array(texts, pa.large_string()))
        cells = cells if codes is None else cells.take(pa.array(codes))
        return replace(self, header=[*self.header, name], columns=[*self.columns, cells])

    def with_only(self, columns: list[int]) -> Self:
        """With the columns at these positions."""
        header = [self.header[column] for column in columns]
        return replace(self, header=header, columns=[self.columns[column] for column in columns])

    def select(self, keep: Bools) -> Self:
        """The rows that `keep` marks, with their row numbers as they were."""
        return self if keep.all() else self.take(np.flatnonzero(keep))

    def take(self, rows: Ints) -> Self:
        """The rows at these positions, which may repeat."""
        places = self.places and [self.places[row] for row in rows]
        columns = [column.take(pa.array(rows)) for column in self.columns]
        return replace(self, columns=columns, rows=self.rows[rows], places=places)
