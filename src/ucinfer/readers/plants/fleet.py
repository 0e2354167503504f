"""From a user's files to each plant's output, prices and fuel price."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ucinfer.arrays import HOURS, Floats, Ints
from ucinfer.errors import UcinferError
from ucinfer.readers.plants.fuel import read_fuel
from ucinfer.readers.plants.fuel_unit import with_fuel_units
from ucinfer.readers.plants.knowledge import by_name, plausible, with_published_kinds
from ucinfer.readers.plants.prices import read_zone_prices
from ucinfer.readers.plants.record import Knowledge, PlantRecord, full_output
from ucinfer.readers.plants.register import PlantRows, read_register
from ucinfer.readers.series.clock_check import check_clocks
from ucinfer.readers.series.hourly import Hourly
from ucinfer.readers.series.options import ReadOptions
from ucinfer.readers.series.outages import Outages
from ucinfer.readers.series.output import plant_output, read_output
from ucinfer.readers.series.samples import TimeSeries, require_flags_used
from ucinfer.readers.tables import Source
from ucinfer.readers.tables.stamps import DAY_S, HOUR_S
from ucinfer.readers.tables.times import Times

# With a smaller share of its size left by an outage, a plant's hour is no evidence. Lesser losses
# of capacity are common, and the network expects them.
LEAST_CAPACITY = 0.75


@dataclass(frozen=True, eq=False)
class PlantFleet:
    """Every hour from the first to the last, NaN where it is unknown.

    `output` is (hours, plants), `prices` (hours, zones) and `fuel` (days, plants). `day` and `hour`
    place each hour on the market's clock, where one may be missing or come twice, and `times` has
    the same hours. `fuels` names the series of fuel prices that each plant got, if any.
    `listed` is what the table of plants says of them, and `source` names the schedule in messages.
    """

    names: list[str]
    dates: list[str]
    day: Ints
    hour: Ints
    output: Floats
    zones: list[str]
    zone: Ints
    prices: Floats
    fuel: Floats
    max_mw: Floats
    knowledge: list[Knowledge]
    notes: list[str]
    warnings: list[str]
    times: Times
    fuels: list[str]
    listed: PlantRows | None
    price_file: Hourly | None
    source: str = "schedule"
    outages: Outages | None = None

    def record(self, plant: int) -> PlantRecord:
        """As the network takes it: 24 hours a day. An hour that comes twice is their mean, and
        one in an outage is unknown."""
        output = self.by_clock(self.output[:, plant])
        output[self.capacity(plant) < LEAST_CAPACITY] = np.nan
        price = self.zone_prices[self.zone[plant]]
        max_mw = float(self.max_mw[plant])
        return PlantRecord(output, price, self.fuel[:, plant], max_mw, self.knowledge[plant])

    def size_mw(self, plant: int) -> float:
        """Its full output, or its `max_mw` if it never ran; NaN without either."""
        return full_output(self.output[:, plant]) or float(self.max_mw[plant])

    def day_numbers(self, days: int | None = None) -> Ints:
        """Since 1970: the fleet's days, or so many from its first."""
        return self.times.clock.min() // DAY_S + np.arange(days or len(self.dates))

    def capacity(self, plant: int, days: int | None = None) -> Floats:
        """The share of its size that known outages leave it, on each of `day_numbers`."""
        if self.outages is None:
            return np.ones(days or len(self.dates))
        sizes = self.size_mw(plant), self.max_mw[plant]
        return self.outages.capacity(plant, self.day_numbers(days), *sizes)

    @cached_property
    def zone_prices(self) -> list[Floats]:
        """(days, 24) for each zone."""
        return [self.by_clock(price) for price in self.prices.T]

    @property
    def priors(self) -> dict[str, dict[str, object]]:
        """What is believed of each plant, by its name, in the columns of --plants."""
        return by_name(self.names, self.knowledge)

    def by_clock(self, values: Floats) -> Floats:
        """(hours,) -> (days, 24)."""
        return by_clock(values, self.day * HOURS + self.hour, len(self.dates))


def by_clock(values: Floats, slots: Ints, days: int) -> Floats:
    """(days, 24): the mean of the `values` in each hour, which `slots` count from midnight."""
    known = ~np.isnan(values)
    counts = np.bincount(slots[known], minlength=days * HOURS)
    sums = np.bincount(slots[known], values[known], minlength=days * HOURS)
    return (sums / np.where(counts > 0, counts, np.nan)).reshape(-1, HOURS)


def read_fleet(
    schedule: "Source | Hourly",
    prices: "Source | None",
    plants: "Source | None" = None,
    fuel: "Source | None" = None,
    options: ReadOptions | None = None,
    beside: Sequence[TimeSeries] = (),
) -> PlantFleet:
    """Tables are paths or DataFrames. The schedule may also have been read already, and other
    files, `beside`, with the same options. Without `prices` there is one zone, which has none."""
    options = options or ReadOptions()
    warnings: list[str] = []
    register = None if plants is None else read_register(plants, options)
    if not isinstance(schedule, Hourly):
        schedule = read_output(schedule, register.names if register else (), options)
    names, times, output = plant_output(schedule, options, warnings)
    day_number = times.clock // DAY_S
    days = np.arange(day_number.min(), day_number.max() + 1)
    rows = register.for_plants(names, warnings) if register else None
    files = [schedule.samples]
    zone: Ints = np.zeros(len(names), np.int64)
    zones, price = [""], np.full((len(output), 1), np.nan)
    price_file = None
    if prices is not None:
        zones, zone, price, price_file = read_zone_prices(
            prices, rows, len(names), times, options, warnings
        )
        check_clocks(schedule, times, output, price_file, price, options)
        files.append(price_file.samples)
    fuel_prices, fuels = np.full((len(days), len(names)), np.nan), [""] * len(names)
    if fuel is not None:
        fuel_prices, fuels, fuel_file = read_fuel(fuel, rows, len(names), days, options)
        files.append(fuel_file)
    max_mw = np.full(len(names), np.nan)
    if rows:
        max_mw, output = rows.capacities(output, warnings)
    known = with_published_kinds(rows.knowledge if rows else [Knowledge()] * len(names), schedule)
    if fuel is not None:
        known = with_fuel_units(known, fuels, fuel_file, options.fuel_unit)
        sizes = np.fmax(max_mw, [full_output(column) for column in output.T])
        known = [replace(k, size_mw=float(mw)) for k, mw in zip(known, sizes, strict=True)]
    elif options.fuel_unit:
        raise UcinferError("--fuel-unit is the unit of the prices in --fuel; give those too")
    if rows:
        known = plausible(known, names, price[:, zone], fuel_prices, output, warnings)
    require_flags_used(options, [*files, *beside])
    tables = [file.table for file in files] + ([register.table] if register else [])
    return PlantFleet(
        names=names,
        dates=days.astype("datetime64[D]").astype(str).tolist(),
        day=day_number - days[0],
        hour=times.clock % DAY_S // HOUR_S,
        output=output,
        zones=zones,
        zone=zone,
        prices=price,
        fuel=fuel_prices,
        max_mw=max_mw,
        knowledge=known,
        notes=[note for table in tables for note in table.notes],
        warnings=[doubt for table in tables for doubt in table.warnings] + warnings,
        times=times,
        fuels=fuels,
        listed=rows,
        price_file=price_file,
        source=schedule.table.source,
    )
