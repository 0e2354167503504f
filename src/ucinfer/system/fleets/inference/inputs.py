"""A user's files as a `Sight`, with a case or without."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ucinfer.arrays import HOURS, Floats, Ints
from ucinfer.model import Request
from ucinfer.readers.plants.fleet import by_clock, read_fleet
from ucinfer.readers.plants.kinds import KINDS
from ucinfer.readers.plants.knowledge import by_name
from ucinfer.readers.plants.record import Knowledge
from ucinfer.readers.plants.register import read_register
from ucinfer.readers.series.outages import read_outages
from ucinfer.readers.tables.names import listed
from ucinfer.readers.tables.stamps import DAY_S, HOUR_S
from ucinfer.system.cases.folder import read_case
from ucinfer.system.fleets.sight import Sight
from ucinfer.system.fleets.simulator.samples import LIMITS
from ucinfer.system.inference.result import bounds_by_unit
from ucinfer.system.inputs.observations import read_observed
from ucinfer.system.market.case import Case


@dataclass(frozen=True, eq=False)
class Reading:
    """The units' `names`, all the `dates` from the first to the last, and what was read.

    `priors` are by name, as the files give them.
    """

    source: str
    names: list[str]
    dates: list[str]
    sight: Sight
    must_take: list[str]
    notes: list[str]
    warnings: list[str]
    priors: dict[str, Any]


def read_sight(request: Request) -> Reading:
    """A unit that ran was available, whatever the list of outages says."""
    reading = _without_case(request) if request.case is None else _with_case(request)
    sight, names = reading.sight, np.array(reading.names, object)
    if sight.out is not None:
        ran = (sight.output > 0.1 * sight.size_mw[:, None]).any(axis=2)
        if len(both := names[(ran & sight.out).any(axis=0)]):
            reading.warnings.append(
                f"On days when they ran, these are taken as available, though listed as out: "
                f"{listed(both)}."
            )
        sight = replace(sight, out=sight.out & ~ran)
    if sight.price is not None and not sight.usual_price:
        reading.warnings.append("The prices are all zero or unknown, and are not used.")
    if sight.prior is not None and not np.isnan(sight.prior).all() and not sight.has_level:
        reading.warnings.append(
            "The priors are not used: without prices, one must be a prior_cost."
        )
    return replace(reading, sight=sight)


def _without_case(request: Request) -> Reading:
    options = request.options
    fleet = read_fleet(request.schedule, request.prices, request.plants, request.fuel, options)
    notes, warnings = list(fleet.notes), list(fleet.warnings)
    price = out = None
    if request.prices is not None:
        price = np.stack(fleet.zone_prices, axis=1)[:, fleet.zone]
    if request.outages is not None:
        sizes = np.fmax(fleet.max_mw, [fleet.size_mw(k) for k in range(len(fleet.names))])
        available, table = read_outages(
            request.outages, fleet.names, sizes, fleet.dates, None, options
        )
        out = ~np.array(list(available.values()))
        notes += table.notes
        warnings += table.warnings
    output = np.stack([fleet.by_clock(hours) for hours in fleet.output.T], axis=1)
    kind, prior = _beliefs(fleet.knowledge, fleet.fuel, fleet.names, warnings)
    sight = Sight(output, price, out, fleet.max_mw, kind=kind, prior=prior)
    return Reading(fleet.source, fleet.names, fleet.dates, sight, [], notes, warnings, fleet.priors)


def _with_case(request: Request) -> Reading:
    """The case's units and limits. Its bounds are the prior, unless the table of plants has one."""
    options, case = request.options, request.case
    case, notes = (case, []) if isinstance(case, Case) else read_case(case, options)
    tables = {"load": request.load, "outages": request.outages, "prices": request.prices}
    observed = read_observed(case, request.schedule, **tables, options=options)
    notes, warnings = notes + observed.notes, list(observed.warnings)
    units, days, clock = case.units, observed.days, observed.times.clock
    first, last = clock.min() // DAY_S, clock.max() // DAY_S
    dates = np.arange(first, last + 1).astype("datetime64[D]").astype(str).tolist()

    def daily(parts: list[Floats]) -> Floats:
        slots = clock // HOUR_S - first * HOURS
        return np.stack(
            [by_clock(hours, slots, len(dates)) for hours in np.vstack(parts).T], axis=1
        )

    prices = [day.price[:, units.bus] for day in days if day.price is not None]
    out = np.zeros((len(dates), len(units)), bool)
    for day in days:
        out[dates.index(day.label)] = ~day.day.unit_available
    sight = Sight(
        output=daily([day.generation for day in days]),
        price=daily(prices) if prices else None,
        out=None if request.outages is None else out,
        max_mw=units.max_mw,
        limits=np.column_stack([getattr(units, name) for name in LIMITS]),
        prior=np.array([case.prior.low, case.prior.high]).reshape(2, 2, -1).transpose(2, 1, 0),
        bounded=True,
        bid_noise=case.settings.bid_noise,
    )
    names, priors = list(units.names), bounds_by_unit(case)
    if request.plants is not None:
        rows = read_register(request.plants, options).for_plants(names, warnings)
        no_fuel = np.full((1, len(names)), np.nan)
        kind, prior = _beliefs(rows.knowledge, no_fuel, names, warnings)
        notes += rows.table.notes
        warnings += rows.table.warnings
        sight = replace(sight, kind=kind)
        priors = {
            name: priors[name] | told for name, told in by_name(names, rows.knowledge).items()
        }
        if not np.isnan(prior[:, 0]).all():
            sight = replace(sight, prior=prior, bounded=False, bid_noise=0.0)
            notes.append("The plants' priors are used in place of the case's bounds.")
    return Reading(
        observed.source, names, dates, sight, observed.must_take, notes, warnings, priors
    )


def _beliefs(
    known: list[Knowledge], fuel: Floats, names: list[str], warnings: list[str]
) -> tuple[Ints, Floats]:
    """`Sight.kind` and `Sight.prior`. A heat rate counts at the mean of `fuel` (days, units)."""
    kind = np.array([KINDS.index(belief.kind) if belief.kind else -1 for belief in known])
    cost, heat_rate, spread, startup_cost = np.array(
        [(belief.cost, belief.heat_rate, belief.spread, belief.startup_cost) for belief in known]
    ).T
    fuel_price = np.ma.masked_invalid(fuel).mean(axis=0).filled(np.nan)
    cost = np.where(np.isnan(cost), heat_rate * fuel_price, cost)
    if len(unused := np.array(names, object)[np.isnan(cost) & ~np.isnan(heat_rate)]):
        warnings.append(f"prior_heat_rate is not used for {listed(unused)}: it has no fuel price.")
    factor = np.column_stack([np.exp(spread), np.full(len(known), 2.0)])[..., None] ** [-1.0, 1.0]
    return kind, np.sort(np.column_stack([cost, startup_cost])[..., None] * factor, axis=2)
