"""A table from rows of text, which is what CSV files and sheets both are."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa

from ucinfer.errors import UcinferError
from ucinfer.readers.tables import limits
from ucinfer.readers.tables.cells import header_names, text_column
from ucinfer.readers.tables.header import find_header, is_remark, require_header
from ucinfer.readers.tables.table import Table

_BATCH_CELLS = 1_000_000


def start_table(
    source: str, head: Sequence[list[str]], expected: Iterable[str]
) -> tuple[Table, int]:
    """A table with the header found in `head` and no cells yet, and the header's row number."""
    limits.check_shape(source, 1, max(map(len, head), default=0))
    fit, position = find_header(head, expected)
    require_header(source, fit)
    title = [cell.strip() for row in head[:position] for cell in row if cell.strip()]
    table = Table(source, header_names(head[position]), [], np.zeros(0, np.int64), title=title)
    if title:
        table.note(f"the header is row {position + 1}, and the rows above it were skipped")
    return table, position + 1


def fill_table(table: Table, records: Iterator[list[str]], header_row: int, *, pad: bool) -> Table:
    """Add the `records` below the header. Only with `pad` may they omit their last cells."""
    width = len(table.header)
    named = max(position for position, name in enumerate(table.header, 1) if name or position == 1)
    chunks: list[list[pa.Array]] = [[] for _ in range(width)]
    numbers: list[int] = []
    batch: list[list[str]] = []

    def flush() -> None:
        for column, chunk in enumerate(chunks):
            chunk.append(pa.array([record[column] for record in batch], pa.large_string()))
        batch.clear()

    for number, record in enumerate(records, header_row + 1):
        if len(record) != width:
            if not "".join(record).strip():
                continue
            if is_remark(record):
                table.note("rows that hold only a remark were skipped")
                continue
            if "".join(record[width:]).strip() or (len(record) < named and not pad):
                raise UcinferError(
                    f"{table.source}, row {number}: {len(record)} cells, but the header "
                    f"(row {header_row}) has {width}"
                )
            record = (record + [""] * width)[:width]
        batch.append(record)
        numbers.append(number)
        if len(batch) * width >= _BATCH_CELLS:
            limits.check_shape(table.source, len(numbers), width)
            flush()
    flush()
    columns = [text_column(pa.chunked_array(chunk)) for chunk in chunks]
    return replace(table, columns=columns, rows=np.array(numbers, np.int64))
