"""Writing CSV that a spreadsheet opens without running anything."""

import re
from functools import lru_cache
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ucinfer.arrays import Floats
from ucinfer.errors import UcinferError
from ucinfer.readers.tables.cells import FORMULA, strings
from ucinfer.runtime.files import write_bytes

# Arrow gives longer whole numbers an exponent.
_MOST_PLAIN_DIGITS = 10


def write_csv(frame: pd.DataFrame, path: Path | str, digits: int | None = None) -> None:
    """Write `frame` without its index. Text that looks like a formula gets a leading apostrophe.

    `digits` limits the significant digits of numbers. The file appears whole or not at all.
    """
    # Many times as quick as pandas' `to_csv`.
    columns = [_fields(column, digits) for _, column in frame.items()]
    comma = pa.scalar(",", pa.large_string())
    rows = pc.binary_join_element_wise(*columns, comma, null_handling="replace")
    lines = [",".join(map(_field, frame.columns)), *rows.to_numpy(False)] if columns else []
    # An empty line would not be read as a row.
    text = "".join([(line or '""') + "\n" for line in lines])
    # Excel reads UTF-8 only after a byte-order mark, which trips simpler readers of plain files.
    encoding = "utf-8" if text.isascii() else "utf-8-sig"
    try:
        write_bytes(Path(path), text.encode(encoding))
    except OSError as error:
        raise UcinferError(f"{path}: {error.strerror}") from None


def _fields(column: pd.Series, digits: int | None) -> pa.Array:
    """A missing value is null or empty."""
    kind = column.dtype.kind
    if kind == "f" and digits:
        return _significant(column.to_numpy(float, na_value=np.nan), digits)
    if kind in "fMm":
        return strings(column.astype(str).where(column.notna(), "").tolist())
    if column.dtype == object:
        # By type too, or 1 and True would count as one value.
        field = lru_cache(None, typed=True)(_field)
        return strings(map(field, column.where(column.notna(), "").tolist()))
    codes, values = pd.factorize(column)
    return strings(map(_field, values)).take(pa.array(codes, mask=codes < 0))


def _significant(numbers: Floats, digits: int) -> pa.Array:
    """As the format `.{digits}g` writes them. That is slow, and left to write only those that need
    an exponent, or that lie too near a tie to be rounded as floats."""
    size = np.abs(numbers)
    plain = (size >= 1e-4) & (size < 10.0**digits - 1) & (digits <= _MOST_PLAIN_DIGITS)
    first_place = np.floor(np.log10(np.where(plain, size, 1))).astype(np.int64)
    scale = 10 ** np.where(plain, digits - 1 - first_place, 0)
    scaled = np.where(plain, numbers, 0) * scale
    plain &= np.abs(scaled - np.rint(scaled)) < 0.499
    texts = pa.array(np.rint(scaled) / scale, mask=~plain).cast(pa.large_string())
    others = ~plain & ~np.isnan(numbers)
    formatted = strings(f"{number:.{digits}g}" for number in numbers[others].tolist())
    return pc.replace_with_mask(texts, pa.array(others), formatted)


def _field(cell: object) -> str:
    text = str(cell).replace("\r\n", "\n").replace("\r", "\n")
    if isinstance(cell, str) and re.match(FORMULA, text):
        text = "'" + text
    return '"' + text.replace('"', '""') + '"' if re.search('[",\n]', text) else text
