"""Simulating a range of days. Day i depends only on the recipe and i."""

from typing import get_args

import numpy as np

from ucinfer.arrays import Floats
from ucinfer.bnpe.simulator import Block
from ucinfer.errors import UcinferError
from ucinfer.runtime.workers import TaskFailure
from ucinfer.system.clearing.outcome import Solver
from ucinfer.system.clearing.solvers import SolverName, make_solver
from ucinfer.system.market.case import Case, State
from ucinfer.system.market.day import Day, Observation
from ucinfer.system.market.draw import draw_bids, draw_day, storable
from ucinfer.system.market.rules import hours_in_state
from ucinfer.system.simulator.market import Market
from ucinfer.system.simulator.recipe import SystemRecipe

SOLVER_CODES: tuple[str, ...] = get_args(SolverName)
MAX_REDRAWS = 1000
# A MILP's unproven schedule depends on the machine's speed, so it is never stored.
_ACCEPTED = {("optimal", "cbc"), ("optimal", "highs"), ("feasible", "search")}


def simulate_days(
    case: Case, recipe: SystemRecipe, days: range, market: Market | None = None
) -> Block:
    """One array per field, days first. `days` starts at an even number."""
    market = market or Market(case, recipe)
    prior = market.prior.first(market.cost_count + len(market.extra_bounds))
    records: list[Block] = []
    for i in days:
        rng = recipe.sample_rng(i)
        follows = recipe.initial_state == "varied" and i % 2 == 1
        state = state_after(records[-1]) if follows else case.units.state
        unknowns = storable(prior.sample(rng))
        costs, extra = np.split(unknowns, [market.cost_count])
        today, bid = market.offers(unknowns, rng)
        solver = make_solver(today, recipe.solver)
        try:
            record = simulate_day(today, solver, costs, state, rng, recipe.prices, bid)
        except TaskFailure as error:
            raise TaskFailure(f"day {i}: {error}") from None
        records.append(record | ({"extra": extra.astype(np.float32)} if len(extra) else {}))
    return {name: np.stack([record[name] for record in records]) for name in records[0]}


def simulate_day(
    case: Case,
    solver: Solver,
    costs: Floats,
    state: State,
    rng: np.random.Generator,
    prices: bool = False,
    bid: Floats | None = None,
) -> Block:
    """Redraws load and outages until the day is feasible. The costs stay, and so does the prior."""
    marginal_cost, startup_cost = np.split(costs, 2)
    if bid is None:
        bid = draw_bids(case, marginal_cost, rng)
    for redraws in range(MAX_REDRAWS):  # noqa: B007
        day = draw_day(case, rng, state)
        clearing = solver.solve(day, bid, startup_cost)
        if clearing.status != "infeasible":
            break
    else:
        raise UcinferError(
            f"the case gave {MAX_REDRAWS} infeasible days in a row: "
            "check peak_mw, the line limits and the units' initial_mw"
        )
    if clearing.generation is None or (clearing.status, clearing.solver) not in _ACCEPTED:
        raise TaskFailure(f"{clearing.solver} failed or ran out of time")
    record = {
        "marginal_cost": marginal_cost,
        "startup_cost": startup_cost,
        "bid": bid,
        "generation": clearing.generation,
        "load": day.load,
        "initial_mw": day.initial_mw,
    }
    if case.has_optional_rules:
        record["initial_h"] = day.initial_h
    if prices:
        from ucinfer.system.clearing.dispatch import clearing_prices

        record["price"] = clearing_prices(case, day, bid, clearing.generation)
    return {name: values.astype(np.float32) for name, values in record.items()} | {
        "unit_available": day.unit_available,
        "line_available": day.line_available,
        "solver": np.int8(SOLVER_CODES.index(clearing.solver)),
        "optimal": np.bool_(clearing.status == "optimal"),
        "redraws": np.int16(redraws),
    }


def state_after(record: Block) -> State:
    """Where a simulated day ends. Under the paper's rules no time is owed to the next."""
    generation = record["generation"].astype(np.float64)
    hours = None
    if "initial_h" in record:
        hours = hours_in_state(generation, record["initial_mw"], record["initial_h"].astype(float))
    return State.of(generation[-1], hours)


def observe(record: Block, label: str, outages_known: bool) -> Observation:
    """What an observer sees of one simulated day."""
    hidden = not outages_known
    hours = record["initial_h"].astype(np.float64) if "initial_h" in record else None
    day = Day(
        record["load"].astype(np.float64),
        record["unit_available"] | hidden,
        record["line_available"] | hidden,
        *State.of(record["initial_mw"].astype(np.float64), hours),
    )
    price = record["price"].astype(np.float64) if "price" in record else None
    return Observation(label, day, record["generation"].astype(np.float64), outages_known, price)


def day_of(block: Block, i: int) -> Block:
    """Row `i` of every array: one day, as `observe` and `state_after` take it."""
    return {name: values[i] for name, values in block.items()}


def costs_of(block: Block) -> Floats:
    """In the prior's order: all marginal costs, all start-up costs, and any further unknowns."""
    parts = [block[name] for name in ("marginal_cost", "startup_cost", "extra") if name in block]
    return np.concatenate(parts, axis=-1).astype(float)
