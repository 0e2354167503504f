"""MATPOWER cases. Units and lines are named after their rows: G1, L1."""

from pathlib import Path

import numpy as np
import pandas as pd

from ucinfer.arrays import Bools, Floats
from ucinfer.errors import UcinferError
from ucinfer.readers.tables.names import listed
from ucinfer.system.cases.dropped_costs import cost_kinds, curve_kinds
from ucinfer.system.cases.importers.imported import ImportedSystem
from ucinfer.system.cases.importers.matlab import MatlabFile

# Columns of mpc.bus, under MATPOWER's names.
BUS_I = 0
BUS_TYPE = 1
PD = 2
# Of mpc.gen.
GEN_BUS = 0
GEN_STATUS = 7
PMAX = 8
PMIN = 9
RAMP_AGC = 16
RAMP_10 = 17
RAMP_30 = 18
# Of mpc.branch.
F_BUS = 0
T_BUS = 1
BR_X = 3
RATE_A = 5
TAP = 8
SHIFT = 9
BR_STATUS = 10
# Of mpc.gencost.
MODEL = 0
NCOST = 3
COST = 4
# Values of MODEL.
_PIECEWISE = 1
_POLYNOMIAL = 2
# Values of BUS_TYPE.
_REFERENCE = 3
_ISOLATED = 4

_MUST_TAKE_FUELS = ("wind", "solar", "hydro")
_LEAST_REACTANCE_PU = 1e-4


def read_matpower(path: Path, text: str) -> ImportedSystem:
    """The dispatchable generators and the branches in service. `path` names `text` in messages."""
    file = MatlabFile(path, text)
    bus = file.matrix("bus", PD + 1)
    gen = file.matrix("gen", PMIN + 1)
    branch = file.matrix("branch", BR_STATUS + 1)
    for name, used in (
        ("bus", bus[:, : PD + 1]),
        ("gen", gen[:, [GEN_BUS, GEN_STATUS, PMAX, PMIN]]),
    ):
        for row in np.flatnonzero(~np.isfinite(used).all(axis=1)):
            raise UcinferError(f"{path}: row {row + 1} of mpc.{name} has NaN or Inf")
    names = _bus_names(bus[:, BUS_I])
    isolated = bus[:, BUS_TYPE] == _ISOLATED
    notes = _note("Dropped isolated buses", names, isolated)
    notes += _note("Set negative demand to zero at buses", names, ~isolated & (bus[:, PD] < 0))
    demand = np.maximum(bus[~isolated, PD], 0)

    units, unit_notes = _units(gen, file.texts("genfuel"), bus[isolated, BUS_I])
    if units.empty:
        raise UcinferError(f"{path}: no dispatchable generator is in service")
    warnings = []
    try:
        units["dropped_costs"] = pd.Series(_dropped_costs(file, len(gen)))
    except UcinferError as error:
        # A case needs no costs, so this is no reason to refuse the file.
        warnings.append(f"{error}. So it is unknown whether any cost is no-load or curved.")
    lines, line_notes = _lines(branch, bus[isolated, BUS_I], units["max_mw"].sum())
    notes += unit_notes + line_notes
    notes.append("Dropped costs, the power-flow solution, resistance, shunts and DC lines.")
    if lines.empty:
        notes.insert(0, f"Read {len(units)} units onto a single bus, as no branch is in service.")
        return ImportedSystem(units, notes, float(demand.sum()), warnings=warnings)
    if not demand.any():
        raise UcinferError(f"{path}: no bus has any demand, so load cannot be shared out")
    notes.insert(0, f"Read {len(units)} units, {len(demand)} buses and {len(lines)} lines.")
    buses = pd.DataFrame({"bus": names[~isolated], "load_share": demand / demand.sum()})
    slack = next(map(str, names[bus[:, BUS_TYPE] == _REFERENCE]), None)
    return ImportedSystem(units, notes, float(demand.sum()), buses, lines, slack, warnings=warnings)


def _units(gen: Floats, fuels: list[str], isolated: Floats) -> tuple[pd.DataFrame, list[str]]:
    """The rows of units.csv, and notes. `isolated` are the numbers of buses that were dropped."""
    names = np.array([f"G{row + 1}" for row in range(len(gen))])
    gen = np.pad(gen, ((0, 0), (0, max(0, RAMP_30 + 1 - gen.shape[1]))))
    keep = (gen[:, GEN_STATUS] > 0) & ~np.isin(gen[:, GEN_BUS], isolated)
    notes = _note("Dropped generators out of service", names, ~keep)
    notes += _note("Dropped generators without capacity", names, keep & (gen[:, PMAX] <= 0))
    keep &= gen[:, PMAX] > 0
    if len(fuels) == len(gen):
        must_take = np.isin([fuel.lower() for fuel in fuels], _MUST_TAKE_FUELS)
        notes += _note(
            "Dropped wind, solar and hydro, which are must-take", names, keep & must_take
        )
        keep &= ~must_take
    notes += _note("Dropped the negative minimum of", names, keep & (gen[:, PMIN] < 0))
    # The rate measured over the longest time is the nearest to an hour's.
    rates = [2 * gen[:, RAMP_30], 6 * gen[:, RAMP_10], 60 * gen[:, RAMP_AGC]]
    # By the format's definition the three differ by factors of 10 and 30, short of capacity.
    same = (gen[:, RAMP_AGC] == gen[:, RAMP_10]) & (gen[:, RAMP_10] == gen[:, RAMP_30])
    per_minute = same & (gen[:, RAMP_AGC] > 0)
    rates[0] = np.where(per_minute, rates[2], rates[0])
    rule = "RAMP_AGC, RAMP_10 and RAMP_30 hold one number, which was read as MW per minute, for"
    notes += _note(rule, names, keep & per_minute & (2 * gen[:, RAMP_30] < gen[:, PMAX]))
    ramp_mw: np.ndarray = np.select([rate > 0 for rate in rates], rates, np.inf)
    notes += _note("No ramp rate is given, so none limits", names, keep & np.isinf(ramp_mw))
    ramp_mw = np.round(np.where(per_minute, ramp_mw, np.minimum(ramp_mw, gen[:, PMAX])), 6)
    notes.append("The format has no minimum up or down times, so they are 1 hour.")
    columns = {
        "unit": names,
        "bus": _bus_names(gen[:, GEN_BUS]),
        "min_mw": np.maximum(gen[:, PMIN], 0),
        "max_mw": gen[:, PMAX],
        "ramp_up_mw": ramp_mw,
        "ramp_down_mw": ramp_mw,
        "min_up_h": 1,
        "min_down_h": 1,
    }
    return pd.DataFrame(columns)[keep], notes


def _dropped_costs(file: MatlabFile, generators: int) -> list[str]:
    """One cell for each row of mpc.gen. Further rows of mpc.gencost price reactive power."""
    gencost = file.matrix("gencost", COST) if file.has("gencost") else np.zeros((0, COST))
    cells = [""] * generators
    for row, values in enumerate(gencost[:generators]):
        size = values[NCOST] * (2 if values[MODEL] == _PIECEWISE else 1)
        if values[MODEL] not in (_PIECEWISE, _POLYNOMIAL) or size not in range(len(values) - NCOST):
            raise UcinferError(f"{file.path}: row {row + 1} of mpc.gencost is not a cost function")
        numbers = values[COST : COST + int(size)]
        if values[MODEL] == _PIECEWISE:
            cells[row] = curve_kinds(numbers[:-1:2], numbers[1::2])
        else:  # the highest power comes first
            cells[row] = str(cost_kinds(numbers[-1:].any(), numbers[:-2].any()))
    return cells


def _lines(branch: Floats, isolated: Floats, capacity_mw: float) -> tuple[pd.DataFrame, list[str]]:
    """The rows of lines.csv, and notes. A branch without a rating gets `capacity_mw`."""
    names = np.array([f"L{row + 1}" for row in range(len(branch))])
    keep = (branch[:, BR_STATUS] > 0) & ~np.isin(branch[:, [F_BUS, T_BUS]], isolated).any(axis=1)
    notes = _note("Dropped branches out of service", names, ~keep)
    notes += _note("Dropped the phase shift of", names, keep & (branch[:, SHIFT] != 0))
    # As in MATPOWER's own DC model, a transformer's ratio scales its reactance.
    reactance = branch[:, BR_X] * np.where(branch[:, TAP] == 0, 1, branch[:, TAP])
    least = f"{_LEAST_REACTANCE_PU:g} p.u."
    notes += _note(f"Raised a reactance of zero to {least} for", names, keep & (reactance == 0))
    rule = f"Replaced a negative reactance by {least}, which changes flows in the network, for"
    notes += _note(rule, names, keep & (reactance < 0))
    unlimited = (branch[:, RATE_A] == 0) | np.isposinf(branch[:, RATE_A])
    notes += _note(
        "No rating is given, so the fleet's capacity is the limit of", names, keep & unlimited
    )
    columns = {
        "line": names,
        "from_bus": _bus_names(branch[:, F_BUS]),
        "to_bus": _bus_names(branch[:, T_BUS]),
        "reactance_pu": np.where(reactance <= 0, _LEAST_REACTANCE_PU, np.round(reactance, 12)),
        "limit_mw": np.where(unlimited, capacity_mw, branch[:, RATE_A]),
    }
    return pd.DataFrame(columns)[keep], notes


def _bus_names(numbers: Floats) -> np.ndarray:
    return np.array([f"{number:.15g}" for number in numbers], str)


def _note(rule: str, names: np.ndarray, applies: Bools) -> list[str]:
    """A sentence that lists the `names` to which the rule applies, or none if there are none."""
    return [f"{rule}: {listed(map(str, names[applies]))}."] if applies.any() else []
