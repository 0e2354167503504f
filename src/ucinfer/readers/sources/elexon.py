"""Elexon's half-hourly data for Great Britain.

Settlement period 1 starts at local midnight, and a day has 46, 48 or 50. In B1610, `quantity` is
MWh per half hour and `halfHourEndTime` is UTC. A later settlement run corrects an earlier one.
"""

from dataclasses import replace

import numpy as np

from ucinfer.arrays import Ints
from ucinfer.readers.series.columns import Quantity
from ucinfer.readers.series.readings import Clock, Readings, found_readings, with_rows
from ucinfer.readers.sources import adapter
from ucinfer.readers.tables import Table
from ucinfer.readers.tables.any_table import Sheet
from ucinfer.readers.tables.names import column_key
from ucinfer.readers.tables.numbers import whole_numbers
from ucinfer.readers.tables.stamps import DAY_S
from ucinfer.readers.tables.times import Times, localise

_ZONE = "Europe/London"
_PERIOD_S = 1800
_DATE = "Settlement Date"
_PERIOD = ("Settlement Period", "SP")
_UNITS = ("BM Unit", "BM Unit ID", "nationalGridBmUnitId", "NGC BM Unit ID")
_RUNS = ("II", "SF", "R1", "R2", "R3", "RF", "DF")


def recognises(sheet: Sheet) -> bool:
    """By the columns of a settlement date and period."""
    return adapter.has_columns(sheet, _DATE, _PERIOD)


def read(sheet: Sheet, quantity: Quantity) -> list[Readings]:
    """Half-hourly values; those of BM units in MW, from the last settlement run."""
    table = with_rows(sheet.table((_DATE, *_PERIOD, *_UNITS)))
    date = adapter.need_column(table, _DATE)
    period = adapter.need_column(table, *_PERIOD)
    unit = adapter.first_column(table, *_UNITS)
    if unit is None:
        clock = _clock(table, date, period)
        stamps = [date, period, *table.matching(["startTime", "publishTime", "createdDateTime"])]
        return [found_readings(table, quantity, stamps, clock, "start")]
    if (runs := _runs(table)) is not None:
        table = adapter.keep_highest(table, runs, date, period, unit)
    named = adapter.named_series(table, quantity, *_UNITS)
    column = adapter.value_column(table, quantity, named[0], "quantity", *quantity.value_columns)
    heading = column_key(table.header[column])
    is_energy = heading == "quantity" or heading.endswith("mwh")
    if is_energy:
        table.note("MWh per half hour were doubled to give MW")
    in_mw = (lambda energy: 2 * energy) if is_energy else None
    clock = _clock(table, date, period)
    (readings,) = adapter.long_readings(table, named, column, clock, "start", in_mw)
    return [replace(readings, revision=_runs(table))]


def _runs(table: Table) -> Ints | None:
    """Each row's place in the order of settlement runs, if the table names them."""
    column = adapter.first_column(table, "settlementRunType")
    if column is None:
        return None
    texts, codes = table.distinct(column)
    return np.array([_RUNS.index(text) if text in _RUNS else -1 for text in texts])[codes]


def _clock(table: Table, date: int, period: int) -> Clock:
    """Without an offset, unless the file has instants, or a day on which the clocks change."""
    day = adapter.clock_times(table, date, "dmy") // DAY_S * DAY_S
    since = (whole_numbers(table, period, 1, 50) - 1) * _PERIOD_S
    midnight, end = (localise(table, date, day + days * DAY_S, _ZONE, None) for days in (0, 1))
    table.refuse(midnight + since >= end, period, "is beyond the last period of its day")
    dated = table.matching(["halfHourEndTime", "startTime"]) or table.options.timezone
    if dated or (end - midnight != DAY_S).any():
        return adapter.instants(table, midnight + since, _ZONE)
    return lambda series, empty: Times(day + since, day + since, False, _ZONE)


ADAPTER = adapter.Adapter("Elexon settlement periods", recognises, read)
