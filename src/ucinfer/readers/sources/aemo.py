"""AEMO's reports: rows tagged C (comment), I (header) and D (data), or the same columns plain.

Times end their interval, on a clock that is UTC+10 all year. During an intervention each interval
is dispatched twice: run 1 is what plants followed, and run 0 sets the price.
"""

import re
from collections.abc import Iterator

from ucinfer.readers.series.columns import NothingToRead, Quantity
from ucinfer.readers.series.readings import Readings, with_rows
from ucinfer.readers.sources import adapter
from ucinfer.readers.tables import Table
from ucinfer.readers.tables.any_table import Sheet
from ucinfer.readers.tables.names import listed
from ucinfer.readers.tables.numbers import whole_numbers

_TIMES = ("SETTLEMENTDATE", "INTERVAL_DATETIME")
_REGIONS = ("REGIONID", "REGION")
_COLUMNS = {
    "schedule": (("DUID",), ("SCADAVALUE", "TOTALCLEARED", "INITIALMW")),
    "prices": (_REGIONS, ("RRP",)),
    "load": (_REGIONS, ("TOTALDEMAND", "OPERATIONAL_DEMAND")),
}
_HEADER = re.compile(rb"\nI,[^\r\n]*")


def recognises(sheet: Sheet) -> bool:
    """By a C row above an I row, or by a settlement time beside a DUID or a region."""
    tagged = [row[0] for row in sheet.head[:2] if row] == ["C", "I"]
    return tagged or adapter.has_columns(sheet, _TIMES, ("DUID", *_REGIONS))


def read(sheet: Sheet, quantity: Quantity) -> list[Readings]:
    """One long `Readings` for each of the report's tables that holds the quantity."""
    found: list[Readings] = []
    lacking = []
    for table in _tables(sheet, quantity):
        try:
            found += _readings(with_rows(table), quantity)
        except NothingToRead as error:
            lacking.append(error)
    if not found:
        raise lacking[0]
    return found


def _tables(sheet: Sheet, quantity: Quantity) -> Iterator[Table]:
    """Those of a report's tables that hold the quantity."""
    text = b"\n" + (sheet.text or b"")
    headers = list(_HEADER.finditer(text))
    if not headers:
        yield sheet.table(_TIMES)
        return
    elements, values = _COLUMNS[quantity.name]
    needed = (_TIMES, elements, (*values, (quantity.value_column or "").upper()))
    found = False
    for header, end in zip(headers, [*(h.start() for h in headers[1:]), len(text)], strict=True):
        cells = header[0].decode().replace('"', "").replace(" ", "").upper().split(",")[4:]
        if all(set(cells) & set(names) - {""} for names in needed):
            found = True
            # Empty lines keep the rows' numbers. The tags before the columns are not names.
            top = ",".join(["tag", "report", "table", "version", *cells]).encode()
            above = b"\n" * text.count(b"\n", 0, header.start())
            rows = re.sub(rb"\nC,[^\r\n]*", b"\n", text[header.end() : end])
            yield sheet.table(_TIMES, top + above + rows)
    if not found:
        titles = (" ".join(h[0].decode().split(",")[1:3]) for h in headers)
        raise adapter.MissingColumn(
            f"{sheet.document.name}: none of its tables ({listed(titles)}) has {elements[0]} and "
            f"{' or '.join(values)}"
        )


def _readings(table: Table, quantity: Quantity) -> list[Readings]:
    elements, values = _COLUMNS[quantity.name]
    time = adapter.need_column(table, *_TIMES)
    if (run := adapter.first_column(table, "INTERVENTION")) is not None:
        rank = whole_numbers(table, run, 0, 1)
        if rank.any():
            pricing = quantity.name == "prices"
            element = adapter.need_column(table, *elements)
            table = adapter.keep_highest(table, -rank if pricing else rank, time, element)
            table.note(
                f"during interventions, the {'pricing' if pricing else 'physical'} run is used"
            )
    named = adapter.named_series(table, quantity, *elements)
    column = adapter.value_column(table, quantity, named[0], *values)
    clock = adapter.fixed_clock(table, adapter.clock_times(table, time, "dmy"), "+10:00")
    return adapter.long_readings(table, named, column, clock, "end")


ADAPTER = adapter.Adapter("an AEMO report", recognises, read)
