"""The search by groups, on fleets too large to search at once."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import linprog

from experiments.tools.fleets import random_case
from ucinfer.system.cases.folder import load_case
from ucinfer.system.clearing.checker import check_schedule
from ucinfer.system.clearing.elastic import minimise_elastic
from ucinfer.system.clearing.power_flow import network_rows
from ucinfer.system.clearing.simplex import Rows
from ucinfer.system.clearing.solvers import SolverSettings, make_solver
from ucinfer.system.cuts.line_outages import headroom
from ucinfer.system.market.day import cost_terms
from ucinfer.system.market.draw import draw_bids, draw_costs, draw_day


def days(case, count):
    """(day, bids, start-up costs) from the prior, the same on every call."""
    rng = np.random.default_rng(0)
    for _ in range(count):
        marginal_cost, startup_cost = np.split(draw_costs(case, rng), 2)
        yield draw_day(case, rng), draw_bids(case, marginal_cost, rng), startup_cost


@pytest.mark.parametrize("congested", [False, True])
def test_the_optimum_lies_between_the_bound_and_the_cost_and_near_the_cost(congested):
    case = random_case(26, 3, congested, reserve_share=0.05)
    gaps = []
    search, highs = (make_solver(case, SolverSettings(name=name)) for name in ("search", "highs"))
    for problem in days(case, 3):
        found = search.solve(*problem)
        best = highs.solve(*problem)
        assert (found.solver, best.status) == ("search", "optimal")
        assert found.lower_bound <= best.cost <= found.cost + 1e-6
        gaps.append(found.cost / best.cost - 1)
    assert np.mean(gaps) < 1e-3


@pytest.mark.parametrize(("size", "congested"), [(73, False), (73, True), (400, False)])
def test_schedules_are_legal_and_provably_near_the_optimum(size, congested):
    case = random_case(size, 4, congested, reserve_share=0.05)
    full_lines = 0
    for day, bid, startup_cost in days(case, 4):
        found = make_solver(case, SolverSettings()).solve(day, bid, startup_cost)
        assert found.solver == "search"
        assert check_schedule(case, day, found.generation) == []
        terms = cost_terms(found.generation, day.initial_mw)
        assert found.cost == pytest.approx(terms @ np.concatenate([bid, startup_cost]))
        assert found.cost < 1.005 * found.lower_bound
        full_lines += headroom(network_rows(case, day), found.generation).min() < 1e-3
    assert bool(full_lines) == congested


def test_a_day_always_gets_the_same_schedule():
    case = load_case("fleet73")
    first, other = days(case, 2)
    solver = make_solver(case, SolverSettings())
    once, _, again = (solver.solve(*problem) for problem in (first, other, first))
    np.testing.assert_array_equal(once.generation, again.generation)


def test_equal_costs_and_impossible_days():
    case = random_case(30, 0)
    day, bid, startup_cost = next(days(case, 1))
    solver = make_solver(case, SolverSettings())
    tied = solver.solve(day, 0 * bid, 0 * startup_cost)
    assert (tied.solver, tied.cost) == ("search", 0)
    assert check_schedule(case, day, tied.generation) == []
    # Units that owe time cannot go this low.
    assert (
        solver.solve(replace(day, load=day.load / 1000), bid, startup_cost).status == "infeasible"
    )


def test_the_shipped_fleet_is_what_its_script_makes():
    assert load_case("fleet73") == random_case(73, 0)


def test_the_elastic_simplex_agrees_with_scipy_from_any_guess():
    broke = set()
    for seed in range(60):
        rng = np.random.default_rng(seed)
        n = rng.integers(2, 12)
        m = rng.integers(1, 6)
        penalty = 1000.0
        matrix = rng.normal(size=(m, n))
        cost = rng.normal(size=n)
        high = rng.uniform(1, 3, n)
        centre = matrix @ (high * rng.random(n)) + 10 * (seed % 2) * rng.normal(size=m)
        row_low, row_high = centre - rng.random(m), centre + rng.random(m)
        rows = Rows(np.arange(m + 1) * n, np.arange(m * n) % n, matrix.ravel(), row_low, row_high)
        guess = rng.normal(size=m) * rng.integers(0, 2, m)
        solved, x, _, short = minimise_elastic(cost, np.zeros(n), high, rows, guess, penalty)
        wide = np.hstack([matrix, np.eye(m), -np.eye(m)])
        expected = linprog(
            np.concatenate([cost, np.full(2 * m, penalty)]),
            np.vstack([wide, -wide]),
            np.concatenate([row_high, -row_low]),
            bounds=[*((0, most) for most in high), *[(0, None)] * (2 * m)],
        )
        assert solved
        assert cost @ x + penalty * np.abs(short).sum() == pytest.approx(expected.fun, abs=1e-4)
        broke.add(bool(np.abs(short).max() > 1e-6))
    assert broke == {True, False}
