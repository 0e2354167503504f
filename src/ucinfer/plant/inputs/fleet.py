"""From a user's files to each plant's output, prices and fuel price."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ucinfer.arrays import HOURS, Floats, Ints
from ucinfer.plant.inputs.fuel import read_fuel
from ucinfer.plant.inputs.knowledge import plausible
from ucinfer.plant.inputs.prices import read_zone_prices
from ucinfer.plant.inputs.register import read_register
from ucinfer.plant.record import Knowledge, PlantRecord
from ucinfer.readers.series.hourly import Hourly
from ucinfer.readers.series.options import ReadOptions
from ucinfer.readers.series.output import plant_output, read_output
from ucinfer.readers.sources.choose import require_forced
from ucinfer.readers.tables import Source
from ucinfer.readers.tables.stamps import DAY_S, HOUR_S


@dataclass(frozen=True, eq=False)
class PlantFleet:
    """Every hour from the first to the last, NaN where it is unknown.

    `output` is (hours, plants), `prices` (hours, zones) and `fuel` (days, plants). `day` and `hour`
    place each hour on the market's clock, where one may be missing or come twice.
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

    def record(self, plant: int) -> PlantRecord:
        """As the network takes it: 24 hours a day. An hour that comes twice is their mean."""
        output = self.by_clock(self.output[:, plant])
        price = self.zone_prices[self.zone[plant]]
        max_mw = float(self.max_mw[plant])
        return PlantRecord(output, price, self.fuel[:, plant], max_mw, self.knowledge[plant])

    @cached_property
    def zone_prices(self) -> list[Floats]:
        """(days, 24) for each zone."""
        return [self.by_clock(price) for price in self.prices.T]

    def by_clock(self, values: Floats) -> Floats:
        """(hours,) -> (days, 24)."""
        known = ~np.isnan(values)
        slots = (self.day * HOURS + self.hour)[known]
        size = len(self.dates) * HOURS
        counts = np.bincount(slots, minlength=size)
        sums = np.bincount(slots, values[known], minlength=size)
        return (sums / np.where(counts > 0, counts, np.nan)).reshape(-1, HOURS)


def read_fleet(
    schedule: "Source | Hourly",
    prices: Source,
    plants: "Source | None" = None,
    fuel: "Source | None" = None,
    options: ReadOptions | None = None,
) -> PlantFleet:
    """Tables are paths or DataFrames. The schedule may also have been read already."""
    options = options or ReadOptions()
    warnings: list[str] = []
    register = None if plants is None else read_register(plants, options)
    if not isinstance(schedule, Hourly):
        schedule = read_output(schedule, register.names if register else (), options)
    names, times, output = plant_output(schedule, options, warnings)
    day_number = times.clock // DAY_S
    days = np.arange(day_number.min(), day_number.max() + 1)
    rows = register.for_plants(names, warnings) if register else None
    zones, zone, price, price_file = read_zone_prices(
        prices, rows, len(names), times, options, warnings
    )
    fuel_prices = np.full((len(days), len(names)), np.nan)
    fuel_notes: list[str] = []
    if fuel is not None:
        fuel_prices, fuel_notes, fuel_warnings = read_fuel(fuel, rows, len(names), days, options)
        warnings += fuel_warnings
    max_mw = np.full(len(names), np.nan)
    if rows:
        max_mw, output = rows.capacities(output, warnings)
    known = rows.knowledge if rows else [Knowledge()] * len(names)
    if register:
        warnings += register.table.warnings
        known = plausible(known, names, price[:, zone], fuel_prices, output, warnings)
    require_forced(options, [schedule.samples.publisher, price_file.samples.publisher])
    notes = schedule.table.notes + price_file.table.notes + fuel_notes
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
        notes=notes + (register.table.notes if register else []),
        warnings=schedule.table.warnings + price_file.table.warnings + warnings,
    )
