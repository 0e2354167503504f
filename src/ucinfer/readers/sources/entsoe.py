"""ENTSO-E's Transparency Platform: its web export, its per-unit file, and entsoe-py's frames.

The web export writes "start - end" on the clock that its header names, with an empty row for the
hour that clocks skip. The per-unit file is in UTC. entsoe-py names columns on up to four levels.
"""

import re
from dataclasses import replace

import numpy as np

from ucinfer.arrays import Ints
from ucinfer.readers.series.columns import Quantity
from ucinfer.readers.series.options import ReadOptions
from ucinfer.readers.series.readings import Readings, plain_readings, read_cells, with_rows
from ucinfer.readers.sources import adapter
from ucinfer.readers.tables import Table
from ucinfer.readers.tables.any_table import Sheet
from ucinfer.readers.tables.delimited import head_of
from ucinfer.readers.tables.stamps import is_stamp

_ZONES = {"CET": "Europe/Brussels", "EET": "Europe/Athens", "WET": "Europe/Lisbon", "UTC": "UTC"}
_WEB_TIME = re.compile(rf"(?:MTU|Time) \(({'|'.join(_ZONES)})[/A-Z]*\)", re.IGNORECASE)
_WEB_VALUES = {"prices": "day-ahead price", "load": "actual total load"}
_UNITS = (
    "GenerationUnitName",
    "PowerSystemResourceName",
    "GenerationUnitCode",
    "GenerationUnitEIC",
)
_OUTPUT = "ActualGenerationOutput"
_ZONE_HEADING = re.compile(rb'(?<=[,;\t])"?BZN\|[^\r\n,;\t]*(?=[\r\n])', re.IGNORECASE)
_LEVEL = re.compile(r"Actual (Aggregated|Consumption)|Fossil|Hydro|Nuclear|Wind|Solar|Biomass")


def recognises(sheet: Sheet) -> bool:
    """By the web export's headings, entsoe-py's header rows, or the per-unit file's columns."""
    return bool(_is_web(sheet) or _levels(sheet) or adapter.has_columns(sheet, _UNITS, _OUTPUT))


def read(sheet: Sheet, quantity: Quantity) -> list[Readings]:
    """The values of whichever of the three layouts it is, at the starts of their intervals."""
    if _is_web(sheet):
        return _read_web(sheet, quantity)
    if _levels(sheet):
        return _read_frame(sheet, quantity)
    return _read_units(with_rows(sheet.table((*_UNITS, _OUTPUT))), quantity)


def _is_web(sheet: Sheet) -> bool:
    headers = [row for row in sheet.head if row and _WEB_TIME.fullmatch(row[0].strip())]
    return any(name.lower().startswith(tuple(_WEB_VALUES.values())) for h in headers for name in h)


def _read_web(sheet: Sheet, quantity: Quantity) -> list[Readings]:
    # The header's last cell may name the bidding zone, above no column.
    text = sheet.text and _ZONE_HEADING.sub(b"", sheet.text, count=1)
    table = with_rows(sheet.table(("MTU", "Time", *_WEB_VALUES.values()), text))
    if (sequence := adapter.first_column(table, "Sequence")) is not None:
        main = adapter.rows_where(table, sequence, lambda cell: not cell.endswith(("2", "3")))
        if not main.all():
            table.note("of several auctions, the first sequence is used")
        table = with_rows(table.select(main))
    wanted = _WEB_VALUES.get(quantity.name, "a schedule")
    headings = [name for name in table.header if name.lower().startswith(wanted)] or [wanted]
    named: tuple[list[str], Ints] = [quantity.value_columns[0]], np.zeros(len(table), np.int64)
    if table.matching(["Area"]):
        named = adapter.named_series(table, quantity, "Area")
    column = adapter.value_column(table, quantity, named[0], headings[0])
    starts = adapter.clock_times(
        table, 0, "dmy", lambda cell: re.split(r" [-\u2013] | \(", cell)[0]
    )
    zone = _WEB_TIME.fullmatch(table.header[0])
    if zone is None:
        raise adapter.MissingColumn(f"{table.source}: its first column is not the time")
    clock = adapter.local_clock(table, 0, starts, _ZONES[zone[1].upper()])
    return adapter.long_readings(table, named, column, clock, "start")


def _read_units(table: Table, quantity: Quantity) -> list[Readings]:
    named = adapter.named_series(table, quantity, *_UNITS)
    column = adapter.value_column(table, quantity, named[0], _OUTPUT)
    consumed = np.zeros(len(table), bool)
    if (consumption := adapter.first_column(table, "ActualConsumption")) is not None:
        consumed = ~np.isnan(read_cells(table, [consumption])[:, 0])
    utc = adapter.clock_times(table, adapter.need_column(table, "DateTime"), "dmy")
    return adapter.long_readings(
        table,
        named,
        column,
        adapter.instants(table, utc, "UTC"),
        "start",
        # A unit that reports only what it consumed gave nothing.
        lambda output: np.where(consumed & np.isnan(output), 0.0, output),
    )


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
    levels = _levels(sheet)
    columns = list(zip(*levels, strict=False))
    names = ["time", quantity.value_columns[0]] if len(levels) == 1 else ["time", *levels[0][1:]]
    kept = [k for k, column in enumerate(columns) if "Actual Consumption" not in column]
    numbers = [f"column {k}" for k in range(len(columns))]
    if sheet.text is None:
        frame = sheet.document.content
        assert not isinstance(frame, bytes)
        frame = frame.set_axis(numbers[-frame.shape[1] :], axis=1)
        table = Sheet(replace(sheet.document, content=frame), (), sheet.options).table()
    else:
        rows = re.split(rb"\r\n|\r|\n", sheet.text, maxsplit=len(levels))[-1]
        mark = head_of(sheet.text, ())[0]
        table = sheet.table(numbers, mark.join(numbers).encode() + b"\n" * len(levels) + rows)
    table = replace(
        table, header=[names[k] for k in kept], columns=[table.columns[k] for k in kept]
    )
    return [replace(plain_readings(table, quantity, ReadOptions()), marks="start")]


ADAPTER = adapter.Adapter("ENTSO-E data", recognises, read)
