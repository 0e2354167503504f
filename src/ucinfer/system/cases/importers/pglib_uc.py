"""Instances of the pglib-uc benchmark, which have a single bus."""

import json
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from pydantic import BaseModel, ConfigDict, Field, ValidationError

from ucinfer.errors import UcinferError, invalid_settings
from ucinfer.readers.tables.names import listed, quoted
from ucinfer.system.cases.dropped_costs import curve_kinds
from ucinfer.system.cases.importers.imported import ImportedSystem


class _Record(BaseModel):
    model_config = ConfigDict(allow_inf_nan=False)


class _Point(_Record):
    mw: float
    cost: float


class _Thermal(_Record):
    power_output_minimum: float
    power_output_maximum: float
    ramp_up_limit: float
    ramp_down_limit: float
    time_up_minimum: float
    time_down_minimum: float
    unit_on_t0: bool
    power_output_t0: float
    must_run: bool = False
    ramp_startup_limit: float | None = None
    ramp_shutdown_limit: float | None = None
    time_up_t0: float | None = None
    time_down_t0: float | None = None
    piecewise_production: list[_Point] | None = None


class _Renewable(_Record):
    power_output_maximum: list[float]


class _Instance(_Record):
    thermal_generators: dict[str, _Thermal]
    renewable_generators: dict[str, _Renewable] = Field(default_factory=dict)
    demand: list[float] = Field(default_factory=list)
    reserves: list[float] = Field(default_factory=list)


def read_pglib_uc(path: Path, text: str) -> ImportedSystem:
    """The thermal units with their initial state, and the reserve share. `text` is the JSON."""
    instance = _parse(path, text)
    units = {n: u for n, u in instance.thermal_generators.items() if u.power_output_maximum != 0}
    if not units:
        raise UcinferError(f"{path}: thermal_generators has no unit with any capacity")
    frame = pd.DataFrame(
        {
            "unit": name,
            "min_mw": unit.power_output_minimum,
            "max_mw": unit.power_output_maximum,
            "ramp_up_mw": unit.ramp_up_limit,
            "ramp_down_mw": unit.ramp_down_limit,
            "min_up_h": unit.time_up_minimum,
            "min_down_h": unit.time_down_minimum,
            "initial_mw": _initial_mw(unit),
            "startup_mw": _edge_mw(unit, unit.ramp_startup_limit, unit.ramp_up_limit),
            "shutdown_mw": _edge_mw(unit, unit.ramp_shutdown_limit, unit.ramp_down_limit),
            "initial_h": _or_blank(unit.time_up_t0 if unit.unit_on_t0 else unit.time_down_t0),
            "dropped_costs": _dropped_costs(unit.piecewise_production or []),
        }
        for name, unit in units.items()
    )
    notes = [
        f"Read {len(units)} thermal units onto a single bus, taking a period as one hour.",
        "Dropped costs and the demand series.",
    ]
    if share := _reserve_share(path, instance):
        notes.append(f"reserve_share is {share:g}, the least share of any period's demand.")
    rules = {
        "Dropped units without capacity": [
            n for n in instance.thermal_generators if n not in units
        ],
        "Dropped renewable units, which are must-take": list(instance.renewable_generators),
        "Dropped the must-run flag of": [name for name, unit in units.items() if unit.must_run],
        "Moved the initial output within the limits, or to zero if off, for": [
            name for name, unit in units.items() if _initial_mw(unit) != unit.power_output_t0
        ],
    }
    notes += [f"{rule}: {listed(names)}." for rule, names in rules.items() if names]
    return ImportedSystem(frame, notes, _net_demand_mw(path, instance), reserve_share=share)


def _parse(path: Path, text: str) -> _Instance:
    def distinct_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        values: dict[str, Any] = {}
        for key, value in pairs:
            if key in values:
                raise UcinferError(f"{path}: the key {quoted(key)} appears twice")
            values[key] = value
        return values

    try:
        return _Instance.model_validate(json.loads(text, object_pairs_hook=distinct_keys))
    except ValidationError as error:
        raise invalid_settings(f"{path}: not a valid pglib-uc instance", error) from None
    except (ValueError, RecursionError) as error:
        raise UcinferError(f"{path}: not valid JSON: {error}") from None


def _initial_mw(unit: _Thermal) -> float:
    if not unit.unit_on_t0:
        return 0.0
    return min(max(unit.power_output_t0, unit.power_output_minimum), unit.power_output_maximum)


def _dropped_costs(points: list[_Point]) -> str:
    return curve_kinds(np.array([p.mw for p in points]), np.array([p.cost for p in points]))


def _or_blank(value: float | None) -> float:
    return np.nan if value is None else value


def _edge_mw(unit: _Thermal, limit: float | None, ramp: float) -> float:
    """In pglib-uc's model, output above the minimum keeps to the ramp in a start and a stop too."""
    minimum = unit.power_output_minimum
    return np.nan if limit is None else max(minimum, min(limit, minimum + ramp))


def _reserve_share(path: Path, instance: _Instance) -> float:
    """The least, so that every schedule that the file allows is one that the case allows."""
    if not instance.reserves:
        return 0.0
    if len(instance.reserves) != len(instance.demand):
        raise UcinferError(f"{path}: reserves and demand differ in their periods")
    pairs = zip(instance.reserves, instance.demand, strict=True)
    least = min((reserve / demand for reserve, demand in pairs if demand > 0), default=0.0)
    return max(0.0, round(least, 6))


def _net_demand_mw(path: Path, instance: _Instance) -> float | None:
    if not instance.demand:
        return None
    net = np.array(instance.demand)
    for name, unit in instance.renewable_generators.items():
        if len(unit.power_output_maximum) != len(net):
            raise UcinferError(f"{path}: {quoted(name)} and demand differ in their periods")
        net -= unit.power_output_maximum
    return float(net.max())
