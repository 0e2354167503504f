"""The prices or the demand, and the fuel prices, that run on past a schedule."""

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

    def by_clock(self, fleet: PlantFleet, past: Floats, ahead: Floats) -> Floats:
        """(days, 24), from a series in the fleet's hours and its sequel in these."""
        slots = np.append(fleet.day * HOURS + fleet.hour, self.slot)
        return by_clock(np.append(past, ahead), slots, len(self.fuel))

    def with_prices(self, fleet: PlantFleet, prices: Floats) -> "Future":
        """`prices` is (hours, zones)."""
        zones = [self.by_clock(fleet, *pair) for pair in zip(fleet.prices.T, prices.T, strict=True)]
        return replace(self, prices=prices, zone_prices=zones)


def read_future(fleet: PlantFleet, fuel: "Source | None", options: ReadOptions) -> Future:
    """From the rest of the fleet's price file. Refuses one that ends with the schedule."""
    file = fleet.price_file
    assert file is not None
    found = file.hours_at(fleet.times)
    hour = np.flatnonzero(found >= 0)[-1]
    rows, times = _later_hours(fleet.times, file, fleet.times.utc[hour], found[hour])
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
    future = future_at(fleet, file, times, fuel, options).with_prices(fleet, prices)
    return replace(future, warnings=_gaps(fleet, file, times, prices) + future.warnings)


def read_demand(fleet: PlantFleet, file: Hourly, total: Floats) -> tuple[Times, Floats]:
    """The hours after the schedule's last for which the `file` has a `total`, and that total."""
    own = fleet.times
    steps = HOUR_S * np.arange(1, _LONGEST_DAYS * HOURS)
    onward = replace(own, utc=np.append(own.utc, own.utc[-1] + steps))
    found = file.hours_at(replace(onward, clock=np.append(own.clock, own.clock[-1] + steps)))
    # The clocks are matched near the schedule's end, since summer time may begin or end later.
    matched = np.flatnonzero(found >= 0)
    hour = matched[np.abs(matched - len(own.utc)).argmin()]
    rows, times = _later_hours(own, file, onward.utc[hour], found[hour])
    given = ~np.isnan(total[rows])
    if not given.any():
        raise file.table.fault(
            f"has no demand after {clock_text(own.clock[-1])}, the schedule's last hour, so there "
            "is nothing to predict; add the hours ahead, or end the schedule earlier with --end"
        )
    for row in rows[total[rows] < 0][:1]:
        raise file.fault(row, 0, "the demand is below zero")
    times = times[given]
    if skipped := (times.utc[-1] - own.utc[-1]) // HOUR_S - len(times.utc):
        file.table.warn(f"{skipped} of the hours ahead have no demand, and are left out")
    return times, total[rows][given]


def future_at(
    fleet: PlantFleet, file: Hourly, times: Times, fuel: "Source | None", options: ReadOptions
) -> Future:
    """Those `times` of the `file`, with their fuel prices. `with_prices` completes it."""
    first_day = fleet.times.clock.min() // DAY_S
    slot = (times.clock - first_day * DAY_S) // HOUR_S
    days = max(slot.max() // HOURS + 1, len(fleet.dates))
    if days - len(fleet.dates) > _LONGEST_DAYS:
        last, end = clock_text(times.clock[-1]), clock_text(fleet.times.clock[-1])
        raise file.table.fault(f"runs until {last}, over ten years past {end}")
    fuel_prices = np.full((days, len(fleet.names)), np.nan)
    notes, warnings = [], []
    if fuel is not None:
        dates = first_day + np.arange(days)
        fuel_prices, _, quotes = read_fuel(fuel, fleet.listed, len(fleet.names), dates, options)
        if (quoted := quotes.times.clock.max()) // DAY_S < dates[-1]:
            quotes.table.note(f"days after {clock_text(quoted)[:10]} keep that day's fuel price")
        notes = [note for note in quotes.table.notes if note not in fleet.notes]
        warnings = [doubt for doubt in quotes.table.warnings if doubt not in fleet.warnings]
    fuel_prices[: len(fleet.fuel)] = fleet.fuel
    return Future(times, slot, np.empty((len(slot), 0)), [], fuel_prices, notes, warnings)


def _later_hours(own: Times, file: Hourly, instant: int, row: int) -> tuple[Ints, Times]:
    """The file's rows after the schedule's last hour, and their times on the schedule's clock.

    The file's `row` is at that `instant` of the schedule's.
    """
    other = file.times
    offset = (own.clock - own.utc)[np.abs(own.utc - instant).argmin()]
    utc = instant + other.utc - other.utc[row]
    clock = other.clock if other.clock[row] == instant + offset else utc + offset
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
