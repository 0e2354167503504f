"""The one way in for every table."""

import copy
import io
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from itertools import islice

from ucinfer.errors import UcinferError
from ucinfer.readers.tables.cells import cell_text
from ucinfer.readers.tables.delimited import head_of, read_delimited
from ucinfer.readers.tables.documents import ZIP, Document, Documents, Source
from ucinfer.readers.tables.frames import read_frame, read_parquet
from ucinfer.readers.tables.header import tidy
from ucinfer.readers.tables.names import column_key, column_keys
from ucinfer.readers.tables.spelling import ParseOptions
from ucinfer.readers.tables.table import Table
from ucinfer.readers.tables.text import as_utf8

_UNREADABLE = {
    b"\xd0\xcf\x11\xe0": "an old or password-protected Excel file; save it as plain xlsx or CSV",
    b"%PDF": "a PDF document; export the table as CSV",
    b"7z\xbc\xaf": "a 7z archive; unpack it first",
    b"Rar!": "a RAR archive; unpack it first",
}


def read_table(
    source: Source,
    expected: Sequence[str] = (),
    options: ParseOptions | None = None,
    frame_name: str = "table",
) -> Table:
    """Read one file, whatever its extension, or a DataFrame, which messages call `frame_name`.

    `expected` are names that the header may hold; they tell it from the titles above it.
    """
    documents = Documents(source, frame_name)
    first, *others = islice(documents, 2)
    if others:
        raise UcinferError(f"{documents.name}: holds several files, where one table is needed")
    return Sheet(first, expected, options or ParseOptions()).table()


class Sheet:
    """A document that can be looked at before it is read as a table."""

    def __init__(self, document: Document, expected: Sequence[str], options: ParseOptions) -> None:
        self.document = document
        self.expected = expected
        self.options = options
        self._notes: list[str] = []

    @cached_property
    def text(self) -> bytes | None:
        """In UTF-8; None unless it is a text file."""
        name = self.document.name
        content = self.document.content
        if not isinstance(content, bytes) or content.startswith((b"PAR1", ZIP)):
            return None
        for mark, cause in _UNREADABLE.items():
            if content.startswith(mark):
                raise UcinferError(f"{name}: {cause}")
        text, self._notes = as_utf8(name, content, self.options.encoding)
        return text

    @cached_property
    def head(self) -> list[list[str]]:
        """The first rows of a text file; of any other, the header."""
        if self.text is not None:
            return head_of(self.text, self.expected)[1]
        content = self.document.content
        if not isinstance(content, bytes) and content.columns.nlevels > 1:
            return [["", *map(cell_text, level)] for level in zip(*content.columns, strict=True)]
        return [self._typed.header]

    def has(self, *wanted: str) -> bool:
        """Whether one of the first rows has all these headings. "a|b" stands for either."""
        choices = [set(map(column_key, names.split("|"))) for names in wanted]
        return any(all(row & choice for choice in choices) for row in self._head_keys)

    @cached_property
    def _head_keys(self) -> list[set[str]]:
        worded = ([cell[:100] for cell in row[:200] if not cell[:1].isdigit()] for row in self.head)
        return [set().union(*map(column_keys, row)) for row in worded]

    def table(self, expected: Sequence[str] = (), text: bytes | None = None) -> Table:
        """`expected` are further names for the header. `text` is read in place of a text file's."""
        if self.text is None:
            table = self._typed
        else:
            names = [*self.expected, *expected]
            table = read_delimited(self.document.name, text or self.text, names)
        return tidy(replace(table, options=self.options, notes=self._notes + table.notes))

    def like_sheets(self) -> list["Sheet"]:
        """Itself; or of a workbook, each of the sheets that make up its table."""
        if self.text is not None:
            return [self]
        content = self.document.content
        if not isinstance(content, bytes) or not content.startswith(ZIP):
            return [self]
        sheets = []
        for table in self._workbook(content, several=True):
            sheets.append(copy.copy(self))
            sheets[-1]._typed = table
        return sheets

    @cached_property
    def _typed(self) -> Table:
        name = self.document.name
        content = self.document.content
        if not isinstance(content, bytes):
            return read_frame(content, name)
        if content.startswith(ZIP):
            return self._workbook(content, several=False)[0]
        return read_parquet(name, io.BytesIO(content))

    def _workbook(self, content: bytes, several: bool) -> list[Table]:
        # Every simulation worker loads a case, and openpyxl is slow to import.
        from ucinfer.readers.tables.workbook import read_workbook

        name = self.document.name
        return read_workbook(name, content, self.expected, self.options.sheet, several)
