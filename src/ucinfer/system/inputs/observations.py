"""From a user's files to observed days."""

from dataclasses import dataclass

import numpy as np

from ucinfer.arrays import Floats
from ucinfer.errors import UcinferError
from ucinfer.readers.series.clock_check import check_clocks
from ucinfer.readers.series.hourly import Hourly
from ucinfer.readers.series.options import ReadOptions
from ucinfer.readers.series.outages import read_outages
from ucinfer.readers.series.samples import require_flags_used
from ucinfer.readers.tables import Source
from ucinfer.readers.tables.times import Times, clock_text
from ucinfer.system.inputs.by_bus import read_load, read_prices
from ucinfer.system.inputs.initial_states import initial_states
from ucinfer.system.inputs.schedule import Schedule, read_schedule
from ucinfer.system.inputs.whole_days import DaySlices, whole_days, without_gaps
from ucinfer.system.market.case import Case
from ucinfer.system.market.day import Day, Observation

__all__ = ["Observed", "ReadOptions", "read_observed"]

_DEFAULTS = ReadOptions()


@dataclass(frozen=True, eq=False)
class Observed:
    """The days in order, the schedule's series that are not units, and every rule applied.

    `times` are the hours of all the days, and `source` names the schedule in messages.
    """

    days: list[Observation]
    must_take: list[str]
    notes: list[str]
    warnings: list[str]
    times: Times
    source: str = "schedule"


def read_observed(
    case: Case,
    schedule: Source,
    *,
    load: "Source | None" = None,
    outages: "Source | None" = None,
    prices: "Source | None" = None,
    options: ReadOptions = _DEFAULTS,
) -> Observed:
    """Read paths or DataFrames. Whether the schedule is physically possible is not checked."""
    output = read_schedule(schedule, case.units, options)
    days = _scheduled_days(output, load is not None, options)
    files = [output.hourly]
    notes: list[str] = []
    doubts: list[str] = []
    if load is None:
        net_load = output.generation.sum(axis=1, keepdims=True) * case.load_share
        notes.append("No load was given, so it is the units' total, spread by the case's shares.")
    else:
        load_file, net_load, days = _net_load(load, case, output, days, options)
        files.append(load_file)
    price = None
    if prices is not None:
        price_file, price = _prices(prices, case, output, days, options)
        files.append(price_file)
        check_clocks(
            output.hourly, output.hourly.times, output.generation, price_file, price, options
        )
    require_flags_used(options, [file.samples for file in files])
    notes = [note for file in files for note in file.table.notes] + notes
    units = len(case.units)
    if outages is None:
        available = {label: np.ones(units + len(case.lines), bool) for label in days}
    else:
        elements = case.units.names + case.lines.names
        sizes = np.append(case.units.max_mw, case.lines.limit_mw)
        available, listing = read_outages(outages, elements, sizes, days, output.must_take, options)
        notes += listing.notes
        doubts = listing.warnings
    states = initial_states(case, output, days)
    notes += states.notes
    observations = [
        Observation(
            label,
            Day(
                net_load[hours],
                available[label][:units],
                available[label][units:],
                *states.by_day[label],
            ),
            output.generation[hours],
            outages_known=outages is not None,
            price=None if price is None else price[hours],
            initial_known=label not in states.unknown,
        )
        for label, hours in days.items()
    ]
    warnings = [doubt for file in files for doubt in file.table.warnings] + doubts + states.warnings
    rows = np.concatenate([np.arange(hours.start, hours.stop) for hours in days.values()])
    times, source = output.hourly.times[rows], output.hourly.table.source
    return Observed(observations, output.must_take, notes, warnings, times, source)


def _scheduled_days(output: Schedule, has_load: bool, options: ReadOptions) -> DaySlices:
    """Must-take output is only ever taken off the load, so without one its gaps do not matter."""
    hourly = output.hourly
    used = (
        output.series if has_load else output.series[: len(output.series) - len(output.must_take)]
    )
    gaps = np.isnan(hourly.values[:, used])

    def fault(hour: int, series: int, advice: str) -> UcinferError:
        cause = f"no value; pass --gaps zero if that means no output{advice}"
        return hourly.fault(hour, used[series], cause)

    return without_gaps(whole_days(hourly, options), gaps, fault, hourly.table, options)


def _net_load(
    source: Source, case: Case, output: Schedule, days: DaySlices, options: ReadOptions
) -> tuple[Hourly, Floats, DaySlices]:
    """The file; its load less must-take output, as (schedule's hours, buses); and the days that
    have a load in every hour."""
    hourly, by_bus = read_load(source, case, output.hourly, options)
    found = hourly.hours_at(output.hourly.times)
    load = np.where(found[:, None] < 0, np.nan, by_bus[found])

    def fault(hour: int, _: int, advice: str) -> UcinferError:
        if found[hour] < 0:
            when = clock_text(output.hourly.times.clock[hour])
            return hourly.table.fault(f"no load at {when}{advice}")
        series = int(np.isnan(hourly.values[found[hour]]).argmax())
        return hourly.fault(found[hour], series, f"no value{advice}")

    days = without_gaps(days, np.isnan(load), fault, hourly.table, options)
    if output.must_take:
        hourly.table.note("must-take output was taken off the load, spread by the case's shares")
    return hourly, load - output.must_take_mw[:, None] * case.load_share, days


def _prices(
    source: Source, case: Case, output: Schedule, days: DaySlices, options: ReadOptions
) -> tuple[Hourly, Floats]:
    """The file, and its prices as (schedule's hours, buses)."""
    hourly, by_bus = read_prices(source, case, output.hourly, options)
    price = hourly.at(output.hourly.times, by_bus)
    priced = ~np.isnan(by_bus).all(axis=0)
    gap = np.isnan(price[:, priced] if priced.any() else price).sum(axis=1) > 0
    if missing := sum(int(gap[hours].sum()) for hours in days.values()):
        hourly.table.note(f"some hours lack a price ({missing})")
    return hourly, price
