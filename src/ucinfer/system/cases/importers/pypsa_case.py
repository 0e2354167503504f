"""A folder from PyPSA's `export_to_csv_folder`. Columns that hold only their default are absent."""

import math
from pathlib import Path

import numpy as np
import pandas as pd

from ucinfer.arrays import Bools, Floats
from ucinfer.readers.tables.names import listed
from ucinfer.readers.tables.numbers import optional_numbers
from ucinfer.system.cases.dropped_costs import cost_kinds
from ucinfer.system.cases.importers.imported import ImportedSystem
from ucinfer.system.cases.importers.pypsa_tables import (
    Components,
    read_components,
    read_piecewise_names,
    read_series,
    read_snapshot_hours,
)
from ucinfer.system.cases.units import LONGEST_H

_NETTED = ("storage_units", "stores", "links", "processes")
_SHUT_DOWN = "Dropped the shut-down cost, which will show in the start-up cost, of"
_MODULAR = "Took several modules as one unit, with one module's minimum and no ramp or pause, for"


def is_pypsa(folder: Path) -> bool:
    """Whether the folder has both generators.csv and buses.csv."""
    return all((folder / f"{name}.csv").is_file() for name in ("generators", "buses"))


def read_pypsa(folder: Path) -> ImportedSystem:
    """The dispatchable generators and their network, from a folder that `is_pypsa`."""
    generators = read_components(folder, "generators")
    assert generators is not None
    snapshot_h, warnings = read_snapshot_hours(folder)
    units, notes = _units(folder, generators, snapshot_h)
    netted = {kind: found for kind in _NETTED if (found := read_components(folder, kind))}
    for kind, found in netted.items():
        notes.append(
            f"Dropped {kind.replace('_', ' ')}, whose power is netted from the load when that is "
            f"read from this folder: {listed(found.names)}."
        )
    load_mw, demand_mw = _loads(folder)
    capacity_mw = float(units["max_mw"].sum())
    has_links = "links" in netted or "processes" in netted
    buses, lines, network_notes = _network(folder, load_mw, capacity_mw, has_links)
    notes += network_notes
    if constraints := read_components(folder, "global_constraints"):
        notes.append(
            "Dropped global constraints, whose shadow prices will show in the marginal costs: "
            f"{listed(constraints.names)}."
        )
    notes.append("Dropped costs.")
    if generators.flags("committable", False).any():
        warnings += _weighting_warnings(folder, snapshot_h)
    if snapshot_h != 1:
        notes.append(
            f"A snapshot lasts {60 * snapshot_h:g} minutes, so ramps and times were converted to "
            "hours."
        )
    if snapshot_h > 1:
        warnings.append("infer needs output that is hourly or finer, and cannot use this folder's.")
    return ImportedSystem(
        units, notes, demand_mw, buses, lines, startup_prior="log", warnings=warnings
    )


def _units(
    folder: Path, generators: Components, snapshot_h: float
) -> tuple[pd.DataFrame, list[str]]:
    number = generators.numbers
    names = np.array(generators.names)
    nominal = generators.capacity("p_nom")
    max_mw = nominal * number("p_max_pu", 1)
    committable = generators.flags("committable", False)
    module = number("p_nom_mod", 0)
    modular = committable & (module > 0) & (module < nominal)
    min_mw = np.where(modular, module, nominal) * number("p_min_pu", 0)
    varying = {
        attribute: np.isin(names, read_series(folder, f"generators-{attribute}").columns)
        for attribute in ("p_max_pu", "p_min_pu", "ramp_limit_up", "ramp_limit_down")
    }
    must_take = varying["p_max_pu"] & ~committable
    fixed = _has_set_point(folder, generators)
    kept = np.ones(len(names), bool)
    notes: list[str] = []

    def note(which: Bools, text: str) -> None:
        if (which & kept).any():
            notes.append(f"{text}: {listed(names[which & kept].tolist())}.")

    for dropped, text in (
        (~generators.flags("active", True) | (max_mw <= 0), "Dropped inactive or empty generators"),
        (must_take, "Dropped generators that follow a profile, which are must-take"),
        (fixed, "Dropped generators with a p_set, which are must-take"),
        ((number("sign", 1) != 1) | (min_mw < 0), "Dropped generators that can draw or shed load"),
    ):
        note(dropped, text)
        kept &= ~dropped
    if not kept.any():
        raise generators.table.fault(" ".join(["no generator can be dispatched.", *notes]))
    for attribute, has_series in varying.items():
        note(has_series, f"Dropped the time series of {attribute} for")
    for attribute in ("e_sum_min", "e_sum_max"):
        note(_has_limit(generators, attribute), f"Dropped the limit on energy, {attribute}, of")
    note(committable & _has_cost(folder, generators, "shut_down_cost"), _SHUT_DOWN)
    note(generators.flags("maintainable", False), "Dropped the planned maintenance of")
    note(modular, _MODULAR)

    up, down, startup, shutdown = (
        nominal * np.where(modular, 1, number(f"ramp_limit_{way}", 1))
        for way in ("up", "down", "start_up", "shut_down")
    )
    startup, shutdown = np.where(committable, startup, up), np.where(committable, shutdown, down)
    note(
        committable & (np.minimum(startup, shutdown) < min_mw - 1e-6),
        "Raised a start-up or shut-down limit to the minimum for",
    )
    note(
        committable & (np.maximum(startup - up, shutdown - down) > min_mw + 1e-6),
        "Dropped the floor that PyPSA's ramp rows put under a run's first or last hour for",
    )
    up_time, down_time = (committable * number(f"min_{way}_time", 0) for way in ("up", "down"))
    always_on = ~committable & (min_mw > 0)
    note(always_on, "Gave a minimum up time of a year, as they can never stop, to")
    note(~committable & ~always_on, "Starts mean nothing for these, which are not committable")
    units = pd.DataFrame(
        {
            "unit": names,
            "bus": generators.texts("bus"),
            "min_mw": min_mw,
            "max_mw": max_mw,
            "ramp_up_mw": _hourly_ramp(up, nominal, snapshot_h),
            "ramp_down_mw": _hourly_ramp(down, nominal, snapshot_h),
            "min_up_h": np.where(always_on, LONGEST_H, up_time * snapshot_h),
            "min_down_h": ~modular * down_time * snapshot_h,
            "startup_mw": _hourly_edge(np.maximum(startup, min_mw), up, snapshot_h),
            "shutdown_mw": _hourly_edge(np.maximum(shutdown, min_mw), down, snapshot_h),
            "dropped_costs": _dropped_costs(folder, generators, committable),
        }
        | _initial_state(generators, committable, min_mw, max_mw, snapshot_h)
    )
    units.loc[always_on & units["initial_mw"].notna(), "initial_h"] = 0
    return units[kept].round(6), [f"Read {kept.sum()} generators.", *generators.table.notes, *notes]


def _hourly_ramp(ramp_mw: Floats, nominal_mw: Floats, snapshot_h: float) -> Floats:
    """From a ramp per snapshot. One of the whole capacity is no limit, however long that is."""
    return np.where(ramp_mw < nominal_mw, np.minimum(ramp_mw / snapshot_h, nominal_mw), ramp_mw)


def _hourly_edge(limit_mw: Floats, ramp_mw: Floats, snapshot_h: float) -> Floats:
    """The limit on a run's first or last hour, from that on its first or last snapshot.

    Between that snapshot and the nearest one on the hour, the unit may ramp.
    """
    return limit_mw + ramp_mw * (math.ceil(round(1 / snapshot_h, 6)) - 1)


def _has_set_point(folder: Path, generators: Components) -> Bools:
    """Whether p_set fixes the output in any snapshot. Before PyPSA 1.0, only a series did."""
    series = read_series(folder, "generators-p_set").dropna(axis=1, how="all")
    fixed = np.isin(generators.names, series.columns)
    steady = ~np.isnan(generators.numbers("p_set", np.nan))
    return fixed if not steady.any() or _is_before_1_0(folder) else fixed | steady


def _is_before_1_0(folder: Path) -> bool:
    network = read_components(folder, "network")
    if network is None or network.table.find("pypsa_version") is None:
        return False
    return network.texts("pypsa_version")[0].startswith("0.")


def _dropped_costs(folder: Path, generators: Components, committable: Bools) -> np.ndarray:
    """Only a committable generator pays its stand-by cost."""
    piecewise = np.isin(generators.names, read_piecewise_names(folder, "generators-marginal_cost"))
    return cost_kinds(
        committable & _has_cost(folder, generators, "stand_by_cost"),
        _has_cost(folder, generators, "marginal_cost_quadratic") | piecewise,
    )


def _has_cost(folder: Path, generators: Components, attribute: str) -> Bools:
    """A series takes the place of the steady value."""
    series = read_series(folder, f"generators-{attribute}").fillna(0)
    steady = pd.Series(generators.numbers(attribute, 0) != 0, generators.names)
    return np.array([series[n].any() if n in series else own for n, own in steady.items()])


def _has_limit(generators: Components, attribute: str) -> Bools:
    """PyPSA writes inf for none."""
    table = generators.table
    if (column := table.find(attribute)) is None:
        return np.zeros(len(table), bool)
    return table.where(column, lambda cell: cell.lstrip("-").lower() not in ("", "inf"))


def _weighting_warnings(folder: Path, snapshot_h: float) -> list[str]:
    """PyPSA weights the cost of energy by `objective`, and a start not at all."""
    snapshots = read_components(folder, "snapshots")
    if snapshots is None:
        return []
    table = snapshots.table
    weights = optional_numbers(table, table.first("objective", "weightings"), 1) / snapshot_h
    if np.ptp(weights):
        return [
            "Its snapshots have different objective weightings, which a case cannot hold, so "
            "estimates of start-up costs may be far off."
        ]
    if np.isclose(weights[0], 1, rtol=1e-3):
        return []
    return [
        f"Its objective counts each hour's energy {weights[0]:.4g} times and each start once, so "
        f"multiply the estimated start-up costs by {weights[0]:.4g}."
    ]


def _initial_state(
    generators: Components, committable: Bools, min_mw: Floats, max_mw: Floats, snapshot_h: float
) -> dict[str, Floats]:
    """Time off takes precedence over time on. A unit that was on needs `p_init` to be known."""
    up_h = generators.numbers("up_time_before", 1) * snapshot_h
    down_h = generators.numbers("down_time_before", 0) * snapshot_h
    was_off = committable & ((down_h > 0) | (up_h == 0))
    given = np.clip(generators.numbers("p_init", np.nan), min_mw, max_mw)
    initial_mw = np.where(was_off, 0, given)
    hours = np.where(was_off, np.where(down_h > 0, down_h, np.nan), up_h)
    known = committable & ~np.isnan(initial_mw)
    return {"initial_mw": initial_mw, "initial_h": np.where(known, hours, np.nan)}


def _loads(folder: Path) -> tuple[pd.Series, float | None]:
    """Each bus's mean load, and the peak of all."""
    loads = read_components(folder, "loads")
    if loads is None:
        return pd.Series(dtype=float), None
    active = pd.Series(loads.flags("active", True), loads.names)
    series = read_series(folder, "loads-p_set").drop(columns=active.index[~active], errors="ignore")
    steady = active * loads.numbers("p_set", 0)
    mean = series.mean().reindex(loads.names).fillna(steady)
    peak = steady.drop(series.columns, errors="ignore").sum()
    peak += series.sum(axis=1).max() if len(series) else 0
    return mean.groupby(loads.texts("bus")).sum().clip(lower=0), float(peak)


def _network(
    folder: Path, load_mw: pd.Series, capacity_mw: float, has_links: bool
) -> tuple[pd.DataFrame | None, pd.DataFrame | None, list[str]]:
    """Buses and lines, both None for a single bus; and notes.

    Reactances are per unit of 1 MVA, as PyPSA's.
    """
    buses = read_components(folder, "buses")
    assert buses is not None
    voltage = pd.Series(buses.numbers("v_nom", 1), buses.names)
    branches = []
    for kind in ("lines", "transformers"):
        if found := read_components(folder, kind):
            rating = found.capacity("s_nom")
            base = voltage.reindex(found.texts("bus0")).to_numpy() ** 2
            if kind == "transformers":
                base = rating / found.numbers("tap_ratio", 1)
            computed = found.numbers("x_pu_eff", 0)
            with np.errstate(divide="ignore", invalid="ignore"):
                reactance = np.where(computed != 0, computed, found.numbers("x", 0) / base)
            frame = {
                "line": [
                    name if kind == "lines" else f"transformer {name}" for name in found.names
                ],
                "from_bus": found.texts("bus0"),
                "to_bus": found.texts("bus1"),
                "reactance_pu": reactance,
                "limit_mw": np.minimum(rating * found.numbers("s_max_pu", 1), capacity_mw),
            }
            branches.append(pd.DataFrame(frame)[found.flags("active", True)])
    if len(voltage) == 1:
        return None, None, []
    if not branches or has_links or not load_mw.sum() > 0:
        note = f"Merged the {len(voltage)} buses into one, as a case has only lines and load."
        return None, None, [note]
    shares = load_mw.reindex(buses.names, fill_value=0) / load_mw.sum()
    bus_rows = pd.DataFrame({"bus": buses.names, "load_share": shares.to_numpy()})
    return bus_rows, pd.concat(branches), []
