"""Hourly emissions data of the US EPA's Clean Air Markets Program.

A unit is a facility's number and its own. Hours 0 to 23 start in local standard time. Gross load
is blank while a unit is off, and is otherwise the mean over the part of the hour that it ran.
"""

import numpy as np
import pandas as pd

from ucinfer.arrays import Floats, Ints
from ucinfer.readers.series.columns import Quantity
from ucinfer.readers.series.readings import Readings, series_of, with_rows
from ucinfer.readers.sources import adapter
from ucinfer.readers.tables import Table
from ucinfer.readers.tables.any_table import Sheet
from ucinfer.readers.tables.names import without_fraction
from ucinfer.readers.tables.numbers import parse_numbers, whole_numbers
from ucinfer.readers.tables.stamps import HOUR_S
from ucinfer.readers.tables.times import STANDARD_TIME

_FACILITY = ("Facility ID", "ORISPL_CODE")
_LOAD = ("Gross Load", "GLOAD")


def recognises(sheet: Sheet) -> bool:
    """By the columns of a facility's number, a unit's and gross load."""
    return adapter.has_columns(sheet, _FACILITY, "Unit ID", _LOAD)


def read(sheet: Sheet, quantity: Quantity) -> list[Readings]:
    """Each unit's mean MW over the whole hour, 0 while it is off."""
    table = with_rows(sheet.table(_FACILITY + _LOAD))
    day = adapter.clock_times(table, adapter.need_column(table, "Date", "OP_DATE"), "mdy")
    hour = whole_numbers(table, adapter.need_column(table, "Hour", "OP_HOUR"), 0, 23)
    named = _units(table, quantity)
    share = np.ones(len(table))
    if (running := adapter.first_column(table, "Operating Time", "OP_TIME")) is not None:
        share = np.nan_to_num(parse_numbers(table, [running])[:, 0], nan=1.0)
        table.refuse((share < 0) | (share > 1), running, "is not a share of an hour")
    table.note("a blank load is off, and others are multiplied by the share of the hour run")
    table.note("times are local standard time (--timezone converts them)")

    def mean_mw(gross: Floats) -> Floats:
        return np.nan_to_num(gross) * share

    column = adapter.value_column(table, quantity, named[0], *_LOAD)
    clock = adapter.fixed_clock(table, day + HOUR_S * hour, STANDARD_TIME)
    return adapter.long_readings(table, named, column, clock, "start", mean_mw)


def _units(table: Table, quantity: Quantity) -> tuple[list[str], Ints]:
    """Named like 9001_CT1; or by the facility's name, or the unit's alone, if the user does so."""
    if quantity.element_column:
        return adapter.named_series(table, quantity)
    units, unit = series_of(table, adapter.need_column(table, "Unit ID"))
    numbers, facility = series_of(table, adapter.need_column(table, *_FACILITY))
    series, pairs = pd.factorize(facility * len(units) + unit)
    rows = np.unique(series, return_index=True)[1]
    own = [without_fraction(units[unit[row]]) for row in rows]
    prefixes = [[f"{without_fraction(numbers[facility[row]])}_" for row in rows], [""] * len(pairs)]
    if (title := adapter.first_column(table, "Facility Name")) is not None:
        prefixes.append([f"{table.cell(row, title)}_" for row in rows])
    namings = [[a + b for a, b in zip(prefix, own, strict=True)] for prefix in prefixes]
    distinct = [names for names in namings if len(set(names)) == len(names)]
    return max(distinct, key=lambda names: adapter.known_names(quantity, names)), series


ADAPTER = adapter.Adapter("EPA CAMPD hourly data", recognises, read)
