"""The unit of a table's output or load."""

import re
from dataclasses import replace
from pathlib import PurePath

import numpy as np

from ucinfer.arrays import Bools, Ints
from ucinfer.readers.layouts import headings
from ucinfer.readers.layouts.layout import Layout, Readings, column_of
from ucinfer.readers.series.quantities import Quantity
from ucinfer.readers.tables import Table
from ucinfer.readers.tables.cells import is_text
from ucinfer.readers.tables.names import as_argument, listed, quoted

_IN_MW = {"k": 1e-3, "m": 1.0, "g": 1e3}
_MOST_UNITS = 30
# These name no plant.
_PLAIN = {"kW", "MW", "kWh", "MWh", "GWh"}
_IN_FILE_NAME = re.compile(r"(?<![^\W_])(?<!\d )(kW|(?i:[kmg]wh))(?![^\W_])")
_UNIT = re.compile(r"([kmg])(?:ilo|ega|iga)?w(?:atts?)?[- ]?(h(?:ours?)?)?(/h)?", re.IGNORECASE)


def unit_column(table: Table, free: list[int]) -> int | None:
    """The column of units like kWh; or else one of texts like `Generation (kWh)`."""
    texts = [column for column in free if is_text(table.columns[column])]
    for column in texts:
        if len(table.columns[column].dictionary) <= _MOST_UNITS:
            cells = set(table.distinct(column)[0]) - {""}
            if cells & _PLAIN or (cells and all(map(_UNIT.fullmatch, cells))):
                return column
    texts = [column for column in texts if headings.bracketed_unit(table.cell(0, column))]
    return next((c for c in texts if table.where(c, headings.bracketed_unit).all()), None)


def in_mega(readings: Readings, quantity: Quantity, layout: Layout, column: int | None) -> Readings:
    """In MW, or in MWh where its `energy` says so. `column` names each row's unit."""
    table = readings.table
    codes: Ints | slice = slice(None)
    if given := quantity.given("unit"):
        units, column = [given.lower()], None
    elif column is None:
        units = _units_of(table, quantity, layout, readings.columns)
    else:
        units, codes = _units_in(readings, quantity, column)
    for unit in {unit for unit in units if unit[0] != "m"}:
        name = {"k": "kW", "g": "GW"}[unit[0]] + unit[2:]
        table.note(f"values in {name} were converted")
    scale = np.array([_IN_MW[unit[0]] for unit in units])[codes]
    energy = np.array([unit.endswith("h") for unit in units])[codes]
    if column is not None:
        scale, energy = scale[:, None], _of_series(readings, energy, column)
    names = readings.names
    if readings.series is None or column is not None:
        # Or else what `read` writes would be converted again.
        names = [
            name if (headings.unit_of(name) or "m")[0] == "m" else headings.without_unit(name)
            for name in names
        ]
    cells = readings.cells if (scale == 1).all() else readings.cells * scale
    return replace(readings, names=names, cells=cells, energy=energy if energy.any() else None)


def _units_in(readings: Readings, quantity: Quantity, column: int) -> tuple[list[str], Ints]:
    """The units in a column, in lower case, and each row's position among them."""
    table = readings.table
    texts, codes = table.distinct(column)
    found = [_UNIT.fullmatch(headings.bracketed_unit(text) or text) for text in texts]
    usual = next(filter(None, found))
    units = [
        m[1].lower() + "w" + "h" * bool(m[2] and not m[3]) for m in (m or usual for m in found)
    ]
    # Where all the others are alike, an empty cell stands for the same.
    pairs = zip(found, texts, strict=True)
    unknown = np.array([not m and bool(text or len(set(units)) > 1) for m, text in pairs])
    kept = as_argument(f"{table.header[column]}={usual.string}")
    cause = f"is not a unit like MW; name the rows to read, as with --keep {kept}"
    table.refuse(unknown[codes] & ~np.isnan(readings.cells).all(axis=1), column, cause)
    for read in readings.columns:
        if (said := headings.unit_of(table.header[read])) and set(units) != {said}:
            cause = f"{quoted(table.header[column])} has {listed(texts)}"
            raise table.fault(f"{cause}; pass {quantity.flag('unit')}", column=read)
    table.note(f"the unit of the values is that under {quoted(table.header[column])}")
    return units, codes


def _of_series(readings: Readings, energy: Bools, column: int) -> Bools:
    """For each series, whether its rows hold `energy`."""
    series = np.zeros(len(energy), np.int64) if readings.series is None else readings.series
    own = np.bincount(series, energy) > np.bincount(series) / 2
    cause = "is not like its series' other rows, as one is power and the other energy"
    readings.table.refuse(own[series] != energy, column, cause)
    return own


def _units_of(table: Table, quantity: Quantity, layout: Layout, read: list[int]) -> list[str]:
    """Of output or load in each of these columns, in lower case: by the heading, the publisher,
    the title or the file's name; or else MW."""
    said = [headings.unit_of(table.header[column]) for column in read]
    unsaid = None in said
    for column, unit in zip(read, said, strict=True):
        bare = not re.search(r"[)\]]", table.header[column])
        if unit and unit[0] != "m" and bare and unsaid:
            cause = f"may be in another unit than the others; pass {quantity.flag('unit')}"
            raise table.fault(f"{cause} if all have the same", column=column)
    # Neither a price per kWh nor a plant of 500 kW says what the values are in.
    title = re.findall(r"(?<![/\d])(?<![/\d] )(?<!per )\b[kKMG]W[hH]?\b", " ".join(table.title))
    titled = {unit.lower() for unit in title if unit != "KW"}
    if len(titled) > 1 and unsaid and {unit[0] for unit in titled} != {"m"}:
        cause = f"its title names several units ({listed(sorted(set(title)))})"
        raise table.fault(f"{cause}; pass {quantity.flag('unit')}")
    published = layout.unit if read == [column_of(table, layout.values)] else None
    if unsaid and not published and not titled:
        titled = {unit.lower() for unit in _IN_FILE_NAME.findall(PurePath(table.source).name)[:1]}
        if titled:
            table.note(
                f"the unit is that in the file's name ({quantity.flag('unit')} changes this)"
            )
    usual = published or (titled.pop() if len(titled) == 1 else "MW")
    return [unit or usual.lower() for unit in said]
