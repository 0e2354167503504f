"""Checks a schedule against the rules of the model, and adds up its cost.

Shares no code with the solvers on purpose: it walks each unit's runs, and gets flows from angles.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from ucinfer.arrays import Floats
from ucinfer.system.market.case import Case, Units
from ucinfer.system.market.day import Day


@dataclass(frozen=True)
class Violation:
    """A broken `rule` of a unit, a line, an island or the system, which `element` names.

    `hour` counts from 0; `excess` is in hours for minimum times, else in MW.
    """

    rule: str
    element: str
    hour: int
    excess: float


def check_schedule(
    case: Case, day: Day, generation: Floats, tolerance_mw: float = 1e-3
) -> list[Violation]:
    """Every rule that `generation` (hours, units) breaks by more than the tolerance."""
    found = []
    for j, name in enumerate(case.units.names):
        output = generation[:, j].tolist()
        initial = float(day.initial_mw[j])
        if day.unit_available[j]:
            excesses = _output_excess(case.units, j, initial, output)
            found += [Violation(r, name, t, mw) for r, t, mw in excesses if mw > tolerance_mw]
            short = _short_spells(case.units, j, initial, float(day.initial_h[j]), output)
            found += [Violation(r, name, t, hours) for r, t, hours in short]
        else:
            found += [Violation("outage", name, t, mw) for t, mw in enumerate(output) if mw != 0]
    if share := case.settings.reserve_share:
        missing = (1 + share) * day.load.sum(axis=1) - (generation > 0) @ case.units.max_mw
        hours = np.flatnonzero(missing > tolerance_mw)
        found += [Violation("reserve", "system", int(t), float(missing[t])) for t in hours]
    return found + list(_network_violations(case, day, generation, tolerance_mw))


def schedule_cost(day: Day, generation: Floats, bid: Floats, startup_cost: Floats) -> float:
    """What `generation` (hours, units) costs in energy, starts and the day's no-load costs."""
    cost = 0.0
    for j, output in enumerate(generation.T.tolist()):
        no_load = 0.0 if day.no_load_cost is None else day.no_load_cost[j]
        for before, now in zip([day.initial_mw[j], *output], output, strict=False):
            if now > 0:
                cost += bid[j] * now + no_load + (startup_cost[j] if before <= 0 else 0)
    return float(cost)


def _output_excess(
    units: Units, j: int, initial: float, output: list[float]
) -> Iterator[tuple[str, int, float]]:
    """(rule, hour, MW beyond it) for each of unit j's limits; negative where the limit is kept."""
    minimum = first_hour = last_hour = units.min_mw[j]
    before_the_day = minimum + units.ramp_down_mw[j]
    if units.startup_mw is not None and not math.isnan(units.startup_mw[j]):
        first_hour = units.startup_mw[j]
    if units.shutdown_mw is not None and not math.isnan(units.shutdown_mw[j]):
        last_hour = before_the_day = units.shutdown_mw[j]
    for t, (before, now) in enumerate(zip([initial, *output], output, strict=False)):
        if now != 0:
            yield "minimum output", t, minimum - now
            yield "maximum output", t, now - units.max_mw[j]
        if before > 0 and now > 0:
            yield "ramp up", t, now - before - units.ramp_up_mw[j]
            yield "ramp down", t, before - now - units.ramp_down_mw[j]
        elif now > 0:
            yield "start-up output", t, now - first_hour
        elif before > 0:
            yield "shut-down output", t, before - (last_hour if t else before_the_day)


def _short_spells(
    units: Units, j: int, initial: float, spent: float, output: list[float]
) -> Iterator[tuple[str, int, float]]:
    """(rule, first hour, hours missing) for each run or pause that ends too soon.

    `spent` is the hours in the initial state before the day; NaN is long enough.
    """
    began = -1
    for on, spell in groupby(mw > 0 for mw in [initial, *output]):
        hours = len(list(spell))
        length = hours if began >= 0 else hours - 1 + spent
        required = units.min_up_h[j] if on else units.min_down_h[j]
        if began + hours < len(output) and length < required:
            rule = "minimum up time" if on else "minimum down time"
            yield rule, max(began, 0), float(required - length)
        began += hours


def _network_violations(
    case: Case, day: Day, generation: Floats, tolerance_mw: float
) -> Iterator[Violation]:
    """Islands out of balance, and overloaded lines."""
    lines = case.lines
    size = len(case.buses)
    injection = -np.array(day.load, dtype=float)
    for j, bus in enumerate(case.units.bus):
        injection[:, bus] += generation[:, j]
    laplacian = np.zeros((size, size))
    for k in np.flatnonzero(day.line_available):
        ends = [lines.from_bus[k], lines.to_bus[k]]
        laplacian[np.ix_(ends, ends)] += np.array([[1, -1], [-1, 1]]) / lines.reactance_pu[k]
    inverse = np.linalg.pinv(laplacian, rcond=1e-10, hermitian=True)
    angle = injection @ inverse

    # What the angles cannot carry is the projection on each island's constant vector.
    same_island = np.eye(size) - laplacian @ inverse > 0.5 / size
    for members in np.unique(same_island, axis=0):
        name = "system" if members.all() else f"island of bus {case.buses[members.argmax()]}"
        mismatch = np.abs(injection[:, members].sum(axis=1))
        for t in np.flatnonzero(~(mismatch <= tolerance_mw)):
            yield Violation("balance", name, int(t), float(mismatch[t]))
    flow = (angle[:, lines.from_bus] - angle[:, lines.to_bus]) / lines.reactance_pu
    overload = (np.abs(flow) - lines.limit_mw) * day.line_available
    for t, k in np.argwhere(overload > tolerance_mw):
        yield Violation("line limit", lines.names[k], int(t), float(overload[t, k]))
