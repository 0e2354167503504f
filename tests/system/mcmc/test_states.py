"""What a unit had no choice about is no evidence. A and B are the units; A is marginal."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from systems import system, unit

import ucinfer
from experiments.tools.fleets import random_case
from ucinfer.system.clearing.solvers import SolverSettings, make_solver
from ucinfer.system.cuts.cone import Cone
from ucinfer.system.inputs.observations import read_observed
from ucinfer.system.market.draw import draw_costs, draw_day

QUICK = ucinfer.McmcSettings(draws=200, confirm=2, threads=1)
EDGES = {"startup_mw": [100, 100], "shutdown_mw": [100, 100]}


def schedule(b_output, start="2030-01-01"):
    """Hourly output in which A covers what B leaves of 70 MW."""
    time = pd.date_range(start, periods=len(b_output), freq="h")
    return pd.DataFrame({"A": 70.0 - np.array(b_output), "B": b_output}, time)


def unknown_state(case):
    """The case as if its `initial_mw` had been left empty."""
    return replace(case, units=replace(case.units, initial_known=False))


def test_time_owed_comes_from_the_days_before():
    case = system(unit(), unit(min_up=8, min_down=3, initial=0), rules=EDGES)
    days = read_observed(case, schedule([0] * 21 + [10] * 8 + [0] * 43)).days
    assert np.isnan(days[0].day.initial_h).all()
    assert [day.day.initial_h[1] for day in days[1:]] == [3, 19]
    assert all(day.initial_known for day in days)


def test_a_unit_not_yet_seen_to_switch_may_just_have():
    case = unknown_state(system(unit(min_up=30), unit(min_up=8), rules=EDGES))
    observed = read_observed(case, schedule([10] * 3 + [0] * 45))
    first, second = observed.days
    assert (first.initial_known, second.initial_known) == (False, True)
    assert first.day.initial_mw.tolist() == [60, 10]
    assert first.day.initial_h.tolist() == [0, 5]  # B stopped after 3 hours, so it owed no more
    assert second.day.initial_h.tolist() == [24, 21]
    assert observed.warnings == []


@pytest.mark.parametrize(
    ("ramp", "rules", "known"), [(1000, None, True), (30, None, False), (1000, EDGES, False)]
)
def test_after_a_gap_only_days_like_the_papers_start_from_the_case(ramp, rules, known):
    frame = pd.concat([schedule([0] * 24), schedule([0] * 24, "2030-01-05")])
    days = read_observed(system(unit(up=ramp), unit(), rules=rules), frame).days
    assert [day.initial_known for day in days] == [True, known]


def test_time_that_is_not_honoured():
    frame = schedule([0] * 22 + [10] * 3 + [0] * 23)
    units = [unit(), unit(min_up=8, initial=0)]
    assert "stops B before" in read_observed(system(*units, rules=EDGES), frame).warnings[0]
    by_the_paper = read_observed(system(*units), frame)
    assert by_the_paper.warnings == [] and np.isnan(by_the_paper.days[1].day.initial_h).all()


def marginal_cost(result, name):
    """The summary's row for the unit's marginal cost."""
    return result.summary.query("parameter == 'marginal_cost'").set_index("unit").loc[name]


def test_a_placeholder_is_no_evidence():
    """Had B been on, it could have stayed on for free, and so it bids above the price of 40."""
    case = system(unit(), unit(), rules=EDGES, startup_cost=(1e5, 2e5), unit_outage_rate=0)
    frame = schedule([0] * 24)
    prices = pd.DataFrame({"price": 40.0}, frame.index)
    given, unknown = (
        ucinfer.infer(frame, prices=prices, case=own, mcmc=QUICK)
        for own in (case, unknown_state(case))
    )
    assert marginal_cost(given, "B")["q05"] > 35
    assert marginal_cost(unknown, "B")["verdict"] == "not informed"
    assert unknown.warnings == []


def test_hours_owed_do_not_make_a_unit_look_cheap():
    """B covers an evening peak, and must then stay on all the next morning."""
    case = system(unit(), unit(min_up=14, initial=0), rules=EDGES, unit_outage_rate=0)
    frame = schedule([0] * 22 + [10] * 14 + [0] * 12)
    frame.iloc[22:24] = [100, 40]
    result = ucinfer.infer(frame, case=case, mcmc=QUICK)
    assert result.warnings == []
    assert marginal_cost(result, "B")["mean"] > marginal_cost(result, "A")["mean"] + 8


def test_a_log_prior_is_what_an_idle_unit_keeps():
    case = system(
        unit(), unit(min_down=48), rules=EDGES, startup_prior="log", startup_cost=(0, 1e4)
    )
    settings = ucinfer.McmcSettings(draws=2000, confirm=0, threads=1)
    result = ucinfer.infer(schedule([0] * 24), case=unknown_state(case), mcmc=settings)
    row = result.summary.query("parameter == 'startup_cost' and unit == 'B'").iloc[0]
    expected = [100 * (101**level - 1) for level in (0.05, 0.5, 0.95)]
    assert [row["q05"], row["q50"], row["q95"]] == pytest.approx(expected, rel=0.2)
    assert row["verdict"] == "not informed"
    draws = case.prior.sample(np.random.default_rng(0), 100_000)
    np.testing.assert_allclose(draws.mean(axis=0), case.prior.mean, rtol=0.02)
    np.testing.assert_allclose(draws.std(axis=0), case.prior.sd, rtol=0.02)
    inside_box = np.exp(-case.prior.log_density(draws)).mean()
    assert inside_box == pytest.approx(case.prior.width.prod(), rel=0.03)


def test_a_large_fleet_s_cuts_keep_the_truth_and_refute_other_costs():
    case = random_case(24, 0, reserve_share=0.05)
    rng = np.random.default_rng(0)
    truth = draw_costs(case, rng)
    day = draw_day(case, rng)
    best = make_solver(case, SolverSettings(name="highs")).solve(day, *np.split(truth, 2))
    cone = Cone(case, day, best.generation)
    available = day.unit_available
    cone.add(cone.swap_cuts())
    for _ in range(10):
        costs = draw_costs(case, rng)
        for found in (cone.refute(costs, available), cone.search(costs, available)):
            assert found
            cone.add(found)
    check, found = cone.refute_exactly(costs, available)
    assert check == "refuted"
    cone.add(found)
    assert not cone.excludes(truth, available)
    assert not cone.search(truth, available)
    assert cone.refute_exactly(truth, available)[0] == "confirmed"
