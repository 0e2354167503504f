"""ENTSO-E's Transparency Platform: its web export, its file library, and entsoe-py's frames.

The web export writes "start - end" on the clock that its header names, with a row for the hour that
clocks skip. The file library is in UTC. entsoe-py names columns on up to four levels. In all of
them, a unit that reports only what it consumed gave nothing.
"""

import re
from dataclasses import replace

import numpy as np

from ucinfer.arrays import Floats
from ucinfer.readers.layouts.layout import Layout, Readings
from ucinfer.readers.layouts.reader import read_layout
from ucinfer.readers.series.quantities import Quantity
from ucinfer.readers.sources.adapter import Adapter, MissingColumn, by_layout
from ucinfer.readers.tables import Table
from ucinfer.readers.tables.any_table import Sheet
from ucinfer.readers.tables.delimited import head_of
from ucinfer.readers.tables.names import without_suffix
from ucinfer.readers.tables.numbers import optional_numbers
from ucinfer.readers.tables.stamps import is_stamp

_TITLE = "ENTSO-E data"
_WEB_TIME = re.compile(r"(?:MTU|Time) \((CET|EET|WET|UTC)[/A-Z]*\)", re.IGNORECASE)
_WEB_VALUES = {"prices": "day-ahead price", "load": "actual total load", "schedule": "generation"}
_ZONE_HEADING = re.compile(rb'(?<=[,;\t])"?BZN\|[^\r\n,;\t]*(?=[\r\n])', re.IGNORECASE)
_LEVEL = re.compile(r"Actual (Aggregated|Consumption)|Fossil|Hydro|Nuclear|Wind|Solar|Biomass")
_CODE = re.compile(r"\d\d[A-Z][A-Z\d-]{13}")
_CONSUMPTION = "Actual Consumption"
_UNITS = "GenerationUnitName|PowerSystemResourceName|GenerationUnitCode|GenerationUnitEIC"
_AREAS = "MapCode|AreaMapCode|AreaDisplayName|AreaName|AreaCode"


def _off_while_consuming(table: Table, output: Floats) -> Floats:
    consumed = optional_numbers(table, table.first(_CONSUMPTION, "Consumption"), np.nan)
    return np.where(np.isnan(output) & ~np.isnan(consumed)[:, None], 0.0, output)


_ANY = Layout(
    date_order="dmy",
    marks="start",
    zoned=True,
    keep={"Sequence": "(?!.*[2-9]$).*", "ContractType": "day.?ahead|"},
    adjust=_off_while_consuming,
)
_FRAME = Layout(marks="start")
_LIBRARY = replace(_ANY, time="DateTime", zone="UTC")


def _is_web(sheet: Sheet) -> bool:
    headers = [row for row in sheet.head if row and _WEB_TIME.fullmatch(row[0].strip())]
    return any(name.lower().startswith(tuple(_WEB_VALUES.values())) for h in headers for name in h)


def _read_web(sheet: Sheet, quantity: Quantity) -> list[Readings]:
    # The header's last cell may name the bidding zone, above no column.
    text = sheet.text and _ZONE_HEADING.sub(b"", sheet.text, count=1)
    table = sheet.table(("MTU", "Time", *_WEB_VALUES.values()), text)
    if not _WEB_TIME.fullmatch(table.header[0]):
        raise MissingColumn(f"{table.source}: its first column is not the time")
    layout = replace(_ANY, time=table.header[0], lists_skipped_hour=True)
    if quantity.name != "schedule":
        values = [n for n in table.header if n.lower().startswith(_WEB_VALUES[quantity.name])]
        if not values:
            raise MissingColumn(f"{table.source}: no {quantity.name}; {table.headings}")
        layout = replace(layout, keys="Area", values=values[0].replace("|", " "))
    return [read_layout(table, quantity, layout)]


def _levels(sheet: Sheet) -> list[list[str]]:
    """The header rows of a frame or a series from entsoe-py; none for any other table."""
    head = sheet.head
    levels = [row for row in head[:4] if row and not row[0]]
    below = head[len(levels) : len(levels) + 1]
    if head[: len(levels)] != levels or not all(row and is_stamp(row[0]) for row in below):
        return []
    described = any(_LEVEL.match(cell) for row in levels[1:] for cell in row)
    return levels if described or levels == [["", "0"]] else []


def _read_frame(sheet: Sheet, quantity: Quantity) -> list[Readings]:
    if not (levels := _levels(sheet)):
        raise MissingColumn(f"{sheet.document.name}: has none of the layouts of {_TITLE}")
    labels = list(zip(*levels, strict=False))[1:]
    numbers = ["time", *(f"column {k + 2}" for k in range(len(labels)))]
    if sheet.text is None:
        frame = sheet.document.content
        assert not isinstance(frame, bytes)
        frame = frame.set_axis(numbers[-frame.shape[1] :], axis=1)
        table = Sheet(replace(sheet.document, content=frame), (), sheet.options).table()
    else:
        rows = re.split(rb"\r\n|\r|\n", sheet.text, maxsplit=len(levels))[-1]
        mark = head_of(sheet.text, ())[0]
        table = sheet.table(numbers, mark.join(numbers).encode() + b"\n" * len(levels) + rows)
    if len(levels) == 1 or quantity.name != "schedule":
        names = quantity.value_headings[:1] if len(levels) == 1 else levels[0][1:]
        return [read_layout(replace(table, header=["time", *names]), quantity, _FRAME)]
    # By their numbers, as names may repeat.
    options = quantity.options.model_copy(update={"unit_column": None, "value_column": None})
    found = read_layout(table, Quantity("schedule", numbers[1:], options), _FRAME)
    return [_by_unit(found, labels)]


def _read_by_type(sheet: Sheet, quantity: Quantity) -> list[Readings]:
    """The older web export of output, with headings like "Nuclear - Actual Aggregated [MW]"."""
    table = sheet.table(["Area", "MTU"])
    layout = replace(_FRAME, time="MTU", date_order="dmy", lists_skipped_hour=True)
    if quantity.name != "schedule" or not _is_by_type(sheet):
        raise MissingColumn(f"{table.source}: no {quantity.name}; {table.headings}")
    kept = [c for c, name in enumerate(table.header) if name != "Area"]
    found = read_layout(table.with_only(kept), replace(quantity, keeps_empty=True), layout)
    labels = [tuple(re.split(" +- ", without_suffix(name))) for name in found.names]
    units = _by_unit(found, labels)
    heading = {label[0]: name for label, name in zip(labels[::-1], found.names[::-1], strict=True)}
    return [replace(units, names=[heading[name] for name in units.names])]


def _is_by_type(sheet: Sheet) -> bool:
    return sheet.has("MTU") and any(" - Actual Aggregated" in c for r in sheet.head for c in r)


def _by_unit(found: Readings, labels: list[tuple[str, ...]]) -> Readings:
    """`labels` are the levels of each of its columns."""
    units: dict[tuple[str, ...], Floats] = {}
    for label, values in zip(labels, found.cells.T, strict=True):
        unit = tuple(level for level in label if not level.startswith("Actual "))
        before = units.get(unit, np.full(len(values), np.nan))
        if _CONSUMPTION in label:
            units[unit] = np.where(np.isnan(before) & ~np.isnan(values), 0.0, before)
        else:
            units[unit] = np.where(np.isnan(values), before, values)
    # Without a level for it, the names are themselves kinds of production.
    kinds = [next((level for level in u[1:] if not _CODE.fullmatch(level)), u[0]) for u in units]
    codes = [next(filter(_CODE.fullmatch, unit), "") for unit in units]
    names = [unit[0] for unit in units]
    if len(set(labels)) < len(labels) or len(set(zip(names, codes, strict=True))) < len(units):
        raise found.table.fault("has two units of one name; ask entsoe-py for include_eic=True")
    return replace(
        found,
        names=names,
        cells=np.column_stack(list(units.values())),
        columns=[],
        kinds=dict(enumerate(kinds)),
        codes=dict(enumerate(codes)),
    )


ADAPTERS = [
    Adapter(_TITLE, _is_web, _read_web),
    Adapter(_TITLE, lambda sheet: bool(_levels(sheet)), _read_frame),
    Adapter(_TITLE, _is_by_type, _read_by_type),
    by_layout(
        _TITLE,
        f"DateTime; {_UNITS}; ActualGenerationOutput",
        replace(_LIBRARY, code="GenerationUnitCode|GenerationUnitEIC"),
        schedule=(_UNITS, "ActualGenerationOutput"),
    ),
    by_layout(
        _TITLE,
        f"DateTime; ResolutionCode; {_AREAS}",
        _LIBRARY,
        schedule=("ProductionType", "ActualGenerationOutput"),
        prices=(_AREAS, "Price"),
        load=(_AREAS, "TotalLoadValue|TotalLoad"),
    ),
]
