"""Prescient's outputs, and the time series of RTS-GMLC that it takes as input.

Outputs have a date, an hour from 0 and a minute. (Early versions have no minute and count hours
from 1, and are read as plain tables.) Inputs have a year, month and day, and a period from 1.
"""

import numpy as np
import pandas as pd

from ucinfer.readers.series.columns import Quantity
from ucinfer.readers.series.readings import Clock, Readings, found_readings, with_rows
from ucinfer.readers.sources import adapter
from ucinfer.readers.tables import Table
from ucinfer.readers.tables.any_table import Sheet
from ucinfer.readers.tables.numbers import whole_numbers
from ucinfer.readers.tables.stamps import DAY_S, HOUR_S
from ucinfer.readers.tables.times import Times

_CALENDAR = {"Year": (1900, 2199), "Month": (1, 12), "Day": (1, 31), "Period": (1, 1440)}
_PERIODS_A_DAY = (24, 48, 96, 288, 1440)
_COLUMNS = {
    "schedule": ("Generator", ("Dispatch", "Output")),
    "prices": ("Bus", ("LMP",)),
    "load": ("Bus", ("Demand",)),
}


def recognises(sheet: Sheet) -> bool:
    """By the columns of Prescient's detail files, or by Year, Month, Day and Period."""
    own = ("Unit State", "Curtailment", "LMP DA")
    output = adapter.has_columns(sheet, "Date", "Hour", ("Generator", "Bus"), own)
    return output or adapter.has_columns(sheet, *_CALENDAR)


def read(sheet: Sheet, quantity: Quantity) -> list[Readings]:
    """Values by generator or bus, or an input's by column, on a clock without a zone."""
    table = with_rows(sheet.table(("Date", "Hour", "Generator", "Bus", *_CALENDAR)))
    if table.matching(["Period"]):
        return _read_periods(table, quantity)
    date, hour, minute = (adapter.need_column(table, name) for name in ("Date", "Hour", "Minute"))
    starts = adapter.clock_times(table, date) + HOUR_S * whole_numbers(table, hour, 0, 23)
    starts = starts + 60 * whole_numbers(table, minute, 0, 59)
    element, values = _COLUMNS[quantity.name]
    named = adapter.named_series(table, quantity, element)
    column = adapter.value_column(table, quantity, named[0], *values)
    return adapter.long_readings(table, named, column, _simulated(starts), "start")


def _read_periods(table: Table, quantity: Quantity) -> list[Readings]:
    used = [adapter.need_column(table, name) for name in _CALENDAR]
    ranges = zip(used, _CALENDAR.values(), strict=True)
    year, month, day, period = (whole_numbers(table, column, *ends) for column, ends in ranges)
    dates = pd.to_datetime({"year": year, "month": month, "day": day}, errors="coerce")
    table.refuse(dates.isna().to_numpy(), used[2], "is not a day of its month")
    periods = next(count for count in _PERIODS_A_DAY if period.max() <= count)
    table.note(f"a day is taken to have {periods} periods")
    starts = dates.to_numpy("datetime64[s]").astype(np.int64) + (period - 1) * (DAY_S // periods)
    return [found_readings(table, quantity, used, _simulated(starts), "start")]


def _simulated(starts: np.ndarray) -> Clock:
    """A simulation's clock is in no zone, and never changes."""
    return lambda series, empty: Times(starts, starts, zoned=False)


ADAPTER = adapter.Adapter(
    "Prescient or RTS-GMLC data",
    recognises,
    read,
    {"schedule": ["thermal_detail.csv"], "prices": ["bus_detail.csv"], "load": ["bus_detail.csv"]},
)
