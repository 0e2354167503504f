"""The solvers against enumeration, and the simplex against SciPy's LP solver."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from scipy.optimize import linprog
from systems import day_for, system, unit

from ucinfer.system.clearing.checker import check_schedule
from ucinfer.system.clearing.power_flow import network_rows
from ucinfer.system.clearing.simplex import INFEASIBLE, SOLVED, Rows, minimise
from ucinfer.system.clearing.solvers import SolverSettings, make_solver
from ucinfer.system.market.day import count_starts

# Output on a 10 MW grid can be enumerated outright: with such data some optimum lies on it.
STEP = 10
SOLVERS = ("cbc", "highs", "search")


def random_day(seed, units, hours, lines=(), optional_rules=False):
    """(case, day, bids, start-up costs), with limits and total load in multiples of STEP."""
    rng = np.random.default_rng(seed)

    def random_unit(bus):
        low = STEP * rng.integers(1, 3)
        high = low + STEP * rng.integers(0, 4)
        ramps = STEP * rng.integers(1, 4, 2)
        times = rng.integers(1, 6, 2)
        return unit(low, high, *ramps, *times, rng.choice([0, low, low, high]), bus)

    buses = 3 if lines else 1
    case = system(
        *(random_unit(j % buses) for j in range(units)), lines=lines, shares=[1 / buses] * buses
    )
    if optional_rules:
        low, high = case.units.min_mw, case.units.max_mw
        rules = {
            "startup_mw": np.minimum(low + STEP * rng.integers(0, 4, units), high),
            "shutdown_mw": np.minimum(low + STEP * rng.integers(0, 4, units), high),
            "initial_h": rng.integers(1, 6, units),
        }
        rules = {k: np.where(rng.random(units) < 0.2, np.nan, v) for k, v in rules.items()}
        settings = case.settings.model_copy(update={"reserve_share": rng.choice([0, 0.1, 0.3])})
        case = replace(case, units=replace(case.units, **rules), settings=settings)
    start = max(case.units.initial_mw.sum(), 2 * STEP)
    load = np.maximum(start + STEP * rng.integers(-1, 2, hours).cumsum(), STEP)
    out = {"units_out": np.flatnonzero(rng.random(units) < 0.1)}
    day = day_for(case, load, lines_out=np.flatnonzero(rng.random(len(lines)) < 0.2), **out)
    return case, day, rng.uniform(-5, 50, units), rng.uniform(0, 400, units)


def enumerated_cost(case, day, bid, startup_cost):
    """The least cost of all schedules in steps of STEP that the checker passes, or None."""
    u = case.units
    levels = [
        [0, *np.arange(low, high + 1, STEP)] for low, high in zip(u.min_mw, u.max_mw, strict=True)
    ]
    hours = [[g for g in product(*levels) if sum(g) == load] for load in day.load.sum(axis=1)]
    schedules = np.array(list(product(*hours)), dtype=float).reshape(-1, day.hours, len(u))
    costs = schedules.sum(axis=1) @ bid + count_starts(schedules, day.initial_mw) @ startup_cost
    legal = (costs[k] for k in np.argsort(costs) if not check_schedule(case, day, schedules[k]))
    return next(legal, None)


def assert_all_solvers_find(expected, case, day, bid, startup_cost):
    """`expected` is the optimal cost, or None for an infeasible day."""
    for name in SOLVERS:
        clearing = make_solver(case, SolverSettings(name=name)).solve(day, bid, startup_cost)
        if expected is None:
            assert clearing.status == "infeasible", name
        else:
            islands = network_rows(case, day).balances > 1
            assert clearing.solver == ("highs" if name == "search" and islands else name)
            assert clearing.cost == pytest.approx(expected, rel=1e-7), name
            assert clearing.lower_bound <= expected + 1e-6, name
            assert check_schedule(case, day, clearing.generation) == [], name


@pytest.mark.parametrize(("units", "hours"), [(2, 6), (3, 3)])
@pytest.mark.parametrize("optional_rules", [False, True])
def test_solvers_agree_with_enumeration(units, hours, optional_rules):
    feasible = 0
    for seed in range(40):
        problem = random_day(seed, units, hours, optional_rules=optional_rules)
        expected = enumerated_cost(*problem)
        assert_all_solvers_find(expected, *problem)
        feasible += expected is not None
    assert 10 < feasible < 40


def test_solvers_agree_with_the_plain_model_on_networks():
    from experiments.benchmarks.plain_model import PlainSolver

    lines = [(0, 1, 0.1, 12), (1, 2, 0.2, 15), (0, 2, 0.1, 18)]
    feasible = 0
    for seed in range(30):
        case, *rest = random_day(seed, 5, 5, lines)
        expected = PlainSolver(case).solve(*rest).cost
        assert_all_solvers_find(expected, case, *rest)
        feasible += expected is not None
    assert feasible > 8


@pytest.mark.parametrize("lines_out", [[], [0], [1]])
@pytest.mark.parametrize("limit", [5, 25])
def test_solvers_agree_with_enumeration_on_islands_and_radial_lines(lines_out, limit):
    """Buses 1 - 2 - 3 in a row. Bus 3 has no unit, so its line's row in the program is empty."""
    outcomes = set()
    for seed in range(12):
        case, day, *costs = random_day(seed, 2, 4, [(0, 1, 0.1, 20), (1, 2, 0.1, limit)])
        far = STEP * (seed % 2)
        load = np.column_stack([day.load.sum(axis=1).round() - far, np.zeros(4), np.full(4, far)])
        problem = case, day_for(case, load, lines_out=lines_out), *costs
        expected = enumerated_cost(*problem)
        assert_all_solvers_find(expected, *problem)
        assert expected is None or not (far and (lines_out == [1] or limit < far))
        outcomes.add(expected is None)
    assert True in outcomes
    assert False in outcomes


def test_the_search_by_groups_agrees_with_the_milp_on_small_fleets(monkeypatch):
    """Its bound must hold and its schedule be legal always; its cost is optimal nearly always."""
    monkeypatch.setattr("ucinfer.system.clearing.search.solver.MOST_AT_ONCE", 0)
    lines = [(0, 1, 0.1, 25), (1, 2, 0.2, 20), (0, 2, 0.1, 30)]
    gaps = []
    for seed in range(60):
        case, *rest = random_day(seed, 8, 6, lines[: seed % 2 * 3], optional_rules=seed % 3 > 0)
        best, found = (make_solver(case, SolverSettings(name=n)).solve(*rest) for n in SOLVERS[1:])
        assert (found.cost is None) == (best.cost is None)
        if found.solver == "search" and found.cost is not None:
            assert check_schedule(case, rest[0], found.generation) == []
            assert found.lower_bound - 1e-6 <= best.cost <= found.cost + 1e-6
            gaps.append(found.cost - best.cost)
    assert len(gaps) > 30
    assert np.mean(np.array(gaps) < 1e-6) > 0.8


def test_simplex_agrees_with_scipy():
    outcomes = []
    for seed in range(100):
        rng = np.random.default_rng(seed)
        n = rng.integers(2, 30)
        m = rng.integers(1, 90)
        matrix = rng.integers(-2, 3, (m, n)).astype(float)
        cost = rng.integers(-5, 6, n).astype(float)
        low, high = np.zeros(n), rng.integers(0, 5, n).astype(float)
        centre = matrix @ (high * rng.random(n)) + rng.normal(0, seed % 2, m)
        row_low = centre - rng.exponential(3, m)
        row_high = centre + rng.exponential(3, m)
        rows = Rows(np.arange(m + 1) * n, np.arange(m * n) % n, matrix.ravel(), row_low, row_high)
        outcome, x, dual = minimise(cost, low, high, rows)
        bounds = np.concatenate([row_high, -row_low])
        expected = linprog(cost, np.vstack([matrix, -matrix]), bounds, bounds=np.c_[low, high])
        assert outcome == (SOLVED if expected.success else INFEASIBLE)
        outcomes.append(outcome)
        if expected.success:
            reduced = cost - dual @ matrix
            bound = (
                np.minimum(dual * row_low, dual * row_high).sum() + np.minimum(reduced, 0) @ high
            )
            assert (cost @ x, bound) == pytest.approx((expected.fun, expected.fun), abs=1e-6)
    assert set(outcomes) == {SOLVED, INFEASIBLE}


def test_islands_that_the_search_calls_infeasible_are_so_for_the_milp():
    rng = np.random.default_rng(0)
    proven_by = []
    for _ in range(60):
        far = [unit(20, 60, 15, 15, initial=rng.choice([0, 20, 50]), bus=1) for _ in range(2)]
        case = system(unit(), *far, lines=[(0, 1, 0.1, 100)], shares=(0.5, 0.5))
        load = [[50, rng.choice([0, 10, 20, 35, 40, 55, 70, 110])]]
        day = day_for(case, load, units_out=rng.integers(1, 5, 1), lines_out=[0])
        search, milp = (
            make_solver(case, SolverSettings(name=name)).solve(day, np.ones(3), np.ones(3))
            for name in ("search", "highs")
        )
        assert search.status == milp.status
        proven_by.append(search.solver)
    assert 10 < proven_by.count("search") < 50
