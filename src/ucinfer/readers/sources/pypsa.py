"""PyPSA's folder of CSV files.

A time series numbers its rows, and snapshots.csv has their times. A column that is zero throughout
is left out, so idle generators are found in generators.csv. loads.csv has each load's bus.
The load is what the generators had to meet, so it includes what storage and links drew or gave.
"""

import re
from dataclasses import replace
from pathlib import PurePosixPath

import numpy as np
import pandas as pd

from ucinfer.readers.layouts.layout import Readings
from ucinfer.readers.layouts.reader import found_readings
from ucinfer.readers.layouts.what import with_rows
from ucinfer.readers.series.quantities import Quantity
from ucinfer.readers.sources import adapter
from ucinfer.readers.tables import Table
from ucinfer.readers.tables.any_table import Sheet
from ucinfer.readers.tables.names import listed
from ucinfer.readers.tables.numbers import parse_numbers, whole_numbers
from ucinfer.readers.tables.stamps import is_stamp
from ucinfer.readers.tables.times import parse_times

_FILES = {
    "schedule": ["generators-p.csv"],
    "prices": ["buses-marginal_price.csv"],
    "load": ["loads-p.csv", "loads-p_set.csv"],
}
_FALSE = re.compile(r"false|0(\.0)?", re.IGNORECASE)
# The other things that exchange power with a bus: their kind, the series, the column that names the
# bus, and the sign that makes the series a load.
_EXCHANGES = [
    *((kind, "p", "bus", -1) for kind in ("storage_units", "stores")),
    *((kind, f"p{k}", f"bus{k}", 1) for kind in ("links", "processes") for k in range(10)),
]


def recognises(sheet: Sheet) -> bool:
    """By the file's name, as its header holds only the components' names."""
    name = PurePosixPath(sheet.document.file_name).name
    return any(name in names for names in _FILES.values())


def series_table(sheet: Sheet) -> Table:
    """A time series, whose first column is its snapshots."""
    # The first column may have no name, and a header of numbered buses looks like a row of data.
    text = sheet.text and b"snapshot" + sheet.text[sheet.text.find(b",") :]
    return with_rows(sheet.table(["snapshot"], text))


def read(sheet: Sheet, quantity: Quantity) -> list[Readings]:
    """One wide `Readings`: output with the idle generators added, net load by bus, or prices."""
    table = series_table(sheet)
    if is_stamp(table.cell(0, 0)):
        times = parse_times(table, 0, written_in=quantity.given("clock"))
    elif (snapshots := _beside(sheet, "snapshots.csv")) is None:
        raise adapter.MissingColumn(
            f"{table.source}: its times are in snapshots.csv, which is not beside it"
        )
    else:
        column = adapter.need_column(snapshots, "snapshot", "timestep")
        times = parse_times(snapshots, column, written_in=quantity.given("clock"))
        times = times[whole_numbers(table, 0, 0, len(snapshots) - 1)]
    readings = found_readings(table, quantity, [0], lambda series, size: times, "start")
    if quantity.name == "schedule" and (generators := _beside(sheet, "generators.csv")):
        readings = _with_idle(readings, generators.texts(0))
        if (carriers := generators.first("carrier")) is not None:
            carrier = dict(zip(generators.texts(0), generators.texts(carriers), strict=True))
            kinds = {k: carrier.get(name, "") for k, name in enumerate(readings.names)}
            readings = replace(readings, kinds=kinds)
    if quantity.name == "load" and (loads := _beside(sheet, "loads.csv")):
        readings = _by_bus(readings, loads, _exchanges(sheet, table))
    return [readings]


def _sheet_beside(sheet: Sheet, name: str) -> Sheet | None:
    document = sheet.document.neighbour(
        str(PurePosixPath(sheet.document.file_name).with_name(name))
    )
    if document is None:
        return None
    return Sheet(document, ("snapshot", "name", "bus", "bus0"), sheet.options)


def _beside(sheet: Sheet, name: str) -> Table | None:
    found = _sheet_beside(sheet, name)
    return None if found is None else found.table()


def _with_idle(readings: Readings, generators: list[str]) -> Readings:
    idle = [name for name in generators if name not in readings.names]
    if not idle:
        return readings
    readings.table.note(f"generators that it leaves out gave nothing: {listed(idle)}")
    cells = np.pad(readings.cells, ((0, 0), (0, len(idle))))
    return replace(readings, names=readings.names + idle, cells=cells)


def _exchanges(sheet: Sheet, load: Table) -> list[pd.DataFrame]:
    """What storage and links drew, in MW: a row for each, under its bus, by the load's rows."""
    drawn = []
    for kind, attribute, bus_column, sign in _EXCHANGES:
        if (file := _sheet_beside(sheet, f"{kind}-{attribute}.csv")) is None:
            continue
        series = series_table(file)
        if series.texts(0) != load.texts(0):
            raise series.fault(f"its snapshots are not those of {load.source}")
        bus = {}
        if components := _beside(sheet, f"{kind}.csv"):
            buses = components.texts(components.require(bus_column))
            bus = dict(zip(components.texts(0), buses, strict=True))
        names = series.header[1:]
        if unplaced := [name for name in names if name not in bus]:
            raise series.fault(f"{kind}.csv does not give the bus of {listed(unplaced)}")
        mw = sign * parse_numbers(series, range(1, len(series.header)))
        drawn.append(pd.DataFrame(mw.T, [bus[name] for name in names]).drop("", errors="ignore"))
        load.note(f"the load is net of these {kind.replace('_', ' ')}: {listed(names)}")
    return drawn


def _by_bus(readings: Readings, loads: Table, exchanges: list[pd.DataFrame]) -> Readings:
    bus = dict(zip(loads.texts(0), loads.texts(adapter.need_column(loads, "bus")), strict=True))
    idle = []
    if (active := loads.first("active")) is not None:
        idle = loads.select(loads.where(active, _FALSE.fullmatch)).texts(0)
    if idle:
        readings.table.note(f"inactive loads were left out: {listed(idle)}")
    served = np.where(np.isin(readings.names, idle), 0, readings.cells)
    by_load = pd.DataFrame(served.T, [bus.get(name, name) for name in readings.names])
    by_bus = pd.concat([by_load, *exchanges]).groupby(level=0, sort=False)
    summed = by_bus.sum().mask(by_bus.count().lt(by_bus.size(), axis=0))
    if steady := [name for name in bus if name not in readings.names + idle]:
        readings.table.warn(f"loads without a time series are left out: {listed(steady)}")
    return replace(readings, names=list(summed.index), cells=summed.to_numpy().T, columns=[])


ADAPTER = adapter.Adapter("a PyPSA export", recognises, read, dict(_FILES))
