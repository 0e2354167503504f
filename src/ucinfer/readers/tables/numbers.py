"""Numbers from cells, with a decimal point or comma and with or without grouped thousands."""

from collections.abc import Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ucinfer.arrays import Bools, Floats, Ints
from ucinfer.readers.tables.cells import is_text
from ucinfer.readers.tables.table import Table

LARGEST = 1e12

_MISSING = r"(?i)^(|-|--|\x{2013}|\x{2014}|na|n/a|n\.a\.|n/e|#n/a|nan|null|none)$"
_GROUP_SPACE = r" '\x{a0}\x{2009}\x{202f}\x{2019}"
_EXPONENT = r"^[+-]?\d+\.\d+[eE][+-]?\d+$"
_EITHER_WAY = r"^[+-]?[1-9]\d{0,2}[.,]\d{3}$"
_WIDE_FORMS = {chr(0xFF00 + code - 0x20): chr(code) for code in b"0123456789+-.,"} | {"\u2212": "-"}


def _pattern(mark: str, group: str) -> str:
    grouped = rf"[1-9]\d{{0,2}}([{group}{_GROUP_SPACE}]\d{{3}})+"
    return rf"^[+-]?(({grouped}|\d+)([{mark}]\d*)?|[{mark}]\d+)([eE][+-]?\d+)?$|{_EXPONENT}"


_PATTERNS = {"point": _pattern(".", ","), "comma": _pattern(",", ".")}


def parse_numbers(table: Table, columns: Sequence[int]) -> Floats:
    """(rows, columns), with NaN where a cell is empty or says so. Anything else is refused."""
    texts = {c: _texts(table, c) for c in columns if is_text(table.columns[c])}
    decimal = table.options.decimal or _decimal_mark(table, texts)
    values = np.empty((len(table), len(columns)))
    for position, column in enumerate(columns):
        cells = table.columns[column]
        if column in texts:
            parsed = _parse(table, column, texts[column], decimal)
        elif pa.types.is_floating(cells.type):
            parsed = cells.to_numpy(zero_copy_only=False)
        else:
            raise table.fault("holds times, not numbers", column=column)
        table.refuse(np.abs(parsed) > LARGEST, column, "is too large")
        values[:, position] = parsed + 0.0  # turns -0 into 0
    return values


def optional_numbers(table: Table, column: int | None, default: float) -> Floats:
    """(rows,), with `default` for an empty cell, and for every row if `column` is None."""
    if column is None:
        return np.full(len(table), default, np.float64)
    values = parse_numbers(table, [column])[:, 0]
    return np.where(np.isnan(values), default, values)


def whole_numbers(table: Table, column: int, low: int, high: int) -> Ints:
    """A column that must hold one from `low` to `high` in every row."""
    values = parse_numbers(table, [column])[:, 0]
    valid = (low <= values) & (values <= high) & (values == np.round(values))
    table.refuse(~valid, column, f"is not a whole number from {low} to {high}")
    return values.astype(np.int64)


def has_numbers(table: Table, column: int) -> bool:
    """Whether any cell of the column is a number, however spelled."""
    cells = table.columns[column]
    if not is_text(cells):
        return pa.types.is_floating(cells.type) and cells.null_count < len(cells)
    if len(cells) and cells[0].as_py().replace(".", "", 1).isdecimal():
        return True
    numeric = _matches(_texts(table, column), "|".join(_PATTERNS.values()))
    return bool(numeric[cells.indices.to_numpy()].any())


def _texts(table: Table, column: int) -> pa.Array:
    """A column's distinct cells, without what a spreadsheet's number format adds to them."""
    texts = table.columns[column].dictionary
    if _matches(texts, r"[^ -~]|[$W%(]").any():
        for wide, plain in _WIDE_FORMS.items():
            texts = pc.replace_substring(texts, wide, plain)
        texts = pc.replace_substring_regex(texts, r"^\((.+)\)$", r"-\1")
        texts = pc.replace_substring_regex(texts, r"^(-?)[$€£]\s*(.)", r"\1\2")
        # Elsewhere 5% could mean 5 or 0.05.
        percent = "|%" if "percent" in table.header[column].lower() else ""
        texts = pc.replace_substring_regex(texts, rf"(\d)\s*([$€£]|MW{percent})$", r"\1")
    return texts


def _matches(texts: pa.Array, pattern: str) -> Bools:
    return pc.match_substring_regex(texts, pattern).to_numpy(zero_copy_only=False)


def _parse(table: Table, column: int, texts: pa.Array, decimal: str) -> Floats:
    codes = table.columns[column].indices.to_numpy()
    if decimal == "point" and (plain_numbers := _if_plain(texts)) is not None:
        return plain_numbers[codes]
    valid = _matches(texts, _PATTERNS[decimal])
    invalid = np.flatnonzero(~valid)
    bad = np.zeros(len(texts), bool)
    bad[invalid] = ~_matches(texts.take(invalid), _MISSING)
    other = _PATTERNS["comma" if decimal == "point" else "point"]
    cause = "is not a number"
    if bad[codes].any() and _matches(texts.take([codes[bad[codes].argmax()]]), other)[0]:
        cause += f" with a decimal {decimal}, which the others have (--decimal sets the mark)"
    table.refuse(bad[codes], column, cause)
    texts = pc.if_else(pa.array(valid), texts, None)
    if decimal == "comma":
        plain = pc.replace_substring(pc.replace_substring(texts, ".", ""), ",", ".")
        texts = pc.if_else(pc.match_substring_regex(texts, _EXPONENT), texts, plain)
    texts = pc.replace_substring_regex(texts, f"[+,{_GROUP_SPACE}]", "")
    return texts.cast(pa.float64()).to_numpy(zero_copy_only=False)[codes]


def _if_plain(texts: pa.Array) -> Floats | None:
    """The numbers, if all are empty or like -1.5, as in most files. That takes no patterns."""
    if pc.any(pc.binary_length(pc.ascii_trim(texts, "0123456789.-")).cast(pa.bool_())).as_py():
        return None
    try:
        filled = pc.if_else(pc.binary_length(texts).cast(pa.bool_()), texts, None)
        return filled.cast(pa.float64()).to_numpy(zero_copy_only=False)
    except pa.ArrowInvalid:
        return None


def _decimal_mark(table: Table, texts: dict[int, pa.Array]) -> str:
    """Told by the cells that read only one way: first in these columns, then in the whole table."""
    foreign = table.delimiter in (";", "\t") or any(
        pc.any(pc.match_substring(cells, ",")).as_py() for cells in texts.values()
    )
    if not foreign:
        return "point"
    votes = _votes(list(texts.values()))
    unclear = {column: _matches(cells, _EITHER_WAY) for column, cells in texts.items()}
    if not any(votes.values()) and any(cells.any() for cells in unclear.values()):
        votes = _votes(
            [_texts(table, c) for c, cells in enumerate(table.columns) if is_text(cells)]
        )
        if bool(votes["point"]) == bool(votes["comma"]):
            cause = "may have a decimal mark or grouped thousands; pass --decimal point or comma"
            for column, cells in unclear.items():
                table.refuse(cells[table.columns[column].indices.to_numpy()], column, cause)
    if votes["comma"] <= votes["point"]:
        return "point"
    table.note("numbers were read with a decimal comma")
    return "comma"


def _votes(columns: list[pa.Array]) -> dict[str, int]:
    votes = {"point": 0, "comma": 0}
    for texts in columns:
        point = _matches(texts, _PATTERNS["point"])
        comma = _matches(texts, _PATTERNS["comma"])
        votes["point"] += int((point & ~comma).sum())
        votes["comma"] += int((comma & ~point).sum())
    return votes
