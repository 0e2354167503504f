"""The prices and fuel prices that run on past a schedule."""

from dataclasses import dataclass, replace

import numpy as np

from ucinfer.arrays import HOURS, Floats, Ints
from ucinfer.readers.plants.fleet import PlantFleet, by_clock
from ucinfer.readers.plants.fuel import read_fuel
from ucinfer.readers.plants.prices import read_zone_prices
from ucinfer.readers.series.hourly import Hourly
from ucinfer.readers.series.options import ReadOptions
from ucinfer.readers.tables import Source
from ucinfer.readers.tables.names import listed
from ucinfer.readers.tables.stamps import DAY_S, HOUR_S
from ucinfer.readers.tables.times import Times, clock_text

_LONGEST_DAYS = 10 * 366


@dataclass(frozen=True, eq=False)
class Future:
    """The `times` after a fleet's last that have a price, and `prices` (hours, zones) at them.

    `slot` counts each one's hour on the market's clock from the fleet's first midnight.
    `zone_prices` (days, 24) and `fuel` (days, plants) cover the fleet's days and these.
    """

    times: Times
    slot: Ints
    prices: Floats
    zone_prices: list[Floats]
    fuel: Floats
    notes: list[str]
    warnings: list[str]


def read_future(fleet: PlantFleet, fuel: "Source | None", options: ReadOptions) -> Future:
    """From the rest of the fleet's price file. Refuses one that ends with the schedule."""
    file = fleet.price_file
    assert file is not None
    rows, times = _later_hours(fleet, file)
    prices = np.empty((0, len(fleet.zones)))
    if len(rows) and not np.isnan(file.values[rows]).all():
        # With the past, so that prices of zero in all the hours ahead are not refused.
        every = read_zone_prices(file, fleet.listed, len(fleet.names), file.times, options, [])[2]
        prices = every[rows]
    priced = ~np.isnan(prices).all(axis=1)
    end = clock_text(fleet.times.clock[-1])
    if not priced.any():
        raise file.table.fault(
            f"has no price after {end}, the schedule's last hour, so there is nothing to predict; "
            "add the prices of the hours ahead, or end the schedule earlier with --end"
        )
    times, prices = times[np.flatnonzero(priced)], prices[priced]
    first_day = fleet.times.clock.min() // DAY_S
    slot = (times.clock - first_day * DAY_S) // HOUR_S
    days = max(slot.max() // HOURS + 1, len(fleet.dates))
    if days - len(fleet.dates) > _LONGEST_DAYS:
        raise file.table.fault(
            f"runs until {clock_text(times.clock[-1])}, over ten years past {end}"
        )
    slots = np.append(fleet.day * HOURS + fleet.hour, slot)
    by_zone = [by_clock(price, slots, days) for price in np.vstack([fleet.prices, prices]).T]
    fuel_prices = np.full((days, len(fleet.names)), np.nan)
    notes, warnings = [], _gaps(fleet, file, times, prices)
    if fuel is not None:
        dates = first_day + np.arange(days)
        fuel_prices, _, quotes = read_fuel(fuel, fleet.listed, len(fleet.names), dates, options)
        if (last := quotes.times.clock.max()) // DAY_S < dates[-1]:
            quotes.table.note(f"days after {clock_text(last)[:10]} keep that day's fuel price")
        notes = [note for note in quotes.table.notes if note not in fleet.notes]
        warnings += [doubt for doubt in quotes.table.warnings if doubt not in fleet.warnings]
    fuel_prices[: len(fleet.fuel)] = fleet.fuel
    return Future(times, slot, prices, by_zone, fuel_prices, notes, warnings)


def _later_hours(fleet: PlantFleet, file: Hourly) -> tuple[Ints, Times]:
    """The file's rows after the schedule's last hour, and their times on the schedule's clock."""
    own, other = fleet.times, file.times
    found = file.hours_at(own)
    hour = np.flatnonzero(found >= 0)[-1]
    row = found[hour]
    utc = own.utc[hour] + other.utc - other.utc[row]
    same_clock = own.clock[hour] == other.clock[row]
    clock = other.clock if same_clock else utc + own.clock[hour] - own.utc[hour]
    rows = np.flatnonzero(utc > own.utc[-1])
    return rows, replace(own, utc=utc, clock=clock)[rows]


def _gaps(fleet: PlantFleet, file: Hourly, times: Times, prices: Floats) -> list[str]:
    """A warning for hours without any price, and one for zones that lack some."""
    warnings = []
    skipped = np.diff(times.utc, prepend=fleet.times.utc[-1]) // HOUR_S - 1
    if (skipped > 0).any():
        before = np.append(fleet.times.clock[-1], times.clock)[np.argmax(skipped > 0)]
        warnings.append(
            f"{file.table.source} has no price in {skipped.clip(0).sum()} of the hours ahead, "
            f"first at {clock_text(before + HOUR_S)}. The output and the totals leave them out."
        )
    lacking = np.isnan(prices)
    if zones := [zone for zone, gaps in zip(fleet.zones, lacking.T, strict=True) if gaps.any()]:
        first = clock_text(times.clock[lacking.any(axis=1).argmax()])
        warnings.append(
            f"{file.table.source} lacks some prices ahead for {listed(zones)}, first at {first}. "
            "Plants there have no output in those hours, and their totals leave them out."
        )
    return warnings
