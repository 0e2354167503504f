"""Typed tables: Parquet files and DataFrames. Their rows count from 1, without the header."""

from __future__ import annotations

from typing import TYPE_CHECKING, BinaryIO

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet

from ucinfer.errors import UcinferError
from ucinfer.readers.tables import limits
from ucinfer.readers.tables.cells import cell_text, header_names, text_column
from ucinfer.readers.tables.names import quoted
from ucinfer.readers.tables.table import Table

if TYPE_CHECKING:
    import pandas as pd


def read_parquet(path: str, content: BinaryIO) -> Table:
    """The table in `content`, which messages call `path`. Its size is checked before unpacking."""
    try:
        metadata = pyarrow.parquet.read_metadata(content)
        limits.check_shape(path, metadata.num_rows, metadata.num_columns)
        groups = [metadata.row_group(group) for group in range(metadata.num_row_groups)]
        unpacked = sum(group.total_byte_size for group in groups)
        limits.check_limit(path, unpacked, limits.UNPACKED_BYTES, "bytes unpacked")
        schema = metadata.schema.to_arrow_schema()
        for field in schema:
            if pa.types.is_nested(field.type):
                raise UcinferError(f"{path}, column {quoted(field.name)}: holds nested values")
        # As dictionaries, so that one long text repeated in every row stays one text.
        with pyarrow.parquet.ParquetFile(content, read_dictionary=schema.names) as file:
            cells = file.read()
        header = ["" if name.startswith("__index_level_") else name for name in cells.column_names]
        return _table(path, header, cells.columns, len(cells))
    except (pa.ArrowException, OSError, UnicodeError) as error:
        raise UcinferError(f"{path}: not a readable Parquet file ({quoted(error)})") from None


def read_frame(frame: pd.DataFrame, source: str) -> Table:
    """The index counts as columns, unless it merely numbers the rows."""
    limits.check_shape(source, *frame.shape)
    if frame.columns.nlevels > 1:
        raise UcinferError(f"{source}: the columns have several levels; keep one")
    levels = [frame.index.get_level_values(level) for level in range(frame.index.nlevels)]
    series = [level for level in levels if level.name is not None or level.dtype.kind not in "iu"]
    series = [level for level in series if level.name not in frame.columns]
    series += [frame.iloc[:, position] for position in range(frame.shape[1])]
    header = [cell_text(column.name) for column in series]
    return _table(source, header, [_from_pandas(column) for column in series], len(frame))


def _from_pandas(column: pd.Series | pd.Index) -> pa.Array:
    # Arrow would give times with different offsets the first one's.
    if column.dtype != object and not str(column.dtype).startswith(("period", "interval")):
        return pa.array(column, from_pandas=True)
    cells = zip(column, column.isna(), strict=True)
    return pa.array(["" if empty else cell_text(cell) for cell, empty in cells], pa.large_string())


def _table(source: str, header: list[str], columns: list[pa.Array], rows: int) -> Table:
    columns = [_plain(column) for column in columns]
    return Table(source, header_names(header), columns, np.arange(1, rows + 1))


def _plain(column: pa.Array | pa.ChunkedArray) -> pa.Array:
    if isinstance(column, pa.ChunkedArray):
        column = column.combine_chunks()
    kind = column.type
    if pa.types.is_dictionary(kind) and pa.types.is_timestamp(kind.value_type):
        return column.dictionary_decode()
    if pa.types.is_timestamp(kind):
        return column
    if pa.types.is_integer(kind) or pa.types.is_floating(kind) or pa.types.is_decimal(kind):
        column = column.cast(pa.float64(), safe=False)
        return pc.if_else(pc.is_nan(column), None, column)
    if pa.types.is_duration(kind):
        column = pa.array([cell_text(cell) for cell in column.to_pylist()], pa.large_string())
    return text_column(column)
