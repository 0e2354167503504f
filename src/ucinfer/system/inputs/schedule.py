"""A schedule's hours: the output of the case's units, and the must-take rest."""

from dataclasses import dataclass

import numpy as np

from ucinfer.arrays import Floats
from ucinfer.readers.series.hourly import Hourly, read_hourly
from ucinfer.readers.series.options import ReadOptions
from ucinfer.readers.series.output import plant_series
from ucinfer.readers.series.quantities import Quantity
from ucinfer.readers.tables import Source
from ucinfer.readers.tables.names import closest, listed, quoted
from ucinfer.system.inputs.snap import lowest_output, rounding_mw, snap_output
from ucinfer.system.inputs.snapshots import first_snapshots, is_cleared_finer
from ucinfer.system.market.case import Units


@dataclass(frozen=True, eq=False)
class Schedule:
    """`generation` is (hours, units) and `must_take_mw` (hours,), NaN where the file has a gap.

    `series` are the columns of `hourly.values` in use: the units', then those of `must_take`.
    """

    hourly: Hourly
    generation: Floats
    must_take: list[str]
    must_take_mw: Floats
    series: list[int]


def read_schedule(source: Source, units: Units, options: ReadOptions) -> Schedule:
    """The output of `units` in their order, snapped to their limits; other series are must-take.

    A unit that the file lacks is refused, unless `options` say that it was idle.
    """
    quantity = Quantity("schedule", units.names, options)
    hourly = read_hourly(source, quantity)
    if is_cleared_finer(hourly):
        hourly = first_snapshots(hourly)
    table = hourly.table
    names = hourly.names
    series_of: dict[int, int] = {}
    extra: list[int] = []
    ignored: list[int] = []
    others = any(quantity.element(name) is None for name in names)
    plants = plant_series(hourly) if others else []
    for series, name in enumerate(names):
        unit = quantity.element(name)
        if unit is None:
            (extra if series in plants else ignored).append(series)
        elif series_of.setdefault(unit, series) != series:
            raise table.fault(f"{quoted(name)} and {quoted(names[series_of[unit]])} name one unit")
    must_take = [names[series] for series in extra]
    missing = [name for unit, name in enumerate(units.names) if unit not in series_of]
    _check_missing(hourly, missing, must_take, bool(series_of), options)
    if ignored:
        table.note(f"not counted as output: {listed(names[series] for series in ignored)}")
    if must_take:
        table.note(f"not units of the case, so taken as must-take output: {listed(must_take)}")

    generation = np.zeros((len(hourly.values), len(units)))
    generation[:, list(series_of)] = hourly.values[:, list(series_of.values())]
    for hour, unit in np.argwhere(generation < lowest_output(units))[:1]:
        cause = f"{generation[hour, unit]:g} MW is too far below zero for a generating unit"
        raise hourly.fault(hour, series_of[unit], cause)
    rounding = rounding_mw(hourly.samples.values[:, list(series_of.values())])
    snapped = snap_output(generation, units, rounding)
    moved = np.nan_to_num(np.abs(snapped - generation))
    if count := int((moved > 1e-6).sum()):
        table.note(
            f"outputs close to zero or to a unit's limit were set to it ({count}, "
            f"by at most {moved.max():.3g} MW)"
        )
    must_take_mw = hourly.values[:, extra].sum(axis=1)
    return Schedule(hourly, snapped, must_take, must_take_mw, [*series_of.values(), *extra])


def _check_missing(
    hourly: Hourly, missing: list[str], must_take: list[str], any_found: bool, options: ReadOptions
) -> None:
    if not any_found:
        raise hourly.table.fault(
            f"none of the case's units ({listed(missing, 3)}) is among {listed(hourly.names, 5)}; "
            "check --case, name the column of units with --unit-column, or give no --case and "
            "no --method, for a method that needs no case"
        )
    if missing and options.missing_units == "idle":
        hourly.table.note(f"not in the schedule, so taken as idle: {listed(missing)}")
    elif missing:
        typo = closest(missing[0], must_take, cutoff=0.7)
        hint = f" (is {quoted(typo)} a typo?)" if typo else ""
        raise hourly.table.fault(
            f"no output for {listed(missing)}{hint}; pass --missing-units idle if such units "
            "were available but did not run, or else take them out of the case"
        )
