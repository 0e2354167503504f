"""AEMO's reports: rows tagged C (comment), I (header) and D (data), or the same columns plain.

Times end their interval, on a clock that is UTC+10 all year. During an intervention each interval
is dispatched twice: run 1 is what plants followed, and run 0 sets the price.
"""

import re
from collections.abc import Iterator
from dataclasses import replace

from ucinfer.readers.layouts.layout import Layout, Readings
from ucinfer.readers.layouts.reader import read_layout
from ucinfer.readers.series.quantities import NothingToRead, Quantity
from ucinfer.readers.sources import adapter
from ucinfer.readers.tables import Table
from ucinfer.readers.tables.any_table import Sheet
from ucinfer.readers.tables.names import listed

_TIMES = ("SETTLEMENTDATE", "INTERVAL_DATETIME")
_LAYOUT = Layout(time="|".join(_TIMES), date_order="dmy", marks="end", zone="+10:00")
_PRICING = replace(_LAYOUT, keys="REGIONID|REGION", revisions=("INTERVENTION", ("1", "0")))
_PHYSICAL = replace(_PRICING, revisions=("INTERVENTION", ("0", "1")))
_LAYOUTS = {
    "schedule": replace(_PHYSICAL, keys="DUID", values="SCADAVALUE|TOTALCLEARED|INITIALMW"),
    "prices": replace(_PRICING, values="RRP"),
    "load": replace(_PHYSICAL, values="TOTALDEMAND|OPERATIONAL_DEMAND"),
}
_HEADER = re.compile(rb"\nI,[^\r\n]*")


def recognises(sheet: Sheet) -> bool:
    """By a C row above an I row, or by a settlement time beside a DUID or a region."""
    tagged = [row[0] for row in sheet.head[:2] if row] == ["C", "I"]
    return tagged or sheet.has(_LAYOUT.time, "DUID|REGIONID|REGION")


def read(sheet: Sheet, quantity: Quantity) -> list[Readings]:
    """One long `Readings` for each of the report's tables that holds the quantity."""
    found: list[Readings] = []
    lacking = []
    layout = _LAYOUTS[quantity.name]
    for table in _tables(sheet, quantity):
        for names in (layout.time, layout.keys):
            adapter.need_column(table, *names.split("|"))
        try:
            found.append(read_layout(table, quantity, layout))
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
    layout = _LAYOUTS[quantity.name]
    elements, values = layout.keys.split("|"), layout.values.split("|")
    needed = (_TIMES, elements, (*values, (quantity.given("values") or "").upper()))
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


ADAPTER = adapter.Adapter("an AEMO report", recognises, read)
