"""The reports of Ontario's IESO. Hours 1 to 24 end their interval, in UTC-5 all year.

The output report has a row per day, generator and measurement, and a column per hour.
"""

from dataclasses import replace

import numpy as np

from ucinfer.readers.series.columns import Quantity
from ucinfer.readers.series.readings import Readings, found_readings, read_cells, with_rows
from ucinfer.readers.sources import adapter
from ucinfer.readers.tables import Table
from ucinfer.readers.tables.any_table import Sheet
from ucinfer.readers.tables.numbers import whole_numbers
from ucinfer.readers.tables.stamps import HOUR_S

_ZONE = "-05:00"
_HOURS = [f"Hour {hour}" for hour in range(1, 25)]


def recognises(sheet: Sheet) -> bool:
    """By the output report's columns, or by a date and an hour beside Ontario Demand or HOEP."""
    by_day = adapter.has_columns(sheet, "Generator", "Measurement", _HOURS[-1])
    return by_day or adapter.has_columns(sheet, "Date", "Hour", ("Ontario Demand", "HOEP"))


def read(sheet: Sheet, quantity: Quantity) -> list[Readings]:
    """Output by generator, or demand or prices by column, at the starts of their hours."""
    table = with_rows(sheet.table(("Date", "Hour", "Measurement", *_HOURS)))
    if quantity.name == "schedule":
        return _read_output(table, quantity)
    date = adapter.need_column(table, "Date")
    hour = adapter.need_column(table, "Hour")
    starts = adapter.clock_times(table, date) + (whole_numbers(table, hour, 1, 24) - 1) * HOUR_S
    if quantity.name == "prices" and not quantity.value_column and table.matching(["HOEP"]):
        quantity = replace(quantity, value_column="HOEP")
    clock = adapter.fixed_clock(table, starts, _ZONE)
    return [found_readings(table, quantity, [date, hour], clock, "start")]


def _read_output(table: Table, quantity: Quantity) -> list[Readings]:
    measurement = adapter.need_column(table, "Measurement")
    table = table.select(adapter.rows_where(table, measurement, lambda t: t.lower() == "output"))
    if not len(table):
        raise table.fault("no row is of 'Output'", column=measurement)
    cells = read_cells(table, [adapter.need_column(table, name) for name in _HOURS])
    days = adapter.clock_times(table, adapter.need_column(table, "Delivery Date"))
    names, series = adapter.named_series(table, quantity, "Generator")
    starts = (days[:, None] + HOUR_S * np.arange(len(_HOURS))).ravel()
    rows = np.repeat(np.arange(len(table)), len(_HOURS))
    times = adapter.fixed_clock(table, starts, _ZONE)(None, np.isnan(cells.ravel()))
    hourly = table.take(rows)
    return [Readings(hourly, times, names, series[rows], cells.reshape(-1, 1), [], marks="start")]


ADAPTER = adapter.Adapter("an IESO report", recognises, read)
