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
    safe = frame.rename(columns=_as_text)
    for position, kind in enumerate(frame.dtypes):
        if kind.kind not in "biufMm":
            column = frame.iloc[:, position].astype(object)
            safe.isetitem(position, column.map(functools.lru_cache(None, typed=True)(_as_text)))
        elif kind.kind == "f" and digits:
            # Several times as quick as pandas' `float_format`.
            style, numbers = f"%.{digits}g", frame.iloc[:, position].to_numpy(float, na_value=nan)
            texts = ["" if isnan(number) else style % number for number in numbers.tolist()]
            safe.isetitem(position, texts)
    text = safe.to_csv(index=False, lineterminator="\n")
    # Excel reads UTF-8 only after a byte-order mark, which trips simpler readers of plain files.
    encoding = "utf-8" if text.isascii() else "utf-8-sig"
    try:
        write_bytes(Path(path), text.encode(encoding))
    except OSError as error:
        raise UcinferError(f"{path}: {error.strerror}") from None


def _as_text(cell: object) -> object:
    if not isinstance(cell, str):
        return cell
    # The csv module leaves a lone carriage return unquoted, which would start a new row.
    text = cell.replace("\r\n", "\n").replace("\r", "\n")
    return "'" + text if re.match(FORMULA, text) else text
