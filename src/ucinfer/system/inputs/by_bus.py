"""Load and prices, which come for the whole system or for each bus."""

import re
from collections.abc import Sequence

import numpy as np

from ucinfer.arrays import Floats
from ucinfer.readers.series.columns import Quantity
from ucinfer.readers.series.hourly import Hourly, read_hourly
from ucinfer.readers.series.options import ReadOptions
from ucinfer.readers.tables import Source
from ucinfer.readers.tables.layout import TOTALS
from ucinfer.readers.tables.names import column_key, column_keys, listed, quoted
from ucinfer.system.market.case import Case

_BUS_COLUMNS = ("bus", "node", "bus id", "zone", "region", "regionid", "area", "location")
_LOAD_COLUMNS = (
    *("load", "demand", "mw", "value", "load_mw", "demand_mw", "total load", "total demand"),
    *("actual total load", "TotalLoadValue"),
)
_PRICE_COLUMNS = ("price", "lmp", "rrp", "value", "day-ahead price", "spot price")
# Words that say a series is not one zone's actual load.
_WHOLE = re.compile(r"forecast|total|market|national|system|gross|(?<![a-z])net(?![a-z])", re.I)
_SUM_TOLERANCE = 0.005
# Zones agree if they stray from their median by less than this share of it, on average.
_AGREEMENT = 0.01


def read_total_load(source: Source, options: ReadOptions) -> tuple[Hourly, Floats]:
    """The file's hours, and the system's load (hours, 1) in MW."""
    quantity = _load_quantity(["system"], options)
    hourly = read_hourly(source, quantity, options)
    return hourly, _total(hourly, _assign(hourly, quantity)[1])


def _load_quantity(places: Sequence[str], options: ReadOptions) -> Quantity:
    flags = ("--load-column", options.load_column, options.zone_column)
    return Quantity("load", places, _BUS_COLUMNS, _LOAD_COLUMNS, *flags)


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


def read_load(source: Source, case: Case, options: ReadOptions) -> tuple[Hourly, Floats]:
    """The file's hours, and (hours, buses) in MW."""
    quantity = _load_quantity(case.buses, options)
    hourly = read_hourly(source, quantity, options)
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


def price_quantity(places: Sequence[str], options: ReadOptions) -> Quantity:
    """How to find prices in a file. `places` are the buses or zones that its series may name."""
    flags = ("--price-column", options.price_column, options.zone_column)
    return Quantity("prices", places, _BUS_COLUMNS, _PRICE_COLUMNS, *flags)


def system_series(hourly: Hourly, usual: Sequence[str] = _PRICE_COLUMNS) -> list[int]:
    """The series whose names say that they are the whole system's."""
    overall = {column_key(name) for name in (*usual, *TOTALS, "system")}
    return [series for series, name in enumerate(hourly.names) if column_keys(name) & overall]


def median_price(hourly: Hourly, names: list[str], prices: Floats, advice: str) -> Floats:
    """(hours, zones) -> (hours,). Warns, ending with `advice`, if the zones differ."""
    known = np.ma.masked_invalid(prices)
    median = np.ma.median(known, axis=1)
    if np.abs(known - median[:, None]).mean(axis=0).max() > _AGREEMENT * np.abs(median).mean():
        hourly.table.warn(f"its prices differ ({listed(names)}), and their median was used{advice}")
    return median.filled(np.nan)


def read_prices(source: Source, case: Case, options: ReadOptions) -> tuple[Hourly, Floats]:
    """The file's hours, and (hours, buses) with NaN where there is no price."""
    quantity = price_quantity(case.buses, options)
    hourly = read_hourly(source, quantity, options)
    series_of, system = _assign(hourly, quantity)
    if series_of:
        if missing := [name for bus, name in enumerate(case.buses) if bus not in series_of]:
            hourly.table.note(f"no prices for bus {listed(missing)}")
        return hourly, _by_bus(hourly, series_of, len(case.buses), np.nan)
    if len(system) > 1:
        hourly.table.note(
            f"the case is a single bus, so each hour's price is the median of {len(system)} series"
        )
    elif len(case.buses) > 1:
        hourly.table.note("the one price was used at every bus")
    names = [hourly.names[k] for k in system]
    advice = "; choose one with --price-column"
    price = median_price(hourly, names, hourly.values[:, system], advice)
    return hourly, np.repeat(price[:, None], len(case.buses), axis=1)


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
    named = [series for series in system_series(hourly, quantity.value_columns) if series in rest]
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
            f"none of {listed(names)} is a bus of the case; name one with {quantity.value_flag}"
        )
    if ignored := [name for series, name in enumerate(names) if series not in used]:
        table.note(f"these were ignored: {listed(ignored)}")
    return series_of, used


def _by_bus(hourly: Hourly, series_of: dict[int, int], buses: int, absent: float) -> Floats:
    values = np.full((len(hourly.values), buses), absent)
    values[:, list(series_of)] = hourly.values[:, list(series_of.values())]
    return values
