"""Writing CSV that a spreadsheet opens without running anything."""

import re
from pathlib import Path

import pandas as pd

from ucinfer.errors import UcinferError
from ucinfer.readers.tables.cells import FORMULA
from ucinfer.runtime.files import write_bytes


def write_csv(frame: pd.DataFrame, path: Path | str, digits: int | None = None) -> None:
    """Write `frame` without its index. Text that looks like a formula gets a leading apostrophe.

    `digits` limits the significant digits of numbers. The file appears whole or not at all.
    """
    columns = [_safe_column(column) for _, column in frame.reset_index(drop=True).items()]
    text = pd.DataFrame(dict(enumerate(columns))).to_csv(
        index=False,
        header=[str(_safe_cell(name)) for name in frame.columns],
        float_format=f"%.{digits}g" if digits else None,
        lineterminator="\n",
    )
    # Excel reads UTF-8 only after a byte-order mark, which trips simpler readers of plain files.
    encoding = "utf-8" if text.isascii() else "utf-8-sig"
    try:
        write_bytes(Path(path), text.encode(encoding))
    except OSError as error:
        raise UcinferError(f"{path}: {error.strerror}") from None


def _safe_column(column: pd.Series) -> pd.Series:
    holds_no_text = column.dtype.kind in "biufMm"
    return column if holds_no_text else pd.Series(map(_safe_cell, column), dtype=object)


def _safe_cell(cell: object) -> object:
    if not isinstance(cell, str):
        return cell
    text = cell.replace("\r\n", "\n").replace("\r", "\n")
    return "'" + text if re.match(FORMULA, text) else text
