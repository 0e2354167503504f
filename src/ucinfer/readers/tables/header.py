"""Finding the table among titles, remarks, rows of units and empty cells."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from ucinfer.errors import UcinferError
from ucinfer.readers.tables.names import column_key, column_keys, name_key
from ucinfer.readers.tables.table import Table

HEAD_ROWS = 50
TOTALS = ("total", "totals", "sum", "grandtotal")

_DATE = re.compile(
    r"\s*(\d{1,4}([-/.])\d{1,2}\2\d{2,4}|\d{1,2}[ -][a-z]{3,9}[ -]\d{2,4})(\b|T)", re.IGNORECASE
)
_COMPACT_DATE = re.compile(r"(19|20)\d\d-?(0[1-9]|1[0-2])(\d\d){0,4}(\.0)?")
# A number with a fraction, or what the wrong delimiter leaves of two. pandas writes bus 7 as 7.0.
_FIGURE = re.compile(r"(?!\d+\.0$)-?\d+([.,;\t|]-?\d*)+")
_LAST_LINE = re.compile(
    r"C,END OF REPORT.*|T,\d+ lines|\*|\W*(eof|end( of \w+)?)\W*", re.IGNORECASE
)
# Neither a digit nor common punctuation.
_LETTER = re.compile(r"[^ -@]")
_UNIT_OF_MEASURE = re.compile(
    r"[(\[]?(\S*[kmg]wh?(/h)?|h|%|[$€£]|usd|eur|gbp|aud|p\.?u\.?|utc)[)\]]?"
)

# Compared in order: several cells; no date; the count of expected names; the count of cells.
Fit = tuple[bool, bool, int, int]


def find_header(head: Sequence[Sequence[str]], expected: Iterable[str]) -> tuple[Fit, int]:
    """How well the best row fits as the header, and its position.

    The header has several cells, no date, and more of the `expected` names than any other row.
    Figures count against it: a row of data may name the zone that was asked for.
    """
    keys = {column_key(name) for name in expected} - {""}
    # Most cells are numbers, which are worth a look only if some name is one.
    numbered = not all(map(_LETTER.search, keys))

    def fit(row: Sequence[str]) -> Fit:
        cells = [cell for cell in row if cell.strip()]
        undated = not any(map(_DATE.match, cells)) and not any(
            map(_COMPACT_DATE.fullmatch, row[:1])
        )
        figures = sum(bool(_FIGURE.fullmatch(cell[:50])) for cell in cells if undated)
        texts = [cell[:200] for cell in cells if undated and (numbered or _LETTER.search(cell))]
        known = {key for text in texts for key in column_keys(text) & keys}
        # pandas leaves the heading of an index empty.
        several = len(cells) > 1 or (len(row) == 2 and not row[0] and bool(cells))
        return (
            several,
            undated,
            max(len(known) - bool(figures), 0),
            len(cells) - max(figures - 1, 0),
        )

    fits = [fit(row) for row in head] or [fit([])]
    return max(fits), fits.index(max(fits))


def require_header(source: str, fit: Fit) -> None:
    """Refuses a file whose best row, by `find_header`, is empty or holds a date."""
    _, without_dates, _, cells = fit
    if not cells:
        raise UcinferError(f"{source}: the file is empty")
    if not without_dates:
        raise UcinferError(f"{source}: no row of column names in the first {HEAD_ROWS} rows")


def is_remark(row: Sequence[str]) -> bool:
    """Whether a row is a comment or a footer rather than a record that was cut short."""
    cells = [cell.strip() for cell in row if cell.strip()]
    if _LAST_LINE.fullmatch(",".join(cells)):
        return True
    if len(cells) != 1 or _DATE.match(cells[0]):
        return False
    return cells[0].startswith(("#", "```", "\x1a")) or ": " in cells[0] or cells[0].count(" ") > 2


def tidy(table: Table) -> Table:
    """Without empty rows and columns, a row of units under the header, or remarks at the end."""
    keep = np.zeros(len(table), bool)
    used = []
    for column, name in enumerate(table.header):
        filled = table.filled(column)
        keep |= filled
        if name or filled.any():
            used.append(column)
    table = table.with_only(used)
    header = table.header
    rows = np.flatnonzero(keep)
    for row in rows[: -HEAD_ROWS - 1 : -1]:
        if len(header) < 2 or not is_remark(_cells(table, row)):
            break
        keep[row] = False
        table.note(f"row {table.rows[row]} is a remark and was skipped")
    if len(rows) and _holds_units(cells := _cells(table, rows[0])):
        keep[rows[0]] = False
        table.note(f"row {table.rows[rows[0]]} gives units of measure and was skipped")
        # Kept beside the names, so that readers see a column in kW.
        header = [
            f"{name} ({unit.strip('()[]')})" if re.search("[kg]w|mwh", unit.lower()) else name
            for name, unit in zip(header, cells, strict=True)
        ]
    return replace(table, header=header).select(keep)


def _cells(table: Table, row: int) -> list[str]:
    return [table.cell(row, column) for column in range(len(table.header))]


def _holds_units(cells: list[str]) -> bool:
    if (
        not cells[0]
        and cells[1:]
        and all(re.search(r"\(.*[kMG]W.*\)$", c[-60:]) for c in cells[1:])
    ):
        return True
    if any(character.isdigit() for cell in cells for character in cell):
        return False
    if all(cell in ("", "-") or cell[0] + cell[-1] in ("()", "[]") for cell in cells):
        return any(cells)
    return any(_UNIT_OF_MEASURE.fullmatch(name_key(cell)) for cell in cells)
