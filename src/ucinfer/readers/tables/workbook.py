"""xlsx workbooks."""

import io
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Any

import openpyxl

from ucinfer.errors import UcinferError
from ucinfer.readers.tables import limits
from ucinfer.readers.tables.cells import cell_text
from ucinfer.readers.tables.header import HEAD_ROWS, find_header
from ucinfer.readers.tables.names import column_key, listed, name_key, quoted
from ucinfer.readers.tables.records import fill_table, start_table
from ucinfer.readers.tables.table import Table

_SHEET_ROWS = 1 << 20


def read_workbook(
    path: str, content: bytes, expected: Sequence[str], sheet: str | None, several: bool
) -> list[Table]:
    """The sheet of that name, or the one whose header fits best; with `several`, also those with
    a header like its own. Formulas give the values last saved with them."""
    try:
        _check_packing(path, content)
        with io.BytesIO(content) as file, warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # about styles it drops
            book = openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)
            return _read_sheets(path, book.worksheets, expected, sheet, several)
    except UcinferError:
        raise
    except Exception as error:  # openpyxl lets zip, XML, key and value errors through
        raise UcinferError(f"{path}: not a readable xlsx workbook ({quoted(error)})") from None


def _check_packing(path: str, content: bytes) -> None:
    """Sizes are the declared ones, which zipfile never reads past."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        parts = archive.infolist()
    unpacked = sum(part.file_size for part in parts)
    plausible = max(limits.PACKING_RATIO * len(content), limits.HARMLESS_BYTES)
    limits.check_limit(path, unpacked, min(plausible, limits.UNPACKED_BYTES), "bytes unpacked")
    held = sum(part.file_size for part in parts if "worksheets/" not in part.filename)
    limits.check_limit(path, held, limits.DOCUMENT_BYTES, "bytes outside the sheets")


def _read_sheets(
    path: str, sheets: list[Any], expected: Sequence[str], name: str | None, several: bool
) -> list[Table]:
    if name is not None and len(sheets) > 1:
        candidates = [sheet for sheet in sheets if name_key(sheet.title) == name_key(name)]
        if not candidates:
            titles = listed(sheet.title for sheet in sheets)
            raise UcinferError(f"{path}: no sheet {quoted(name)} (--sheet); it has {titles}")
    else:
        candidates = [sheet for sheet in sheets if sheet.sheet_state == "visible"] or sheets
    heads = [list(islice(_records(path, sheet), HEAD_ROWS)) for sheet in candidates]
    fits, rows = zip(*(find_header(head, expected) for head in heads), strict=True)
    best = max(range(len(fits)), key=lambda k: fits[k][:3])
    keys = [
        set(map(column_key, h[row])) if h else set() for h, row in zip(heads, rows, strict=True)
    ]
    like = [
        k
        for k, own in enumerate(keys)
        if k == best or (several and fits[k][0] and (own <= keys[best] or own >= keys[best]))
    ]
    tables = []
    for k in like:
        source = path if len(like) == 1 else f"{path}, sheet {quoted(candidates[k].title)}"
        table, top = start_table(source, heads[k], expected)
        records = islice(_records(path, candidates[k]), top, None)
        tables.append(fill_table(table, records, top, pad=True))
    if len(like) < len(sheets) and name is None:
        rivals = [k for k, fit in enumerate(fits) if k not in like and fit[:3] == fits[best][:3]]
        (tables[0].warn if rivals and several else tables[0].note)(
            f"of {len(sheets)} sheets, only {listed(quoted(candidates[k].title) for k in like)} "
            "was read (--sheet changes this)"
        )
    return tables


def _records(path: str, sheet: Any) -> Iterator[list[str]]:
    # The declared extent is often wrong, and would cut rows off or pad them to 16,384 cells.
    sheet.reset_dimensions()
    cells = 0
    for number, row in enumerate(sheet.iter_rows(values_only=True), 1):
        cells += len(row)
        limits.check_limit(path, number, _SHEET_ROWS, "rows in a sheet")
        limits.check_limit(path, len(row), limits.COLUMNS, "columns")
        limits.check_limit(path, cells, limits.CELLS, "cells")
        yield [cell_text(cell) for cell in row]
