"""NYISO's prices and load: a row per time and zone, on New York's clock.

Hourly rows and load start at their time stamp. Five-minute prices end at theirs.
"""

from ucinfer.readers.series.columns import Quantity
from ucinfer.readers.series.readings import Marks, Readings, with_rows
from ucinfer.readers.sources import adapter
from ucinfer.readers.tables.any_table import Sheet
from ucinfer.readers.tables.stamps import HOUR_S

_VALUES = {"prices": ("LBMP",), "load": ("Integrated Load", "Load")}


def recognises(sheet: Sheet) -> bool:
    """By the columns Time Stamp, Name and PTID."""
    return adapter.has_columns(sheet, "Time Stamp", "Name", "PTID")


def read(sheet: Sheet, quantity: Quantity) -> list[Readings]:
    """LBMP or load by zone or generator. A column Time Zone tells the repeated hour apart."""
    table = with_rows(sheet.table(("Time Stamp", "Name", "PTID")))
    time = adapter.need_column(table, "Time Stamp")
    stamps = adapter.clock_times(table, time, "mdy")
    repeated = None
    if (zone := adapter.first_column(table, "Time Zone")) is not None:
        repeated = adapter.rows_where(table, zone, lambda cell: cell.upper() == "EST")
    named = adapter.named_series(table, quantity, "Name", "PTID")
    values = _VALUES.get(quantity.name, quantity.value_columns)
    column = adapter.value_column(table, quantity, named[0], *values)
    marks: Marks = "end" if quantity.name == "prices" and (stamps % HOUR_S).any() else "start"
    clock = adapter.local_clock(table, time, stamps, "America/New_York", repeated)
    return adapter.long_readings(table, named, column, clock, marks)


ADAPTER = adapter.Adapter("a NYISO report", recognises, read)
