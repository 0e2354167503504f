"""A user's files as inference would use them, without inferring."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from ucinfer.arrays import Floats
from ucinfer.readers.plants.fleet import read_fleet
from ucinfer.readers.plants.knowledge import as_columns
from ucinfer.readers.series.hourly import Hourly
from ucinfer.readers.series.options import ReadOptions
from ucinfer.readers.tables import Source, write_csv
from ucinfer.readers.tables.text import read_bytes
from ucinfer.readers.tables.times import Times, time_texts
from ucinfer.system.cases.folder import read_case
from ucinfer.system.inputs.by_bus import read_total_load
from ucinfer.system.inputs.observations import read_observed
from ucinfer.system.market.case import Case
from ucinfer.workflows.default_case import unless_rts24

_TABLES = ("schedule", "prices", "load", "fuel", "plants")


@dataclass(frozen=True, eq=False)
class Reading:
    """Wide, hourly tables. Their first column `time` is each hour's start on the market's clock,
    as text, with its offset if that is known. A table that was not given is None.

    `fuel` has each day's price of each fuel in use. `plants` has what is known of each plant, from
    the table of plants or the schedule itself, in the form that `infer` takes. `plants_file` is
    where the table of plants was read from.
    """

    schedule: pd.DataFrame
    prices: pd.DataFrame | None
    load: pd.DataFrame | None
    notes: list[str]
    warnings: list[str]
    fuel: pd.DataFrame | None = None
    plants: pd.DataFrame | None = None
    plants_file: Path | None = None

    def write(self, folder: Path | str) -> list[Path]:
        """Writes each table that there is as NAME.csv, and returns the paths.

        A plants.csv that was read, or that has other columns, is the user's own. It stays, and the
        table goes to plants-as-read.csv.
        """
        written = []
        for name in _TABLES:
            path = Path(folder, f"{name}.csv")
            if (table := getattr(self, name)) is not None:
                if name == "plants" and path.is_file() and self._is_users(path, table):
                    path = path.with_stem("plants-as-read")
                write_csv(table, path, digits=12)
                written.append(path)
        return written

    def _is_users(self, path: Path, plants: pd.DataFrame) -> bool:
        header = read_bytes(path, 1000).decode("utf-8-sig", "replace").partition("\n")[0]
        was_read = self.plants_file is not None and self.plants_file.resolve() == path.resolve()
        return was_read or not set(header.split(",")) <= set(plants.columns)


def read(
    schedule: Source,
    *,
    prices: "Source | None" = None,
    load: "Source | None" = None,
    plants: "Source | None" = None,
    fuel: "Source | None" = None,
    case: Case | Path | str | None = None,
    options: ReadOptions | None = None,
) -> Reading:
    """What `infer` would understand of these tables.

    With a case, or RTS-24's schedule, that is the case's units on whole days, and load net of
    must-take output. Otherwise it is every plant in every hour, with gaps left empty.
    """
    options = options or ReadOptions()
    if case is None and (plants is not None or fuel is not None):
        return _without_case(schedule, prices, load, plants, fuel, options)
    if case is None and (hourly := unless_rts24(schedule, options, load is not None)) is not None:
        return _without_case(hourly, prices, load, None, None, options)
    unused = [flag for flag, given in (("--plants", plants), ("--fuel", fuel)) if given is not None]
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
        observed.warnings + [f"With a case, {flag} is not used." for flag in unused],
    )


def _without_case(
    schedule: "Source | Hourly",
    prices: "Source | None",
    load: "Source | None",
    plants: "Source | None",
    fuel: "Source | None",
    options: ReadOptions,
) -> Reading:
    """The tables as the plant method reads them."""
    loads = [] if load is None else [read_total_load(load, options)]
    fleet = read_fleet(schedule, prices, plants, fuel, options, [file.samples for file, _ in loads])
    times = fleet.times
    listed = {
        name: fleet.listed.texts(name) if fleet.listed else [""] * len(fleet.names)
        for name in ("zone", "fuel")
    }
    price_table = load_table = fuel_table = None
    if prices is not None:
        price_table = _frame(times, fleet.zones if any(listed["zone"]) else ["price"], fleet.prices)
        if any(listed["zone"]):
            listed["zone"] = [fleet.zones[zone] for zone in fleet.zone]
    if fuel is not None:
        named = any(listed["fuel"])
        used = {name if named else "price": k for k, name in enumerate(fleet.fuels) if name}
        fuel_table = pd.DataFrame(fleet.fuel[:, list(used.values())], columns=list(used))
        fuel_table.insert(0, "date", fleet.dates, allow_duplicates=True)
    notes, warnings = fleet.notes, fleet.warnings
    for file, total in loads:
        load_table = _frame(times, ["load"], file.at(times, total))
        notes, warnings = notes + file.table.notes, warnings + file.table.warnings
    known = pd.DataFrame(listed | {"max_mw": fleet.max_mw} | as_columns(fleet.knowledge))
    known = known.loc[:, (known.notna() & known.ne("")).any()]
    known.insert(0, "unit", fleet.names)
    return Reading(
        _frame(times, fleet.names, fleet.output),
        price_table,
        load_table,
        notes,
        warnings,
        fuel_table,
        known if known.shape[1] > 1 else None,
        Path(plants) if isinstance(plants, str | Path) else None,
    )


def _frame(times: Times, names: list[str], values: Floats) -> pd.DataFrame:
    frame = pd.DataFrame(values, columns=names)
    frame.insert(0, "time", time_texts(times), allow_duplicates=True)
    return frame
