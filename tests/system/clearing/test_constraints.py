"""One rule per test, small enough to check by hand. A bids 10 and B bids 30, unless stated."""

from dataclasses import replace

import numpy as np
import pytest
from systems import day_for, system, unit

from experiments.benchmarks.plain_model import PlainSolver
from ucinfer.system.clearing.checker import check_schedule
from ucinfer.system.clearing.dispatch import clearing_prices
from ucinfer.system.clearing.milp.solver import MilpSolver
from ucinfer.system.clearing.power_flow import network_rows
from ucinfer.system.clearing.solvers import SolverSettings, make_solver

TRIANGLE = [(0, 1, 0.1, 500), (1, 2, 0.1, 500), (0, 2, 0.1, 50)]


@pytest.fixture(params=["cbc", "highs", "search", "plain"])
def clear(request):
    """Per solver: each unit's checked output for a case and load, or the status if it has none."""

    def clear(case, load, startup_cost=(1, 1), **outages):
        name = request.param
        day = day_for(case, load, **outages)
        solver = (
            PlainSolver(case) if name == "plain" else make_solver(case, SolverSettings(name=name))
        )
        clearing = solver.solve(day, np.array([10.0, 30.0]), np.array(startup_cost, dtype=float))
        if clearing.generation is not None and name != "plain":
            islands = network_rows(case, day).balances > 1
            assert clearing.solver == ("highs" if name == "search" and islands else name)
        if clearing.generation is None:
            return clearing.status
        assert check_schedule(case, day, clearing.generation) == []
        return clearing.generation.T.round(4).tolist()

    return clear


def test_the_cheaper_unit_fills_first(clear):
    assert clear(system(unit(), unit()), [150, 180]) == [[100, 100], [50, 80]]


def test_a_running_unit_gives_at_least_its_minimum(clear):
    assert clear(system(unit(), unit(low=40, initial=40)), [110, 110]) == [[70, 70], [40, 40]]


def test_ramp_up(clear):
    assert clear(system(unit(up=30), unit()), [100] * 2) == [[40, 70], [60, 30]]


def test_ramp_down(clear):
    case = system(unit(initial=100), unit(down=25, initial=100))
    assert clear(case, [130] * 3) == [[55, 80, 100], [75, 50, 30]]


def test_a_unit_starts_at_its_minimum(clear):
    assert clear(system(unit(initial=0), unit()), [80, 80]) == [[10, 70], [70, 10]]


def test_a_unit_stops_from_its_minimum(clear):
    assert clear(system(unit(), unit()), [150, 80, 80]) == [[100, 70, 80], [50, 10, 0]]


@pytest.mark.parametrize(("initial", "first_hour"), [(30, 0), (31, 11)])
def test_a_unit_may_stop_at_once_from_one_ramp_above_its_minimum(clear, initial, first_hour):
    assert clear(system(unit(), unit(down=20, initial=initial)), [80])[1] == [first_hour]


def test_minimum_up_time_holds_from_the_first_hour(clear):
    case = system(unit(), unit(min_up=3, initial=0))
    assert clear(case, [105, 50, 50, 50])[1] == [10, 10, 10, 0]


def test_minimum_down_time(clear):
    load = [105, 50, 50, 105]
    assert clear(system(unit(), unit(min_down=2)), load)[1] == [10, 0, 0, 10]
    assert clear(system(unit(), unit(min_down=3)), load)[1] == [10, 10, 10, 10]


@pytest.mark.parametrize(("startup_cost", "middle"), [(399, 0), (401, 10)])
def test_a_restart_is_weighed_against_idling(clear, startup_cost, middle):
    """Idling costs 2 h x 10 MW x (30 - 10) = 400."""
    output = clear(system(unit(), unit()), [105, 50, 50, 105], (1, startup_cost))
    assert output[1] == [10, middle, middle, 10]


def test_a_failed_unit_is_off_whatever_its_initial_output(clear):
    case = system(unit(down=5, initial=100), unit())
    assert clear(case, [60, 60], units_out=[0]) == [[0, 0], [60, 60]]


def test_too_much_load_is_infeasible(clear):
    assert clear(system(unit(), unit()), [150, 201]) == "infeasible"


def test_a_line_limit(clear):
    """Two thirds of A's output take the direct line."""
    case = system(unit(), unit(bus=2), lines=TRIANGLE, shares=(0, 0, 1.0))
    assert clear(case, [120]) == [[75], [45]]


def test_a_failed_line_leaves_the_network(clear):
    """With its angles still tied, nothing could flow from bus 1 to bus 3."""
    case = system(unit(), unit(bus=2), lines=TRIANGLE, shares=(0, 0, 1.0))
    assert clear(case, [120], lines_out=[2]) == [[100], [20]]


def test_islands_balance_alone(clear):
    case = system(unit(), unit(bus=1), lines=[(0, 1, 0.1, 500)], shares=(0.25, 0.75))
    assert clear(case, [80], lines_out=[0]) == [[20], [60]]


def test_twenty_units_behind_too_small_a_line_do_not_hang_the_search():
    case = system(*[unit(low=1, initial=1)] * 20, lines=[(0, 1, 0.1, 50)], shares=(0, 1.0))
    solver = make_solver(case, SolverSettings())
    assert solver.solve(day_for(case, [60]), np.arange(20.0), np.ones(20)).status == "infeasible"


def test_a_unit_that_was_on_may_stop_however_long_its_minimum_up_time(clear):
    assert clear(system(unit(), unit(min_up=48)), [105, 50, 50])[1] == [10, 0, 0]


def test_prices_split_across_a_full_line():
    case = system(unit(), unit(bus=2), lines=TRIANGLE, shares=(0, 0, 1.0))
    day = day_for(case, [120, 60])
    generation = np.array([[75.0, 45.0], [50.0, 10.0]])
    prices = clearing_prices(case, day, np.array([10.0, 30.0]), generation)
    np.testing.assert_allclose(prices, [[10, 20, 30], [10, 10, 10]])


def test_a_floor_on_running_capacity_keeps_a_dear_unit_on():
    case = system(unit(), unit())
    day = replace(day_for(case, [50, 50]), capacity_mw=np.array([150.0, 0.0]))
    clearing = MilpSolver(case, "highs", 10).solve(day, np.array([10, 30]), np.ones(2))
    assert clearing.generation[:, 1].tolist() == [10, 0]
