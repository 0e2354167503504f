"""Cells as columns of text, stored once per distinct value so that long files parse quickly."""

import datetime
import numbers
from collections.abc import Iterable

import pyarrow as pa
import pyarrow.compute as pc

# Text that already starts with apostrophes gets one more from `write_csv`, so that reading can
# undo exactly one.
FORMULA = r"'*\s*[=+\-@]"
# Ends a fraction that its file stored as a number. An exponent keeps it out of the guess between
# decimal point and comma, which is for the text cells around it.
_STORED_NUMBER = "e000"
_PADDING = " \t\r\n\u00a0\u2009\u202f\u3000\u200b\ufeff"


def cell_text(cell: object) -> str:
    """A workbook's or an untyped column's cell, as text that parses back to it."""
    if isinstance(cell, str):
        return cell
    if cell is None:
        return ""
    if isinstance(cell, numbers.Real) and not isinstance(cell, numbers.Integral):
        text = repr(float(cell)).removesuffix(".0")
        return text + _STORED_NUMBER if "." in text and "e" not in text else text
    if isinstance(cell, datetime.timedelta):
        minutes = round(cell.total_seconds() / 60)
        return f"{minutes // 60}:{minutes % 60:02}"
    return str(cell)


def as_typed(text: str) -> str:
    """The text of a cell as its author sees it."""
    return text.removesuffix(_STORED_NUMBER) if "." in text else text


def text_column(cells: pa.Array | pa.ChunkedArray) -> pa.DictionaryArray:
    """Trimmed, with "" for an empty cell, and without the apostrophe that `write_csv` adds."""
    if not len(cells):  # Older versions of pyarrow cannot combine no chunks.
        return strings([]).dictionary_encode()
    if pa.types.is_dictionary(cells.type):
        cells = cells.combine_chunks() if isinstance(cells, pa.ChunkedArray) else cells
        distinct = pa.concat_arrays([cells.dictionary.cast(pa.large_string()), strings([""])])
        codes = cells.indices.cast(pa.int32()).fill_null(len(distinct) - 1)
    else:
        cells = cells.cast(pa.large_string()).dictionary_encode()
        return text_column(cells)
    distinct = pc.utf8_trim(distinct.fill_null(""), _PADDING)
    if pc.any(pc.starts_with(distinct, "'")).as_py():
        distinct = pc.replace_substring_regex(distinct, f"^'({FORMULA})", r"\1")
    return pa.DictionaryArray.from_arrays(codes, distinct)


def header_names(cells: list[str]) -> list[str]:
    """The cells of a header row, trimmed as `text_column` trims any other."""
    return [as_typed(name) for name in text_column(strings(cells)).to_pylist()]


def is_text(column: pa.Array) -> bool:
    """Whether the column is one from `text_column`, rather than numbers or timestamps."""
    return bool(pa.types.is_dictionary(column.type))


def strings(cells: Iterable[str]) -> pa.Array:
    """In the one Arrow type that tables use for text."""
    return pa.array(list(cells), pa.large_string())
