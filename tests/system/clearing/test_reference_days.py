"""The solvers and `ucinfer solve` on RTS-24 days of known cost, time-outs and bad input."""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from systems import DATA, run

from ucinfer.system.clearing.checker import check_schedule
from ucinfer.system.clearing.milp.backends import PROGRAM_SOLVERS
from ucinfer.system.clearing.solvers import SolverSettings, make_solver
from ucinfer.workflows.solve import read_days

DAYS = DATA / "reference-days.jsonl"
REFERENCE = [json.loads(line) for line in DAYS.read_text().splitlines()]


@pytest.mark.parametrize("solver", ["cbc", "highs", "search"])
def test_reference_costs(solver, rts24):
    run("solve", DAYS, "--solver", solver, "--out", "result.jsonl")
    results = [json.loads(line) for line in Path("result.jsonl").read_text().splitlines()]
    gaps = []
    for reference, result, (_, day) in zip(REFERENCE, results, read_days(DAYS, rts24), strict=True):
        assert result["id"] == reference["id"]
        if reference["optimal_cost"] is None:
            assert (result["status"], result["generation"]) == ("infeasible", None)
            continue
        assert result["status"] == "optimal" or (solver, result["status"]) == ("search", "feasible")
        gaps.append(result["cost"] / reference["optimal_cost"] - 1)
        assert check_schedule(rts24, day, np.array(result["generation"])) == []
    assert min(gaps) > -1e-6
    if solver == "search":
        assert np.mean(np.array(gaps) < 1e-4) >= 0.97
        assert np.mean(gaps) < 5e-5
    else:
        assert max(gaps) < 1e-6


def test_the_search_answers_the_feasible_reference_days_itself(rts24):
    search = make_solver(rts24, SolverSettings())
    answered = [
        search.solve(day, np.array(line.bids), np.array(line.startup_costs)).solver
        for reference, (line, day) in zip(REFERENCE, read_days(DAYS, rts24), strict=True)
        if reference["optimal_cost"] is not None and search.suits(day)
    ]
    assert len(answered) > 0.8 * len(REFERENCE)
    assert set(answered) == {"search"}


@pytest.mark.parametrize("solver", ["cbc", "highs", "search"])
def test_a_loaded_island_without_units_is_infeasible(solver):
    run("solve", DATA / "islands.jsonl", "--solver", solver, "--out", "result.jsonl")
    results = [json.loads(line) for line in Path("result.jsonl").read_text().splitlines()]
    assert [result["status"] for result in results] == ["infeasible"] * 2


def test_a_solution_that_breaks_the_program_is_not_believed(rts24, monkeypatch):
    monkeypatch.setitem(PROGRAM_SOLVERS, "cbc", lambda program, seconds: ("optimal", program.low))
    line, day = next(read_days(DAYS, rts24))
    solver = make_solver(rts24, SolverSettings(name="cbc"))
    assert solver.solve(day, np.array(line.bids), np.array(line.startup_costs)).status == "failed"


def test_highs_still_solves_after_a_caller_used_it_with_two_threads():
    Path("day.jsonl").write_text(json.dumps(REFERENCE[0]))
    script = (
        "import highspy; from ucinfer.cli.main import main\n"
        "h = highspy.Highs(); h.setOptionValue('threads', 2); h.addVar(0, 1); h.run()\n"
        "main(['solve', 'day.jsonl', '--solver', 'highs', '--out', 'out.jsonl'])"
    )
    subprocess.run([sys.executable, "-c", script], check=True)
    cost = json.loads(Path("out.jsonl").read_text())["cost"]
    assert cost == pytest.approx(REFERENCE[0]["optimal_cost"], rel=1e-6)


@pytest.mark.parametrize("solver", ["cbc", "highs"])
@pytest.mark.parametrize("seconds", [1e-4, 0.01])
def test_a_time_out_is_neither_optimal_nor_infeasible(solver, seconds, rts24):
    line, day = next(read_days(DAYS, rts24))
    nearly_equal_bids = 30 + np.array(line.bids) / 100
    clearing = make_solver(rts24, SolverSettings(name=solver, time_limit_s=seconds)).solve(
        day, nearly_equal_bids, np.array(line.startup_costs)
    )
    assert clearing.status in ("failed", "feasible")
    assert clearing.generation is None or check_schedule(rts24, day, clearing.generation) == []


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"bids": [1.0]}, "line 2: bids has 1 values; the case has 12 units"),
        ({"load": [[1.0]]}, "line 2: load[0] has 1 values; the case has 24 buses"),
        ({"units_out": ["G13"]}, "line 2: units_out: 'G13' is not in the case"),
        ({"bids": [float("nan")] * 12}, "line 2: bids.0"),
        ({"startup_costs": ["5"] * 12}, "line 2: startup_costs.0"),
    ],
)
def test_a_bad_line_is_named(change, message):
    Path("days.jsonl").write_text(
        f"{json.dumps(REFERENCE[0])}\n{json.dumps(REFERENCE[1] | change)}"
    )
    assert f"days.jsonl, {message}" in run("solve", "days.jsonl", "--out", "out", fails=True)
    assert not Path("out").exists()


def test_the_input_is_never_overwritten():
    Path("days.jsonl").write_text(json.dumps(REFERENCE[0]))
    assert "the input file" in run("solve", "days.jsonl", "--out", "./days.jsonl", fails=True)
