"""Start-up and shut-down limits, time owed and reserve. A bids 10 and B bids 30."""

import json
from pathlib import Path

import numpy as np
import pytest
from systems import DATA, day_for, run, system, unit

from ucinfer.bnpe.store.reader import Store
from ucinfer.system.cases.folder import load_case
from ucinfer.system.clearing.checker import Violation, check_schedule
from ucinfer.system.clearing.solvers import SolverSettings, make_solver
from ucinfer.system.market.rules import hours_in_state
from ucinfer.workflows.solve import read_days

NONE = np.nan


@pytest.fixture(params=["cbc", "highs", "search"])
def solver(request):
    return request.param


@pytest.fixture
def clear(solver):
    """Per solver: each unit's checked output for a case and load."""

    def clear(case, load):
        day = day_for(case, load)
        solve = make_solver(case, SolverSettings(name=solver)).solve
        clearing = solve(day, np.array([10.0, 30.0]), np.ones(2))
        assert clearing.solver == solver
        assert check_schedule(case, day, clearing.generation) == []
        return clearing.generation.T.round(4).tolist()

    return clear


@pytest.mark.parametrize("number", range(8))
def test_costs_on_which_pypsa_and_another_milp_agree(solver, number):
    folder = DATA / "unit-rules" / f"system-{number}"
    days = folder / "day.jsonl"
    case = folder / "case"
    run("solve", days, "--case", case, "--solver", solver, "--out", "result.jsonl")
    result = json.loads(Path("result.jsonl").read_text())
    optimum = json.loads(days.read_text())["optimal_cost"]
    assert result["status"] == ("feasible" if solver == "search" else "optimal")
    assert result["cost"] == pytest.approx(optimum, rel=5e-3 if solver == "search" else 1e-7)
    assert result["lower_bound"] <= optimum * (1 + 1e-7)
    _, day = next(read_days(days, load_case(case)))
    assert check_schedule(load_case(case), day, np.array(result["generation"])) == []


def test_a_start_up_limit_replaces_the_ramp_in_the_first_hour(clear):
    case = system(unit(up=20, initial=0), unit(), rules={"startup_mw": [45, NONE]})
    assert clear(case, [95, 95])[0] == [45, 65]


def test_a_unit_stops_from_its_shut_down_limit(clear):
    case = system(unit(), unit(down=5, initial=50), rules={"shutdown_mw": [NONE, 45]})
    assert clear(case, [80, 80])[1] == [45, 0]


@pytest.mark.parametrize(("initial", "first_hour"), [(60, 0), (61, 56)])
def test_a_stop_in_the_first_hour_needs_the_shut_down_limit(clear, initial, first_hour):
    case = system(unit(), unit(down=5, initial=initial), rules={"shutdown_mw": [NONE, 60]})
    assert clear(case, [80])[1] == [first_hour]


def test_a_unit_that_could_stop_but_stays_on_keeps_its_ramp(clear):
    case = system(unit(), unit(down=5, initial=60), rules={"shutdown_mw": [NONE, 60]})
    assert clear(case, [120]) == [[65], [55]]


def test_time_owed_keeps_a_unit_on_or_off(clear):
    case = system(unit(), unit(min_up=5), rules={"initial_h": [NONE, 3]})
    assert clear(case, [50] * 3)[1] == [10, 10, 0]
    case = system(unit(min_down=3, initial=0), unit(), rules={"initial_h": [1, NONE]})
    assert clear(case, [50] * 3)[0] == [0, 0, 10]


def test_reserve_keeps_a_dear_unit_on(clear):
    assert clear(system(unit(), unit(), reserve_share=0.25), [81, 80])[1] == [10, 0]


@pytest.mark.parametrize(
    ("limits", "rules", "output", "expected"),
    [
        ({"initial": 0}, {"startup_mw": [40]}, [43], ("start-up output", 0, 3)),
        ({}, {"shutdown_mw": [40]}, [44, 0], ("shut-down output", 1, 4)),
        ({"initial": 45}, {"shutdown_mw": [40]}, [0], ("shut-down output", 0, 5)),
        ({"min_up": 4}, {"initial_h": [1]}, [10, 0], ("minimum up time", 0, 2)),
        ({"min_down": 4, "initial": 0}, {"initial_h": [3]}, [10], ("minimum down time", 0, 1)),
    ],
)
def test_the_checker_names_each_broken_rule(limits, rules, output, expected):
    case = system(unit(**limits), rules=rules)
    rule, hour, excess = expected
    found = check_schedule(case, day_for(case, output), np.array(output, float)[:, None])
    assert found == [Violation(rule, "A", hour, excess)]


def test_the_checker_misses_no_reserve():
    case = system(unit(), reserve_share=0.5)
    found = check_schedule(case, day_for(case, [60, 70]), np.array([[60.0], [70.0]]))
    assert found == [Violation("reserve", "system", 1, 5)]


def test_hours_in_a_state_carry_over():
    output = np.array([[5, 5, 0, 0], [5, 0, 0, 0], [5, 5, 0, 0]], float)
    hours = hours_in_state(output, np.array([5, 5, 5, 0.0]), np.array([2, 2, 2, NONE]))
    np.testing.assert_array_equal(hours, [5, 1, 3, NONE])


def test_simulated_days_owe_time_to_the_next():
    flags = ["--case", "fleet73", "--initial-state", "varied", "--out", "days.zarr"]
    run("simulate", "--days", 4, "--workers", 1, *flags)
    days = Store("days.zarr").read()
    case = load_case("fleet73")
    assert Store("days.zarr").manifest.format_version == 2
    both = np.vstack(days["generation"][:2]).astype(float)
    np.testing.assert_array_equal(days["initial_h"][0], case.units.initial_h)
    # Two days as one: no minimum time or ramp may break at midnight, unless a unit failed there.
    failed = {case.units.names[j] for j in np.flatnonzero(~days["unit_available"][:2].all(axis=0))}
    broken = check_schedule(case, day_for(case, np.vstack(days["load"][:2])), both, 0.05)
    assert {violation.element for violation in broken} <= failed
