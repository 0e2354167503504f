"""Load and prices, which come for the whole system or for each bus."""

import re

import numpy as np

from ucinfer.arrays import Floats
from ucinfer.readers.series.hourly import Hourly, read_hourly
from ucinfer.readers.series.options import ReadOptions
from ucinfer.readers.series.prices import common_price, system_series
from ucinfer.readers.series.quantities import Quantity
from ucinfer.readers.tables import Source
from ucinfer.readers.tables.names import listed, quoted
from ucinfer.system.inputs.snapshots import first_snapshots, is_cleared_finer
from ucinfer.system.market.case import Case

# Words that say a series is not one zone's actual load.
_WHOLE = re.compile(
    r"forecast|total|market|national|system|gross|residual|(?<![a-z])net(?![a-z])", re.I
)
_SUM_TOLERANCE = 0.005


def read_total_load(source: Source, options: ReadOptions) -> tuple[Hourly, Floats]:
    """The file's hours, and the system's load (hours, 1) in MW."""
    quantity = Quantity("load", ["system"], options)
    hourly = read_hourly(source, quantity)
    return hourly, _total(hourly, _assign(hourly, quantity)[1])


def _total(hourly: Hourly, series: list[int]) -> Floats:
    """Several series are zones to add up, unless one is their sum or they look like totals."""
    table = hourly.table
    values = hourly.values[:, series]
    names = [hourly.names[k] for k in series]
    total = values.sum(axis=1, keepdims=True)
    if len(series) == 1:
        return total
    error = np.nan_to_num(np.abs(2 * values - total)).sum(axis=0)
    sums = np.flatnonzero(error <= _SUM_TOLERANCE * np.nansum(np.abs(total)) / 2)
    if len(sums) == 1 and len(series) > 2:
        table.note(f"{quoted(names[sums[0]])} is the sum of the others, and so the load")
        return values[:, sums]
    if any(_WHOLE.search(name) for name in names):
        raise table.fault(
            f"{listed(names)} do not look like zones to add up; name one with --load-column"
        )
    table.note(f"one load is needed, so these were added up as zones: {listed(names)}")
    return total


def read_load(
    source: Source, case: Case, schedule: Hourly, options: ReadOptions
) -> tuple[Hourly, Floats]:
    """The file's hours, and (hours, buses) in MW."""
    quantity = Quantity("load", case.buses, options)
    hourly = _read_like(schedule, source, quantity)
    table = hourly.table
    series_of, system = _assign(hourly, quantity)
    if not series_of:
        if len(case.buses) > 1:
            table.note("the total load was spread over the buses by the case's shares")
        return hourly, _total(hourly, system) * case.load_share
    missing = [bus for bus in np.flatnonzero(case.load_share) if bus not in series_of]
    if missing:
        raise table.fault(
            f"no load for bus {listed(case.buses[bus] for bus in missing)}; give every bus that "
            "has a load_share, or one total"
        )
    return hourly, _by_bus(hourly, series_of, len(case.buses), 0.0)


def read_prices(
    source: Source, case: Case, schedule: Hourly, options: ReadOptions
) -> tuple[Hourly, Floats]:
    """The file's hours, and (hours, buses) with NaN where there is no price."""
    quantity = Quantity("prices", case.buses, options)
    hourly = _read_like(schedule, source, quantity)
    if hourly.samples.per_kwh:
        raise hourly.table.fault("its prices are per kWh; convert them to a price per MWh")
    series_of, _ = _assign(hourly, quantity)
    if series_of:
        if missing := [name for bus, name in enumerate(case.buses) if bus not in series_of]:
            hourly.table.note(f"no prices for bus {listed(missing)}")
        return hourly, _by_bus(hourly, series_of, len(case.buses), np.nan)
    if len(case.buses) > 1:
        hourly.table.note("the one price was used at every bus")
    _, price = common_price(hourly, quantity, hourly.values)
    return hourly, np.repeat(price[:, None], len(case.buses), axis=1)


def _read_like(schedule: Hourly, source: Source, quantity: Quantity) -> Hourly:
    """Means or snapshots, whichever the schedule's hours are."""
    hourly = read_hourly(source, quantity)
    return first_snapshots(hourly) if is_cleared_finer(schedule) else hourly


def _assign(hourly: Hourly, quantity: Quantity) -> tuple[dict[int, int], list[int]]:
    """Either each bus's series, or the series that stand for the whole system."""
    table = hourly.table
    names = hourly.names
    series_of: dict[int, int] = {}
    rest = []
    for series, name in enumerate(names):
        bus = quantity.element(name)
        if bus is None:
            rest.append(series)
        elif series_of.setdefault(bus, series) != series:
            raise table.fault(f"{quoted(name)} and {quoted(names[series_of[bus]])} name one bus")
    named = [series for series in system_series(hourly, quantity) if series in rest]
    strays = [series for series in rest if series not in named]
    single = len(quantity.elements) == 1
    if series_of:
        if strays and not single:
            raise table.fault(f"not buses of the case: {listed(names[s] for s in strays)}")
        used = list(series_of.values())
    elif len(named) == 1 or len(rest) == 1 or (single and not named):
        used = named or rest
    else:
        raise table.fault(
            f"none of {listed(names)} is a bus of the case; name one with {quantity.flag('values')}"
        )
    if ignored := [name for series, name in enumerate(names) if series not in used]:
        table.note(f"these were ignored: {listed(ignored)}")
    return series_of, used


def _by_bus(hourly: Hourly, series_of: dict[int, int], buses: int, absent: float) -> Floats:
    values = np.full((len(hourly.values), buses), absent)
    values[:, list(series_of)] = hourly.values[:, list(series_of.values())]
    return values
