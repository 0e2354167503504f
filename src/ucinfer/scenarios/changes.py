"""What a user asks to change, checked against the files."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ucinfer.arrays import Bools, Floats
from ucinfer.errors import UcinferError
from ucinfer.readers.plants.fleet import PlantFleet
from ucinfer.readers.plants.kinds import kind_of
from ucinfer.readers.series.options import ReadOptions
from ucinfer.readers.tables import Source, read_table
from ucinfer.readers.tables.case_table import CaseTable
from ucinfer.readers.tables.names import listed, name_key, quoted

WEATHER = ("wind", "solar")
_REQUIRED = ("name", "p_nom", "marginal_cost")
# The other columns of the fleet export that are used, with what an empty cell means.
_NUMBERS = {"p_min_pu": 0.0, "stand_by_cost": 0.0, "start_up_cost": 0.0}
_NUMBERS |= {"min_up_time": 1.0, "min_down_time": 1.0, "ramp_limit_up": 1.0}
_UNUSED = (
    *("committable", "up_time_before", "down_time_before"),
    *("ramp_limit_down", "ramp_limit_start_up", "ramp_limit_shut_down"),
)
_MOST_LISTED = 60


@dataclass(frozen=True, eq=False)
class Changes:
    """`fuel_factor` and `retired` are by plant. `added` has a row for each new unit, with the
    columns of the fleet export, its `kind`, and its `zone` or -1. `words` say all that in short."""

    fuel_factor: Floats
    demand_factor: float
    retired: Bools
    added: pd.DataFrame
    words: list[str]
    notes: list[str]


def read_changes(
    fleet: PlantFleet,
    scale_fuel: Mapping[str, float],
    scale_demand: float,
    retire: Sequence[str],
    add: "Source | None",
    options: ReadOptions,
) -> Changes:
    """Refuses a fuel or a plant that the files lack, and a factor that is not above zero."""
    words = []
    factor = np.ones(len(fleet.names))
    fuels = sorted(set(fleet.fuels) - {""})
    if scale_fuel and not fuels:
        raise UcinferError("--scale-fuel needs the fuels' prices (--fuel)")
    for fuel, value in scale_fuel.items():
        name = fuels[position("--scale-fuel", fuel, fuels, "fuels")]
        factor[np.array(fleet.fuels) == name] *= positive(f"--scale-fuel {fuel}", value)
        words.append(f"{name} costs {value:g} times as much")
    if positive("--scale-demand", scale_demand) != 1:
        words.append(f"demand is {scale_demand:g} times as high")
    retired = np.zeros(len(fleet.names), bool)
    retired[[position("--retire", name, fleet.names, "plants") for name in retire]] = True
    if retired.any():
        words.append(f"{listed(np.array(fleet.names, object)[retired])} retired")
    added = pd.DataFrame(columns=[*_REQUIRED, *_NUMBERS, "kind", "zone"])
    notes: list[str] = []
    if add is not None:
        added, notes = _read_added(add, fleet, options)
        words.append(f"{listed(added['name'])} added")
    return Changes(factor, scale_demand, retired, added, words, notes)


def positive(flag: str, value: float) -> float:
    """The value, or a refusal that names the flag."""
    if not 0 < value < math.inf:
        raise UcinferError(f"{flag}: must be a number above zero, such as 1.3; not {value:g}")
    return value


def position(flag: str, name: str, known: Sequence[str], what: str) -> int:
    """Where `name` is among the `known`, whatever its case; or a refusal that lists them."""
    keys = [name_key(other) for other in known]
    if name_key(name) not in keys:
        raise UcinferError(
            f"{flag}: {quoted(name)} is not one of the {what}: {listed(known, _MOST_LISTED)}"
        )
    return keys.index(name_key(name))


def _read_added(
    source: Source, fleet: PlantFleet, options: ReadOptions
) -> tuple[pd.DataFrame, list[str]]:
    optional = [*_NUMBERS, "bus", "carrier", *_UNUSED]
    cells = read_table(source, [*_REQUIRED, *optional], options, "added units")
    table = CaseTable(cells, _REQUIRED, optional)
    names = table.names("name")
    taken = set(map(name_key, fleet.names))
    again = np.array([name_key(name) in taken for name in names])
    table.refuse(again, "name", "is a plant of the schedule; give the new unit another name")
    cost = table.optional("marginal_cost", np.nan)
    table.refuse(np.isnan(cost), "marginal_cost", "is not a number")
    added = pd.DataFrame(
        {"name": names, "p_nom": table.amounts("p_nom", positive=True), "marginal_cost": cost}
        | {n: np.nan_to_num(table.amounts_or_blanks(n), nan=v) for n, v in _NUMBERS.items()}
    )
    for column in {"p_min_pu", "ramp_limit_up"} & set(table.columns):
        table.refuse(added[column].to_numpy() > 1, column, "is a share of p_nom, so at most 1")

    def texts(column: str) -> list[str]:
        return cells.texts(table.columns[column]) if column in table.columns else [""] * len(names)

    added["kind"] = [kind_of(text) or "" for text in texts("carrier")]
    seen = {belief.kind for belief in fleet.knowledge}
    for kinds, cause in (
        (set(WEATHER) - seen, "needs a plant of that kind in --plants, whose weather it takes"),
        ({"hydro", "storage"}, "is limited by its energy, which a scenario cannot model"),
    ):
        if (bad := added["kind"].isin(kinds).to_numpy()).any():
            table.refuse(bad, "carrier", cause)
    zones = {name_key(zone): k for k, zone in enumerate(fleet.zones)}
    added["zone"] = [zones.get(name_key(text), -1) for text in texts("bus")]
    unknown = (added["zone"] < 0).to_numpy() & np.array(texts("bus"), bool)
    if len(zones) > 1 and unknown.any():
        table.refuse(unknown, "bus", f"is not one of the zones: {listed(fleet.zones)}")
    return added, cells.notes + cells.warnings
