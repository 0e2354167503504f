"""A user's files as inference would use them, without inferring."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from ucinfer.arrays import Floats
from ucinfer.plant.inputs.prices import read_zone_prices
from ucinfer.plant.inputs.register import read_register
from ucinfer.readers.series.hourly import Hourly
from ucinfer.readers.series.options import ReadOptions
from ucinfer.readers.series.output import plant_output, read_output
from ucinfer.readers.sources.choose import require_forced
from ucinfer.readers.tables import Source, write_csv
from ucinfer.readers.tables.times import Times, time_texts
from ucinfer.system.cases.folder import read_case
from ucinfer.system.inputs.by_bus import read_total_load
from ucinfer.system.inputs.observations import read_observed
from ucinfer.system.market.case import Case
from ucinfer.workflows.default_case import unless_rts24


@dataclass(frozen=True, eq=False)
class Reading:
    """Wide, hourly tables. Their first column `time` is each hour's start on the market's clock,
    as text, with its offset if that is known. A table that was not given is None."""

    schedule: pd.DataFrame
    prices: pd.DataFrame | None
    load: pd.DataFrame | None
    notes: list[str]
    warnings: list[str]

    def write(self, folder: Path | str) -> list[Path]:
        """Writes schedule.csv, and prices.csv and load.csv if there are such tables."""
        tables = {"schedule": self.schedule, "prices": self.prices, "load": self.load}
        paths = {Path(folder, f"{name}.csv"): t for name, t in tables.items() if t is not None}
        for path, table in paths.items():
            write_csv(table, path, digits=12)
        return list(paths)


def read(
    schedule: Source,
    *,
    prices: "Source | None" = None,
    load: "Source | None" = None,
    plants: "Source | None" = None,
    case: Case | Path | str | None = None,
    options: ReadOptions | None = None,
) -> Reading:
    """What `infer` would understand of these tables.

    With a case, or RTS-24's schedule, that is the case's units on whole days, and load net of
    must-take output. Otherwise it is every plant in every hour, with gaps left empty.
    """
    options = options or ReadOptions()
    if case is None and plants is not None:
        return _without_case(schedule, prices, load, plants, options)
    if case is None and (hourly := unless_rts24(schedule, options)) is not None:
        return _without_case(hourly, prices, load, None, options)
    system, notes = (case, []) if isinstance(case, Case) else read_case(case, options)
    observed = read_observed(system, schedule, load=load, prices=prices, options=options)
    days = observed.days
    times = observed.times

    def by_bus(name: str, values: Floats) -> pd.DataFrame:
        return _frame(times, [name] if len(system.buses) == 1 else list(system.buses), values)

    price = [day.price for day in days if day.price is not None]
    return Reading(
        _frame(times, list(system.units.names), np.vstack([day.generation for day in days])),
        by_bus("price", np.vstack(price)) if price else None,
        None if load is None else by_bus("load", np.vstack([day.day.load for day in days])),
        notes + observed.notes,
        observed.warnings + ([] if plants is None else ["With a case, --plants is not used."]),
    )


def _without_case(
    schedule: "Source | Hourly",
    prices: "Source | None",
    load: "Source | None",
    plants: "Source | None",
    options: ReadOptions,
) -> Reading:
    """The tables as the plant method reads them."""
    warnings = list[str]()
    register = None if plants is None else read_register(plants, options)
    if not isinstance(schedule, Hourly):
        schedule = read_output(schedule, register.names if register else (), options)
    names, times, output = plant_output(schedule, options, warnings)
    plant_rows = register.for_plants(names, warnings) if register else None
    if plant_rows:
        _, output = plant_rows.capacities(output, warnings)
    files = [schedule]
    price_table = load_table = None
    if prices is not None:
        zones, _, values, hourly = read_zone_prices(
            prices, plant_rows, len(names), times, options, warnings
        )
        zoned = plant_rows is not None and any(plant_rows.texts("zone"))
        price_table = _frame(times, zones if zoned else ["price"], values)
        files.append(hourly)
    if load is not None:
        hourly, total = read_total_load(load, options)
        load_table = _frame(times, ["load"], hourly.at(times, total))
        files.append(hourly)
    require_forced(options, [file.samples.publisher for file in files])
    tables = [file.table for file in files] + ([register.table] if register else [])
    return Reading(
        _frame(times, names, output),
        price_table,
        load_table,
        [note for table in tables for note in table.notes],
        [warning for table in tables for warning in table.warnings] + warnings,
    )


def _frame(times: Times, names: list[str], values: Floats) -> pd.DataFrame:
    frame = pd.DataFrame(values, columns=names)
    frame.insert(0, "time", time_texts(times), allow_duplicates=True)
    return frame
