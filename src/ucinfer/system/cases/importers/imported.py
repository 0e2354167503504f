"""What an importer found, and the choices that make a case of it whatever its format."""

from dataclasses import dataclass, field, replace
from typing import Annotated

import numpy as np
import pandas as pd
from pydantic import Field, field_validator

from ucinfer.arrays import Floats, Ints
from ucinfer.readers.tables.case_table import CaseTable
from ucinfer.readers.tables.frames import read_frame
from ucinfer.settings import Settings
from ucinfer.system.cases.buses_and_lines import (
    BUS_COLUMNS,
    LINE_COLUMNS,
    SINGLE_BUS,
    no_lines,
    parse_buses,
    parse_lines,
)
from ucinfer.system.cases.profiles import read_profile
from ucinfer.system.cases.units import OPTIONAL_COLUMNS, UNIT_COLUMNS, parse_prior, parse_units
from ucinfer.system.market.case import Case, CaseSettings, Units
from ucinfer.system.market.rules import HELD_OFF, fleet_of, must_stay_on

# The shipped system's peak is 79 % of its capacity.
_PEAK_SHARE = 0.75
# Headroom for outages and load noise in the first hour.
_FIRST_HOUR_SHARE = 0.8
# The default noise and outage rate suit a network of this size, and would swamp a larger one.
_USUAL_LOADED_BUSES = 17
_USUAL_LINES = 38

SUPPORTED = (
    "Supported: RTS-GMLC's gen.csv, a pglib-uc JSON file, a MATPOWER .m case, a PyPSA CSV folder, "
    "or a schedule"
)
Bound = Annotated[float, Field(ge=-1e12, le=1e12)]


class ImportPriors(Settings):
    """The bounds of every unit's prior. They never come from the costs in a file."""

    marginal_cost: tuple[Bound, Bound] = (0.0, 200.0)
    startup_cost_per_mw: tuple[Annotated[Bound, Field(ge=0)], Bound] = (0.0, 500.0)

    @field_validator("*")
    @classmethod
    def _in_order(cls, bounds: tuple[float, float]) -> tuple[float, float]:
        if bounds[0] >= bounds[1]:
            raise ValueError("the first bound must be below the second")
        return bounds


@dataclass(frozen=True, eq=False)
class ImportedSystem:
    """Frames with the columns of a case's tables. `units` may lack `initial_mw`."""

    units: pd.DataFrame
    notes: list[str] = field(default_factory=list)
    demand_mw: float | None = None
    buses: pd.DataFrame | None = None
    lines: pd.DataFrame | None = None
    slack_bus: str | None = None
    reserve_share: float = 0.0
    startup_prior: str = "uniform"
    warnings: list[str] = field(default_factory=list)


def build_case(system: ImportedSystem, source: str, priors: ImportPriors) -> tuple[Case, list[str]]:
    """Checked like a case folder, with faults blamed on `source`."""
    notes = list(system.notes)
    least_per_mw, most_per_mw = priors.startup_cost_per_mw
    frame = system.units.assign(
        startup_cost_min=least_per_mw * system.units["max_mw"],
        startup_cost_max=most_per_mw * system.units["max_mw"],
    )
    if "initial_mw" not in frame:
        frame["initial_mw"] = np.nan
        notes.append(
            "The file has no initial state, so initial_mw is left empty: inference takes it as "
            "unknown, and simulated days start with every unit on at its minimum."
        )
    table = _checked(frame, source, UNIT_COLUMNS, OPTIONAL_COLUMNS)
    buses: tuple[str, ...] = (SINGLE_BUS,)
    share: Floats = np.ones(1)
    bus: Ints = np.zeros(len(frame), np.int64)
    lines = no_lines()
    if system.buses is not None and system.lines is not None:
        buses, share = parse_buses(_checked(system.buses, source, BUS_COLUMNS))
        lines = parse_lines(_checked(system.lines, source, LINE_COLUMNS), buses)
        bus = table.positions("bus", buses, "a bus of the case")
    units = parse_units(table, bus)
    profile, _ = read_profile({})
    usual = CaseSettings.parse({}, source)
    chosen = dict(
        peak_mw=_peak_mw(units, profile, system.demand_mw, system.reserve_share),
        reserve_share=system.reserve_share,
        startup_prior=system.startup_prior,
        slack_bus=system.slack_bus,
        marginal_cost=priors.marginal_cost,
        startup_cost=(0.0, most_per_mw * float(units.max_mw.max())),
        share_noise=_scaled(usual.share_noise, _USUAL_LOADED_BUSES, np.count_nonzero(share)),
        line_outage_rate=_scaled(usual.line_outage_rate, _USUAL_LINES, len(lines)),
    )
    settings = CaseSettings.parse(chosen, source)
    notes += table.table.notes
    notes += [
        f"Priors ignore the file's costs: marginal cost {priors.marginal_cost[0]:g} to "
        f"{priors.marginal_cost[1]:g}, start-up cost {least_per_mw:g} to {most_per_mw:g} per MW of "
        f"capacity ({system.startup_prior}). --marginal-cost and --startup-cost-per-mw set others.",
        f"Simulated days follow the RTS-96 load profile with a peak of {settings.peak_mw:g} MW, "
        "and the noise and outage rates in case.toml, none of which come from the file.",
    ]
    return Case(units, lines, buses, share, profile, parse_prior(table, settings), settings), notes


def _checked(
    frame: pd.DataFrame, source: str, required: tuple[str, ...], optional: tuple[str, ...] = ()
) -> CaseTable:
    kind = required[0]
    table = read_frame(frame.reset_index(drop=True), source)
    places = [f"{kind} {name!r}" for name in frame[kind]]
    return CaseTable(replace(table, places=places), required, optional)


def _scaled(value: float, usual_count: int, count: int | np.integer) -> float:
    return float(f"{value * usual_count / max(usual_count, int(count)):.2g}")


def _peak_mw(units: Units, profile: Floats, demand_mw: float | None, reserve_share: float) -> float:
    """The file's demand, as far as the fleet can meet it at the peak and in the first hour."""
    fleet = fleet_of(units)
    rises_to = np.minimum(fleet.initial_mw + fleet.ramp_up, fleet.max_mw)
    most = np.where(fleet.initial_mw > 0, rises_to, fleet.startup_mw)[
        fleet.held[0] != HELD_OFF
    ].sum()
    falls_to = np.maximum(fleet.initial_mw - fleet.ramp_down, fleet.min_mw)
    least = falls_to[must_stay_on(fleet)].sum()
    at_peak = _PEAK_SHARE * fleet.max_mw.sum()
    ceiling = min(at_peak, _FIRST_HOUR_SHARE * most / profile[..., 0].max()) / (1 + reserve_share)
    floor = least / _FIRST_HOUR_SHARE / profile[..., 0].min()
    wanted = demand_mw if demand_mw and demand_mw > 0 else ceiling
    return float(f"{min(max(wanted, floor), ceiling):.4g}")
