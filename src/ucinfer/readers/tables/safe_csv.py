"""Writing CSV that a spreadsheet opens without running anything."""

from __future__ import annotations

import functools
import re
from math import isnan, nan
from pathlib import Path
from typing import TYPE_CHECKING

from ucinfer.errors import UcinferError
from ucinfer.runtime.files import write_bytes

if TYPE_CHECKING:
    import pandas as pd

# Text that already starts with apostrophes gets one more, so that reading can undo exactly one.
FORMULA = r"'*\s*[=+\-@]"


def write_csv(frame: pd.DataFrame, path: Path | str, digits: int | None = None) -> None:
    """Write `frame` without its index. Text that looks like a formula gets a leading apostrophe.

    `digits` limits the significant digits of numbers. The file appears whole or not at all.
    """
    # Three times as quick as pandas' `to_csv`.
    columns = [[_field(name), *_fields(column, digits)] for name, column in frame.items()]
    # An empty line would not be read as a row.
    text = "".join([(",".join(row) or '""') + "\n" for row in zip(*columns, strict=True)])
    # Excel reads UTF-8 only after a byte-order mark, which trips simpler readers of plain files.
    encoding = "utf-8" if text.isascii() else "utf-8-sig"
    try:
        write_bytes(Path(path), text.encode(encoding))
    except OSError as error:
        raise UcinferError(f"{path}: {error.strerror}") from None


def _fields(column: pd.Series, digits: int | None) -> list[str]:
    """A missing value is an empty field."""
    kind = column.dtype.kind
    if kind == "f" and digits:
        style, numbers = f"%.{digits}g", column.to_numpy(float, na_value=nan).tolist()
        return ["" if isnan(number) else style % number for number in numbers]
    if kind in "fMm":
        return column.astype(str).where(column.notna(), "").tolist()
    cells = column.astype(object).where(column.notna(), "").tolist()
    return list(map(functools.lru_cache(None, typed=True)(_field), cells))


def _field(cell: object) -> str:
    text = str(cell).replace("\r\n", "\n").replace("\r", "\n")
    if isinstance(cell, str) and re.match(FORMULA, text):
        text = "'" + text
    return '"' + text.replace('"', '""') + '"' if re.search('[",\n]', text) else text
