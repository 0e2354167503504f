"""CSV and its relatives."""

import contextlib
import csv
import io
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from ucinfer.errors import UcinferError
from ucinfer.readers.tables import limits
from ucinfer.readers.tables.cells import text_column
from ucinfer.readers.tables.header import HEAD_ROWS, find_header, is_remark
from ucinfer.readers.tables.records import fill_table, start_table
from ucinfer.readers.tables.stamps import is_stamp
from ucinfer.readers.tables.table import Table

_DELIMITERS = ",;\t|"
_HEAD_BYTES = 1 << 20
BULK_BYTES = 1 << 20


def head_of(raw: bytes, expected: Sequence[str]) -> tuple[str, list[list[str]]]:
    """The delimiter under which a header fits best, and the first rows split by it."""
    heads = {mark: _head(raw, mark) for mark in _DELIMITERS}
    return max(heads.items(), key=lambda entry: find_header(entry[1], expected)[0])


def read_delimited(source: str, raw: bytes, expected: Sequence[str]) -> Table:
    """`raw` is UTF-8."""
    lines = max(raw.count(b"\n"), raw.count(b"\r"))
    limits.check_limit(source, lines, limits.ROWS, "rows")
    delimiter, head = head_of(raw, expected)
    limits.check_limit(source, raw.count(delimiter.encode()), limits.CELLS, "cells")
    table, header_row = start_table(source, head, expected)
    table = replace(table, delimiter=delimiter)
    if lines > limits.DISTINCT_TIMES:
        _limit_times(table, raw, head[header_row:])
    if len(raw) > BULK_BYTES and (bulk := _read_in_bulk(table, raw, header_row)) is not None:
        return bulk
    records = islice(_records(source, raw, delimiter), header_row, None)
    return fill_table(table, records, header_row, pad=False)


def _limit_times(table: Table, raw: bytes, first_rows: list[list[str]]) -> None:
    """Refuses too many distinct times before the cells are read, and as soon as it is certain."""
    stamps = [k for k, cell in enumerate(first_rows[-1] if first_rows else []) if is_stamp(cell)]
    if not stamps:
        return
    names = [str(column) for column in range(len(table.header))]
    name = str(stamps[0])
    rising = 0
    last = ""
    with contextlib.suppress(pa.ArrowException):
        for batch in pyarrow.csv.open_csv(
            pa.BufferReader(raw),
            pyarrow.csv.ReadOptions(use_threads=False, column_names=names),
            pyarrow.csv.ParseOptions(
                delimiter=table.delimiter, invalid_row_handler=lambda _: "skip"
            ),
            pyarrow.csv.ConvertOptions(include_columns=[name], column_types={name: pa.string()}),
        ):
            # A time that sorts after all before this batch is new, so none need be remembered.
            cells = batch[0].filter(pc.utf8_is_digit(pc.utf8_slice_codeunits(batch[0], 0, 1)))
            new = pc.unique(cells.filter(pc.greater(cells, last)))
            rising += len(new)
            last = pc.max(new).as_py() or last
            limits.check_limit(table.source, rising, limits.DISTINCT_TIMES, "distinct times")


def _reader(raw: bytes, delimiter: str) -> Iterator[list[str]]:
    text = io.TextIOWrapper(io.BytesIO(raw), "utf-8", errors="ignore", newline="")
    return csv.reader(text, delimiter=delimiter, skipinitialspace=True)


def _head(raw: bytes, delimiter: str) -> list[list[str]]:
    head: list[list[str]] = []
    try:
        head.extend(islice(_reader(raw[:_HEAD_BYTES], delimiter), HEAD_ROWS))
    except csv.Error:
        # Under the wrong delimiter a long row is one huge cell. `_records` reports a true fault.
        return head
    return head


def _records(path: str, raw: bytes, delimiter: str) -> Iterator[list[str]]:
    number = 1
    try:
        for record in _reader(raw, delimiter):
            yield record
            number += 1
    except csv.Error as error:
        raise UcinferError(f"{path}, row {number}: {error}; is a quote left open?") from None


def _read_in_bulk(table: Table, raw: bytes, header_row: int) -> Table | None:
    """What `fill_table` gives, many times faster; None if the rows are too irregular for it."""
    delimiter = table.delimiter or ","
    if f'{delimiter} "'.encode() in raw:
        return None
    skipped: list[int] = []
    remarks: list[int] = []

    def on_irregular(row: pyarrow.csv.InvalidRow) -> str:
        record = row.text.replace('"', "").split(delimiter)
        if row.number > header_row and "".join(record).strip():
            if not is_remark(record):
                return "error"
            remarks.append(row.number)
        skipped.append(row.number)
        return "skip"

    names = [str(column) for column in range(len(table.header))]
    try:
        cells = pyarrow.csv.read_csv(
            pa.BufferReader(raw),
            # Threads would hide the numbers of irregular rows.
            pyarrow.csv.ReadOptions(use_threads=False, column_names=names, block_size=1 << 24),
            pyarrow.csv.ParseOptions(
                delimiter=delimiter,
                newlines_in_values=True,
                ignore_empty_lines=False,
                invalid_row_handler=on_irregular,
            ),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.large_string())),
        )
    except pa.ArrowInvalid:
        return None
    if remarks:
        table.note("rows that hold only a remark were skipped")
    rows = np.delete(np.arange(1, len(cells) + len(skipped) + 1), np.array(skipped, int) - 1)
    first = int(np.searchsorted(rows, header_row, side="right"))
    columns = [text_column(column) for column in cells.slice(first).columns]
    return replace(table, columns=columns, rows=rows[first:])
