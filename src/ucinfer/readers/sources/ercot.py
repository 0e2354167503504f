"""ERCOT's reports, on the clock of Texas.

An hour is named by its start's clock time plus one: 3 is absent in spring, and 2 comes twice in
autumn, the second time flagged. A delivery interval is a quarter of that hour.
"""

import numpy as np

from ucinfer.readers.series.columns import Quantity
from ucinfer.readers.series.readings import Clock, Readings, found_readings, with_rows
from ucinfer.readers.sources import adapter
from ucinfer.readers.tables import Table
from ucinfer.readers.tables.any_table import Sheet
from ucinfer.readers.tables.numbers import whole_numbers
from ucinfer.readers.tables.stamps import HOUR_S, is_stamp
from ucinfer.readers.tables.times import time_of_day

_ZONE = "America/Chicago"
_DATES = ("Delivery Date", "OperDay")
_HOURS = ("Hour Ending", "Delivery Hour")
_STAMP = "SCED Time Stamp"
_FLAGS = ("Repeated Hour Flag", "DSTFlag")
_POINTS = ("Settlement Point Name", "Settlement Point", "Bus Name")
_COLUMNS = {
    "schedule": (("Resource Name",), ("Telemetered Net Output", "Awarded Quantity", "MW")),
    "prices": (_POINTS, ("Settlement Point Price", "LMP")),
}


def recognises(sheet: Sheet) -> bool:
    """By an hour ending, delivery hour or SCED time stamp beside a column that is ERCOT's own."""
    marks = (*_FLAGS, "ERCOT", "Settlement Point Price", "Resource Name")
    return adapter.has_columns(sheet, (*_HOURS, _STAMP), marks)


def read(sheet: Sheet, quantity: Quantity) -> list[Readings]:
    """Values by resource or settlement point, or else by column, at their intervals' starts."""
    table = with_rows(sheet.table((*_DATES, *_HOURS, _STAMP, *_FLAGS)))
    if (kind := adapter.first_column(table, "Settlement Point Type")) is not None:
        # A load zone is listed twice, the second time weighted by energy.
        table = table.select(adapter.rows_where(table, kind, lambda t: not t.endswith("EW")))
    used, clock = _clock(table)
    if quantity.name not in _COLUMNS or not table.matching(_COLUMNS[quantity.name][0]):
        return [found_readings(table, quantity, used, clock, "start")]
    elements, values = _COLUMNS[quantity.name]
    named = adapter.named_series(table, quantity, *elements)
    column = adapter.value_column(table, quantity, named[0], *values, *quantity.value_columns)
    return adapter.long_readings(table, named, column, clock, "start")


def _clock(table: Table) -> tuple[list[int], Clock]:
    """The columns that give the time, and the starts of the intervals."""
    time = adapter.need_column(table, _STAMP, *_HOURS)
    used = [time]
    repeated = None
    if is_stamp(table.cell(0, time)):
        starts = adapter.clock_times(table, time, "mdy", lambda cell: cell.removesuffix(" DST"))
        starts = starts if table.matching([_STAMP]) else starts - HOUR_S
    else:
        used.append(adapter.need_column(table, *_DATES, "Date"))
        ends = time_of_day(table, time)
        table.refuse(ends < HOUR_S, time, "is not the end of an hour from 1 to 24")
        starts = adapter.clock_times(table, used[-1], "mdy") + ends - HOUR_S
    if (quarter := adapter.first_column(table, "Delivery Interval")) is not None:
        starts = starts + (whole_numbers(table, quarter, 1, 4) - 1) * (HOUR_S // 4)
        used.append(quarter)
    if (flag := adapter.first_column(table, *_FLAGS)) is not None:
        repeated = adapter.rows_where(table, flag, lambda cell: cell.lower() in ("y", "true"))
        used.append(flag)
    return used, adapter.local_clock(table, time, np.asarray(starts), _ZONE, repeated)


ADAPTER = adapter.Adapter("an ERCOT report", recognises, read)
