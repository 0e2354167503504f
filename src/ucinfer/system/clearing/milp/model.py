"""Unit commitment as one Pyomo model, in the tight form of Gentile, Morales-Espana and Ramos.

A unit gives min_mw * on + above, and span = max_mw - min_mw. In hour t, and for each unit:

    balance         sum of min_mw * on[t] + above[t] = load_mw[t]
    reserve         sum of max_mw * on[t] >= capacity_mw[t]
    transition      start[t] - stop[t] = on[t] - on[t - 1]
    minimum times   sum of start over the last min_up hours <= on[t]
                    sum of stop over the last min_down hours <= 1 - on[t]
    capacity        above[t] <= span * on[t] - sum over i of rising[i] * start[t - i]
                                             - sum over i of falling[i] * stop[t + 1 + i]
    ramps (t > 0)   above[t] - above[t - 1] <= ramp_up * (on[t] - start[t])
                                               + (span - rising[0]) * start[t]
                    above[t - 1] - above[t] <= ramp_down * (on[t] - start[t])
                                               + (span - falling[0]) * stop[t]

rising[i] is how far below max_mw a unit must be i hours after the first hour of a run, and
falling[i] the same before the last.

Invariant: the model holds nothing that changes from day to day. solver.py puts costs in the
objective, and load, reserve, outages, the initial state and time owed in the variables' bounds. It
appends network rows to the compiled matrix when a schedule breaks them.
"""

from collections.abc import Callable, Iterator
from typing import Any

import pyomo.environ as pyo

from ucinfer.system.market.rules import Fleet, most_after_start, most_before_stop


def build_model(fleet: Fleet, hours: int, reserve: bool) -> Any:
    """The variables and rows above, as a Pyomo `ConcreteModel` without an objective.

    With `reserve`, the capacity that must run is a variable, which a day fixes by its bounds.
    """
    model = pyo.ConcreteModel()
    model.hours = pyo.RangeSet(0, hours - 1)
    model.units = pyo.RangeSet(0, len(fleet.min_mw) - 1)
    model.on = pyo.Var(model.hours, model.units, within=pyo.Binary)
    # Integral once `on` is, by the transition and minimum-time rows.
    model.start = pyo.Var(model.hours, model.units, bounds=(0, 1))
    model.stop = pyo.Var(model.hours, model.units, bounds=(0, 1))
    model.above = pyo.Var(model.hours, model.units, within=pyo.NonNegativeReals)
    model.initially_on = pyo.Var(model.units, bounds=(0, 1))
    model.load_mw = pyo.Var(model.hours)
    model.capacity_mw = pyo.Var(model.hours)
    model.rows = pyo.ConstraintList()
    for t in range(hours):
        for row in _hour_rows(model, fleet, t, reserve):
            model.rows.add(row)
    return model


def _hour_rows(model: Any, fleet: Fleet, t: int, reserve: bool) -> Iterator[Any]:
    yield _balance(model, fleet, t)
    if reserve:
        yield _reserve(model, fleet, t)
    for j in model.units:
        yield _transition(model, t, j)
        yield from _minimum_times(model, fleet, t, j)
        yield from _capacity(model, fleet, t, j)
        yield from _ramps(model, fleet, t, j)


def _balance(model: Any, fleet: Fleet, t: int) -> Any:
    output = sum(fleet.min_mw[j] * model.on[t, j] + model.above[t, j] for j in model.units)
    return output == model.load_mw[t]


def _reserve(model: Any, fleet: Fleet, t: int) -> Any:
    running = sum(fleet.max_mw[j] * model.on[t, j] for j in model.units)
    return running >= model.capacity_mw[t]


def _transition(model: Any, t: int, j: int) -> Any:
    before = model.on[t - 1, j] if t else model.initially_on[j]
    return model.start[t, j] - model.stop[t, j] == model.on[t, j] - before


def _minimum_times(model: Any, fleet: Fleet, t: int, j: int) -> Iterator[Any]:
    """Windows are cut off at the first hour: time owed from before it is in the bounds."""
    up, down = (range(max(0, t - h[j] + 1), t + 1) for h in (fleet.min_up, fleet.min_down))
    yield sum(model.start[k, j] for k in up) <= model.on[t, j]
    yield sum(model.stop[k, j] for k in down) <= 1 - model.on[t, j]


def _capacity(model: Any, fleet: Fleet, t: int, j: int) -> Iterator[Any]:
    """Output is below max_mw in the hours after a start and before a stop.

    One row may hold `a` start terms and `b` stop terms if no run is short enough to touch both
    kinds, that is if a + b <= min_up.
    """
    span = fleet.max_mw[j] - fleet.min_mw[j]
    min_up = int(fleet.min_up[j])
    rising = _shortfalls(most_after_start, fleet, j, len(model.hours))
    falling = _shortfalls(most_before_stop, fleet, j, len(model.hours))
    rise = len(rising)
    fall = len(falling)
    for a, b in sorted({(rise, min(fall, min_up - rise)), (min(rise, min_up - fall), fall)}):
        started = sum(rising[i] * model.start[t - i, j] for i in range(min(a, t + 1)))
        later = min(b, len(model.hours) - t - 1)
        stopping = sum(falling[i] * model.stop[t + 1 + i, j] for i in range(later))
        yield model.above[t, j] <= span * model.on[t, j] - started - stopping


def _shortfalls(
    most: Callable[[Fleet, int, int], float], fleet: Fleet, j: int, hours: int
) -> list[float]:
    """By how much `most` is below max_mw, hour by hour while it is, for at most min_up hours."""
    short = (fleet.max_mw[j] - most(fleet, j, i) for i in range(min(fleet.min_up[j], hours)))
    return [mw for mw in short if mw > 1e-9]


def _ramps(model: Any, fleet: Fleet, t: int, j: int) -> Iterator[Any]:
    """None where a ramp cannot bind, nor into hour 0, which depends on the day."""
    if t == 0:
        return
    minimum = fleet.min_mw[j]
    span = fleet.max_mw[j] - minimum
    rise = model.above[t, j] - model.above[t - 1, j]
    stays_on = model.on[t, j] - model.start[t, j]
    if fleet.ramp_up[j] < span:
        starting = (most_after_start(fleet, j, 0) - minimum) * model.start[t, j]
        yield rise <= fleet.ramp_up[j] * stays_on + starting
    if fleet.ramp_down[j] < span:
        stopping = (most_before_stop(fleet, j, 0) - minimum) * model.stop[t, j]
        yield -rise <= fleet.ramp_down[j] * stays_on + stopping
