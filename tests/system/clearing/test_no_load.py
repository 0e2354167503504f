"""No-load costs, in every solver."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from systems import day_for, run, system, three_units, unit

from experiments.tools.fleets import random_case
from ucinfer.system.cases.write_folder import write_case
from ucinfer.system.clearing.checker import check_schedule, schedule_cost
from ucinfer.system.clearing.solvers import SolverSettings, make_solver
from ucinfer.system.market.draw import draw_costs, draw_day

SOLVERS = ("cbc", "highs", "search")


def solver(case, name):
    return make_solver(case, SolverSettings(name=name))


@pytest.mark.parametrize("name", SOLVERS)
@pytest.mark.parametrize(
    ("no_load", "output", "cost"), [(0, [40, 0], 800), (150, [40, 0], 1100), (250, [0, 40], 1200)]
)
def test_a_cheap_bid_loses_once_its_hours_on_cost_more_than_it_saves(name, no_load, output, cost):
    """A saves 5 on each of 40 MWh an hour, which is 200."""
    case = system(unit(), unit(), rules={"shutdown_mw": [100, 100]})
    day = replace(day_for(case, [40, 40]), no_load_cost=np.array([no_load, 0.0]))
    found = solver(case, name).solve(day, np.array([10.0, 15.0]), np.array([900.0, 900.0]))
    np.testing.assert_allclose(found.generation, [output, output], atol=1e-6)
    assert found.cost == pytest.approx(cost)


@pytest.mark.parametrize("size", [6, 24])
def test_the_search_finds_the_milps_optimum_which_no_load_costs_move(size):
    case = random_case(size, 3, False)
    rng = np.random.default_rng(size)
    moved = 0
    for _ in range(2):
        costs = np.split(draw_costs(case, rng), 2)
        plain = draw_day(case, rng)
        day = replace(plain, no_load_cost=rng.uniform(0, 60, size) * case.units.max_mw)
        found, best = (solver(case, name).solve(day, *costs) for name in ("search", "highs"))
        assert (found.solver, best.status) == ("search", "optimal")
        for clearing in (found, best):
            assert check_schedule(case, day, clearing.generation) == []
            assert clearing.cost == pytest.approx(schedule_cost(day, clearing.generation, *costs))
        assert found.lower_bound <= best.cost + 1e-3 <= found.cost + 2e-3 < 1.003 * best.cost
        unaware = solver(case, "search").solve(plain, *costs).generation
        moved += schedule_cost(day, unaware, *costs) > 1.005 * best.cost
    assert moved


def test_solve_takes_no_load_costs_for_every_unit_or_not_at_all():
    write_case(three_units(), Path("case"))
    day = {"id": 1, "bids": [10, 20, 30], "startup_costs": [0, 0, 0], "load": [[170], [170]]}

    def solve(fails=False, **more):
        Path("days.jsonl").write_text(json.dumps(day | more))
        said = run("solve", "days.jsonl", "--case", "case", "--out", "out.jsonl", fails=fails)
        return said if fails else json.loads(Path("out.jsonl").read_text())["cost"]

    # A and B run in both hours in any case.
    assert solve(no_load_costs=[7, 11, 13]) == pytest.approx(solve() + 2 * (7 + 11))
    assert "line 1: no_load_costs has 2 values" in solve(True, no_load_costs=[1, 2])
    assert "no_load_costs" in solve(True, no_load_costs=[1, 2, -3])
