"""The price that each plant is paid."""

import numpy as np

from ucinfer.arrays import Floats, Ints
from ucinfer.readers.plants.register import PlantRows
from ucinfer.readers.series.hourly import Hourly, read_hourly
from ucinfer.readers.series.options import ReadOptions
from ucinfer.readers.series.prices import common_price
from ucinfer.readers.series.quantities import Quantity
from ucinfer.readers.tables import Source
from ucinfer.readers.tables.names import listed, quoted
from ucinfer.readers.tables.times import Times

_FEW_PRICES = 0.5


def read_zone_prices(
    source: "Source | Hourly",
    plants: PlantRows | None,
    count: int,
    times: Times,
    options: ReadOptions,
    warnings: list[str],
) -> tuple[list[str], Ints, Floats, Hourly]:
    """The zones in use, the zone of each of `count` plants, prices (hours, zones), and the file.

    Appends to `warnings` if a zone has a price in under half of `times`.
    """
    named = plants.texts("zone") if plants else [""] * count
    quantity = Quantity("prices", sorted(set(named) - {""}), options)
    hourly = source if isinstance(source, Hourly) else read_hourly(source, quantity)
    values = hourly.at(times, hourly.values)
    names = list(hourly.names)
    series = np.full(count, -1)
    if hourly.samples.per_kwh:
        hourly.table.note("prices are per kWh, and so the costs will be")
    if (options.price_column or options.price_zone) and len(names) == 1 and any(named):
        hourly.table.note("the chosen price serves every plant, whatever its zone")
    elif plants:
        series = _zone_series(plants, hourly)
    if (series < 0).any():
        zoneless = [plants.names[k] for k in np.flatnonzero(series < 0)] if plants else []
        who = f"the zone of {listed(zoneless)}" if zoneless else "each plant's zone"
        name, common = common_price(hourly, quantity, values, f"give {who} with --plants, or ")
        series = np.where(series < 0, len(names), series)
        names = [*names, name]
        values = np.column_stack([values, common])
    used, zone = np.unique(series, return_inverse=True)
    zones = [names[k] for k in used]
    prices = values[:, used]
    warnings.extend(_coverage_warnings(hourly, zones, prices))
    return zones, zone, prices, hourly


def _zone_series(plants: PlantRows, hourly: Hourly) -> Ints:
    series = plants.positions("zone", hourly.names)
    for plant, zone in enumerate(plants.texts("zone")):
        if zone and series[plant] < 0:
            cause = f"{quoted(zone)} is not in {hourly.table.source}, which has"
            raise plants.table.fault(
                f"{cause} {listed(hourly.names)}", plants.row[plant], plants.columns["zone"]
            )
    return series


def _coverage_warnings(hourly: Hourly, zones: list[str], prices: Floats) -> list[str]:
    """A warning if some zone has few prices. Refuses prices that are all missing or zero."""
    table = hourly.table
    gaps = np.isnan(prices)
    if not (np.abs(prices) > 0).any():
        cause = "missing" if gaps.all() else "zero"
        raise table.fault(f"every price in the schedule's hours is {cause}")
    if missing := int(gaps.any(axis=1).sum()):
        table.note(f"hours that lack a price are unknown ({missing})")
    shares = 1 - gaps.mean(axis=0)
    if thin := [zone for zone, share in zip(zones, shares, strict=True) if share < _FEW_PRICES]:
        return [
            f"{table.source} has a price in as few as {shares.min():.0%} of the schedule's hours "
            f"({listed(thin)}). The other hours say little about costs."
        ]
    return []
