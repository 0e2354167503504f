"""A unit's rules: the one place that says what output and commitment they allow.

The MILP, the search, dispatch, the cuts and the networks' features all read them from here. Only
the checker does not. With p_t the output in hour t, and p_-1 = `initial_mw`:

    on:                     min_mw <= p_t <= max_mw
    on in t - 1 and t:      -ramp_down <= p_t - p_t-1 <= ramp_up
    first hour of a run:    p_t <= startup_mw
    last hour of a run:     p_t <= shutdown_mw
    off in hour 0:          p_-1 <= first_stop_mw

A run lasts at least `min_up` hours and a pause `min_down`, unless the day ends first. The run or
pause that the day begins in is exempt: what it still owes is in `held`, with the outages.

Invariant: a `Fleet` has no optional rule left. `fleet_of` fills in every default, so no reader of
one needs to know which columns the case has.
"""

from collections.abc import Iterator
from itertools import groupby
from typing import NamedTuple

import numpy as np

from ucinfer.arrays import HOURS, Bools, Floats, Ints
from ucinfer.runtime.compiled import inlined, kernel
from ucinfer.system.market.case import Case, Units
from ucinfer.system.market.day import ON_MW, Day

HELD_OFF = -1
FREE = 0
HELD_ON = 1


class Fleet(NamedTuple):
    """The units as they stand on one day, as plain arrays for compiled code.

    `held` is (hours, units): HELD_ON or HELD_OFF where an outage or time owed leaves no choice, and
    FREE elsewhere. The others are (units,), with ramps in MW per hour and minimum times in hours. A
    failed unit starts from zero. `no_load` is the cost of an hour on.
    """

    min_mw: Floats
    max_mw: Floats
    ramp_up: Floats
    ramp_down: Floats
    min_up: Ints
    min_down: Ints
    startup_mw: Floats
    shutdown_mw: Floats
    first_stop_mw: Floats
    initial_mw: Floats
    available: Bools
    held: Ints
    no_load: Floats


def fleet_of(units: Units, day: Day | None = None) -> Fleet:
    """The units' rules on `day`; by default 24 hours from the case's state, without outages.

    A unit without `startup_mw` or `shutdown_mw` follows the paper: it gives exactly its minimum in
    its first and last hour, and may stop in hour 0 from one ramp above that.
    """
    if day is None:
        day = Day(np.zeros((HOURS, 1)), np.ones(len(units), bool), np.ones(0, bool), *units.state)
    first_stop = _or_else(units.shutdown_mw, units.min_mw + units.ramp_down_mw)
    initial = np.where(day.unit_available, day.initial_mw, 0).astype(np.float64)
    # Days often end exactly at the highest output a unit may stop from; rounding must not decide.
    initial = np.where(np.abs(initial - first_stop) < ON_MW, first_stop - 1e-9, initial)
    return Fleet(
        min_mw=units.min_mw,
        max_mw=units.max_mw,
        ramp_up=units.ramp_up_mw,
        ramp_down=units.ramp_down_mw,
        min_up=units.min_up_h,
        min_down=units.min_down_h,
        startup_mw=_or_else(units.startup_mw, units.min_mw),
        shutdown_mw=_or_else(units.shutdown_mw, units.min_mw),
        first_stop_mw=first_stop,
        initial_mw=initial,
        available=np.array(day.unit_available, dtype=bool),
        held=_held(units, day),
        no_load=_or_else(day.no_load_cost, np.zeros(len(units))),
    )


def some_units(fleet: Fleet, units: Ints) -> Fleet:
    """The fleet of those units, in that order."""
    return Fleet._make([column.take(units, axis=-1) for column in fleet])


def hours_owed(units: Units, initial_mw: Floats, initial_h: Floats) -> Floats:
    """(units,): hours left of the minimum time of the initial state; 0 where `initial_h` is NaN."""
    required = np.where(initial_mw > 0, units.min_up_h, units.min_down_h)
    return np.fmax(required - initial_h, 0)


def hours_in_state(generation: Floats, initial_mw: Floats, initial_h: Floats) -> Floats:
    """The `initial_h` of the hour after `generation` (hours, units)."""
    on = np.vstack([initial_mw > 0, generation > ON_MW])
    differs = (on != on[-1])[::-1]
    return np.where(differs.any(axis=0), differs.argmax(axis=0), len(generation) + initial_h)


def must_stay_on(fleet: Fleet) -> Bools:
    """(units,): those that cannot be off in hour 0, for their output or for time that they owe."""
    return (fleet.initial_mw > fleet.first_stop_mw) | (fleet.held[0] == HELD_ON)


def least_capacity(case: Case, day: Day) -> Floats:
    """The `max_mw` that must be running in each hour; zero where nothing but the load asks."""
    share = case.settings.reserve_share
    reserve = (1 + share) * day.load.sum(axis=1) if share else np.zeros(day.hours)
    return reserve if day.capacity_mw is None else np.maximum(reserve, day.capacity_mw)


def spells(on: Bools) -> Iterator[tuple[int, int]]:
    """The first hour, and the hour after the last, of each run and pause of one unit."""
    start = 0
    for _, spell in groupby(on):
        stop = start + len(list(spell))
        yield start, stop
        start = stop


def allows_commitment(fleet: Fleet, j: int, on: Bools) -> bool:
    """Whether unit j's minimum times, and the hours in which it is held, allow `on`."""
    if np.any(fleet.held[:, j] == np.where(on, HELD_OFF, HELD_ON)):
        return False
    return all(
        stop == len(on)
        or (start == 0 and on[0] == (fleet.initial_mw[j] > 0))
        or stop - start >= (fleet.min_up[j] if on[start] else fleet.min_down[j])
        for start, stop in spells(on)
    )


def most_after_start(fleet: Fleet, j: int, hours: int) -> float:
    """The most output so many hours after the first hour of a run."""
    return min(fleet.max_mw[j], fleet.startup_mw[j] + hours * fleet.ramp_up[j])


def most_before_stop(fleet: Fleet, j: int, hours: int) -> float:
    """The most output so many hours before the last hour of a run."""
    return min(fleet.max_mw[j], fleet.shutdown_mw[j] + hours * fleet.ramp_down[j])


def first_hour_range(fleet: Fleet, j: int) -> tuple[float, float]:
    """The least and most output in hour 0 of a unit that was on and stays on."""
    before = fleet.initial_mw[j]
    return (
        max(fleet.min_mw[j], before - fleet.ramp_down[j]),
        min(fleet.max_mw[j], before + fleet.ramp_up[j]),
    )


# Plain calls above serve the MILP, which must not wait for a compiler; these serve the kernels.
after_start = inlined(most_after_start)
before_stop = inlined(most_before_stop)
first_hour = inlined(first_hour_range)


@kernel
def output_bounds(fleet: Fleet, on: Bools) -> tuple[Floats, Floats]:
    """(low, high) in MW, each (hours, units) like the commitment `on`; both are 0 while off.

    They hold each hour's own limits: starts, stops, and the ramp into hour 0, but no other ramp.
    Where the rules do not allow the commitment's first hour, low is above high.
    """
    hours, size = on.shape
    low, high = np.empty(on.shape), np.empty(on.shape)
    for j in range(size):
        for t in range(hours):
            low[t, j], high[t, j] = on[t, j] * fleet.min_mw[j], on[t, j] * fleet.max_mw[j]
        initial = fleet.initial_mw[j]
        if initial > 0 and on[0, j]:
            low[0, j], high[0, j] = first_hour(fleet, j)
        elif initial > fleet.first_stop_mw[j]:
            low[0, j] = initial
        for t in range(hours):
            if not (on[t - 1, j] if t else initial > 0):
                high[t, j] = min(high[t, j], fleet.startup_mw[j])
            if t + 1 < hours and not on[t + 1, j]:
                high[t, j] = min(high[t, j], fleet.shutdown_mw[j])
    return low, high


@kernel
def spread_ramps(fleet: Fleet, on: Bools, low: Floats, high: Floats) -> tuple[Floats, Floats]:
    """Copies of the bounds (hours, units), narrowed by the ramps between hours on.

        high[t] <= high[t - 1] + ramp_up        high[t] <= high[t + 1] + ramp_down
        low[t] >= low[t - 1] - ramp_down        low[t] >= low[t + 1] - ramp_up

    Each of the two is then itself a legal output, unless low is above high somewhere. In that case
    no output within the given bounds is legal.
    """
    low, high = low.copy(), high.copy()
    hours, size = on.shape
    for t in range(1, hours):
        for j in range(size):
            if on[t - 1, j] and on[t, j]:
                high[t, j] = min(high[t, j], high[t - 1, j] + fleet.ramp_up[j])
                low[t, j] = max(low[t, j], low[t - 1, j] - fleet.ramp_down[j])
    for t in range(hours - 2, -1, -1):
        for j in range(size):
            if on[t, j] and on[t + 1, j]:
                high[t, j] = min(high[t, j], high[t + 1, j] + fleet.ramp_down[j])
                low[t, j] = max(low[t, j], low[t + 1, j] - fleet.ramp_up[j])
    return low, high


@inlined
def free_mw(fleet: Fleet, output: Floats, j: int, first: int, last: int, sign: int) -> float:
    """MW by which unit j could rise (sign 1) or fall (-1) in hours first..last together.

    The rest of `output` (hours, units) stays, so only the ramps at the two ends and the limits
    between them can bind. It is 0 if the unit is off in one of those hours.
    """
    free = np.inf
    before = output[first - 1, j] if first else fleet.initial_mw[j]
    if before > ON_MW:
        ramp = fleet.ramp_up[j] if sign > 0 else fleet.ramp_down[j]
        free = ramp - sign * (output[first, j] - before)
    elif fleet.startup_mw[j] <= fleet.min_mw[j]:
        return 0.0
    elif sign > 0:
        free = fleet.startup_mw[j] - output[first, j]
    if last + 1 < len(output):
        after = output[last + 1, j]
        if after > ON_MW:
            ramp = fleet.ramp_down[j] if sign > 0 else fleet.ramp_up[j]
            free = min(free, ramp - sign * (output[last, j] - after))
        elif fleet.shutdown_mw[j] <= fleet.min_mw[j]:
            return 0.0
        elif sign > 0:
            free = min(free, fleet.shutdown_mw[j] - output[last, j])
    limit = fleet.max_mw[j] if sign > 0 else fleet.min_mw[j]
    for t in range(first, last + 1):
        free = min(free, sign * (limit - output[t, j]) if output[t, j] > ON_MW else 0.0)
    return max(free, 0.0)


def _or_else(given: Floats | None, default: Floats) -> Floats:
    return default if given is None else np.where(np.isnan(given), default, given)


def _held(units: Units, day: Day) -> Ints:
    """`Fleet.held`. Time owed overrides the day's own `held`, and an outage overrides both."""
    held = np.zeros((day.hours, len(units)), np.int8) if day.held is None else day.held.copy()
    hours = hours_owed(units, day.initial_mw, day.initial_h)
    if hours.any():
        owed = np.arange(day.hours)[:, None] < hours
        held = np.where(owed, np.where(day.initial_mw > 0, HELD_ON, HELD_OFF), held).astype(np.int8)
    held[:, ~day.unit_available] = HELD_OFF
    return held
