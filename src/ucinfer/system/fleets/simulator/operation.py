"""Clearing a world's days, one after the other."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ucinfer.arrays import HOURS, Bools, Floats
from ucinfer.system.clearing.dispatch import dispatch
from ucinfer.system.clearing.power_flow import network_rows
from ucinfer.system.clearing.search.solver import SearchSolver
from ucinfer.system.clearing.solvers import SolverSettings, make_solver
from ucinfer.system.fleets.simulator.world import World
from ucinfer.system.market.case import Case, State
from ucinfer.system.market.day import ON_MW, Day
from ucinfer.system.market.rules import HELD_ON, fleet_of, hours_in_state, some_units

_IN_MW = ("min_mw", "max_mw", "ramp_up", "ramp_down", "startup_mw", "shutdown_mw")
_IN_MW += ("first_stop_mw", "initial_mw")  # type: ignore[assignment]


class Cleared(NamedTuple):
    """One day: `output` is (24, units), `price` (24, buses) and `available` (units,)."""

    output: Floats
    price: Floats
    available: Bools


def operate(world: World, days: int, search_width: int) -> Iterator[Cleared]:
    """The first `days`, or those before one for which no schedule is found."""
    state = world.case.units.state
    for number in range(days):
        for case, day in _easier_and_easier(world, number, state):
            solver = make_solver(case, SolverSettings(search_width=search_width))
            assert isinstance(solver, SearchSolver)
            found = solver.candidates(day, world.bid[number], world.startup_cost).schedules
            if len(found) and (cleared := _dispatch(world, case, day, number, found[0] > ON_MW)):
                break
        else:
            return
        yield cleared
        hours = hours_in_state(cleared.output, *state) if world.owes_time else None
        state = State.of(cleared.output[-1], hours)


def _easier_and_easier(world: World, number: int, state: State) -> Iterator[tuple[Case, Day]]:
    """The day; then without full lines and reserve; then also with a load that is easy to follow
    and no unit held or out. None of this depends on costs."""
    case, units = world.case, world.case.units
    hours = slice(number * HOURS, (number + 1) * HOURS + world.look_ahead)
    available, held = world.available[number], world.held[hours]
    capacity = units.max_mw @ available
    # In the first hours the load is one that the units can reach from where they stand.
    start = units.min_mw if units.startup_mw is None else units.startup_mw
    on = (state.initial_mw > 0) & available
    most = np.where(on, np.minimum(state.initial_mw + units.ramp_up_mw, units.max_mw), start)
    least = on * np.maximum(state.initial_mw - units.ramp_down_mw, 0)
    floor = 1.1 * ((held == HELD_ON) & available) @ units.min_mw + 0.02 * capacity
    total = np.maximum(world.load[hours].sum(axis=1), floor).clip(0, 0.97 * capacity)
    total[0] = min(max(total[0], 1.15 * least.sum()), 0.97 * most @ available)
    day = Day(
        total[:, None] * case.load_share,
        available,
        world.line_available[number],
        *state,
        capacity_mw=np.minimum((1 + world.reserve) * total, 0.97 * capacity),
        held=held,
        no_load_cost=world.no_load_cost,
    )
    if capacity:
        yield case, day
    day = replace(day, capacity_mw=None)
    if len(case.lines):
        case = replace(
            case, lines=replace(case.lines, limit_mw=case.lines.limit_mw + 1e3 * capacity)
        )
    if capacity and (len(case.lines) or world.reserve):
        yield case, day
    # The load leaves the last one by degrees.
    before = max(state.initial_mw.sum(), units.min_mw.min())
    day = replace(day, unit_available=np.ones(len(units), bool), held=None)
    for memory in (2, 6):
        eased = total + (before - total[0]) * np.exp(-np.arange(len(total)) / memory)
        eased = (eased + (memory > 2) * (total.mean() - total) / 2).clip(0.2 * total.mean())
        yield case, replace(day, load=eased[:, None] * case.load_share)


def _dispatch(world: World, case: Case, day: Day, number: int, on: Bools) -> Cleared | None:
    """The cheapest output under the commitment `on`, and its prices.

    A unit with rising bids is dispatched as several equal parts, each with one bid.
    """
    size, blocks = on.shape[1], world.blocks
    unit = np.repeat(np.arange(size), blocks)
    whole = some_units(fleet_of(case.units, day), unit)
    parts = whole._replace(**{name: getattr(whole, name) / blocks for name in _IN_MW})
    bid = world.bid[number, :, None] * (1 + world.rise[:, None] * np.linspace(-1, 1, blocks))
    network = network_rows(case, day)
    factor = network.unit_factor.take(unit, axis=1)
    solved, output, dual = dispatch(
        parts, on.take(unit, axis=1), bid.ravel(), factor, network.low, network.high
    )
    if not solved:
        return None
    output = output.reshape(-1, size, blocks).sum(axis=2)
    return Cleared(output[:HOURS], (dual @ network.bus_factor)[:HOURS], day.unit_available)
