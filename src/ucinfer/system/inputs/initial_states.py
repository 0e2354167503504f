"""The state from which each observed day starts."""

from dataclasses import dataclass

import numpy as np

from ucinfer.arrays import Bools, Floats
from ucinfer.readers.tables.names import listed
from ucinfer.readers.tables.stamps import HOUR_S
from ucinfer.system.inputs.schedule import Schedule
from ucinfer.system.inputs.snap import ROUNDING_MW
from ucinfer.system.inputs.whole_days import DaySlices
from ucinfer.system.market.case import Case, State
from ucinfer.system.market.day import ON_MW
from ucinfer.system.market.rules import first_hour_range, fleet_of, hours_in_state, hours_owed


@dataclass(frozen=True, eq=False)
class States:
    """Each day's initial state, by ISO date. That of an `unknown` day repeats its first hour."""

    by_day: dict[str, State]
    unknown: list[str]
    notes: list[str]
    warnings: list[str]


def initial_states(case: Case, output: Schedule, days: DaySlices) -> States:
    """From the hours before each day; before the file's first, from the case if it gives one.

    After a gap it is unknown, unless the days all start from the case's state, as the paper's do.
    A unit not yet seen to start or stop may have just done so, and owes as much as that would.
    No unit owes more than its schedule goes on to honour.
    """
    units = case.units
    generation = output.generation
    whole = ~np.isnan(generation.sum(axis=1))
    follows = np.append(False, (np.diff(output.hourly.times.utc) == HOUR_S) & whole[:-1])
    after_gaps = [
        hours.start for hours in days.values() if hours.start and not follows[hours.start]
    ]
    restarts = _all_start_from_the_case(case, generation[after_gaps])
    unbroken_since = np.maximum.accumulate(np.where(follows, 0, np.arange(len(follows))))
    by_day: dict[str, State] = {}
    from_case: list[str] = []
    unknown: list[str] = []
    early: dict[str, None] = {}
    # `state` is that before hour `now`; `certain` marks the units whose hours in it are known.
    now = -1
    state = units.state
    certain = np.ones(len(units), bool)
    for label, hours in days.items():
        first = int(unbroken_since[hours.start])
        if first > now:
            now = first
            if units.initial_known and first == hours.start and (first == 0 or restarts):
                state = units.state
                certain = np.ones(len(units), bool)
                from_case.append(label)
            else:
                state = State(generation[first].copy(), np.zeros(len(units)))
                certain = np.zeros(len(units), bool)
                if first == hours.start:
                    unknown.append(label)
        if len(history := generation[now : hours.start]):
            certain = certain | _switches(history, state.initial_mw).any(axis=0)
            state = State(history[-1].copy(), hours_in_state(history, *state))
            now = hours.start
        by_day[label], cut_short = _honoured(case, state, generation[hours])
        early |= dict.fromkeys(units.names[j] for j in np.flatnonzero(cut_short & certain))

    notes = []
    warnings = []
    if from_case:
        notes.append(f"The case's initial state is used for {listed(from_case)}.")
    if unknown:
        notes.append(
            f"The state before {listed(unknown)} is unknown, so MCMC and inverse optimization take "
            "nothing from the first hour, or from hours that a minimum time may have owed."
        )
    if early and case.has_optional_rules:
        warnings.append(
            f"The schedule starts or stops {listed(early)} before a minimum time from the day "
            "before had passed. The case does not fully describe this system."
        )
    elif early:
        by_day = {d: s if d in unknown else State.of(s.initial_mw) for d, s in by_day.items()}
        notes.append("In this schedule, as in the paper, minimum times end at midnight.")
    return States(by_day, unknown, notes, warnings)


def _all_start_from_the_case(case: Case, first_hours: Floats) -> bool:
    """Whether each of (days, units) can follow the case's state, in a case with the paper's rules.

    A unit that is off may have failed.
    """
    if case.has_optional_rules:
        return False
    fleet = fleet_of(case.units)
    low, high = np.array([first_hour_range(fleet, j) for j in range(len(case.units))]).T
    low, high = (np.where(fleet.initial_mw > 0, mw, fleet.min_mw) for mw in (low, high))
    within = (first_hours > low - ROUNDING_MW) & (first_hours < high + ROUNDING_MW)
    return bool(np.all(within | (first_hours <= ON_MW)))


def _switches(generation: Floats, initial_mw: Floats) -> Bools:
    return (generation > ON_MW) != (initial_mw > 0)


def _honoured(case: Case, state: State, generation: Floats) -> tuple[State, Bools]:
    """The state, owing no more than `generation` gave; and the units for which that is less."""
    switched = _switches(generation, state.initial_mw)
    given = np.where(switched.any(axis=0), switched.argmax(axis=0), np.inf)
    unpaid = np.maximum(hours_owed(case.units, state.initial_mw, state.initial_h) - given, 0)
    return State(state.initial_mw, state.initial_h + unpaid), unpaid > 0
