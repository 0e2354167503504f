"""Cuts, the baseline, and schedules that no costs explain."""

from dataclasses import replace

import numpy as np
import pytest
from systems import DATA, day_for, system, three_units, unit

from experiments.tools.fleets import random_case
from ucinfer.system.cases.folder import load_case
from ucinfer.system.clearing.checker import check_schedule
from ucinfer.system.clearing.solvers import SolverSettings, make_solver
from ucinfer.system.cuts.constraints import DayConstraints
from ucinfer.system.cuts.line_outages import assumed_day
from ucinfer.system.cuts.neighbours import cheaper_neighbours, unit_changes
from ucinfer.system.cuts.screening import screen
from ucinfer.system.cuts.tolerance import fit_tolerance
from ucinfer.system.inverse import _nearest_in_unit_box, inverse_estimate
from ucinfer.system.market.day import Observation, cost_terms
from ucinfer.system.market.rules import fleet_of, least_capacity
from ucinfer.system.mcmc.mcmc_settings import McmcSettings
from ucinfer.system.mcmc.sampler import days_to_make_cautious, sample_posterior
from ucinfer.system.simulator.days import SystemRecipe, day_of, observe, simulate_days
from ucinfer.workflows.solve import read_days

QUICK = McmcSettings(draws=200, confirm=2)


def seen(case, output, price=None):
    """A day with known outages, whose load is the total of `output` (hours, units)."""
    output = np.array(output, dtype=float)
    price = None if price is None else np.array(price, dtype=float)[:, None]
    return Observation("day", day_for(case, output.sum(axis=1)), output, True, price)


def test_no_cut_or_price_bound_excludes_the_true_costs(rts24):
    block = simulate_days(rts24, SystemRecipe(prices=True), range(12))
    rng = np.random.default_rng(0)
    for record in (day_of(block, i) for i in range(12)):
        constraints = DayConstraints(*screen(rts24, [observe(record, "", outages_known=True)]))
        for costs in rts24.prior.sample(rng, 3):
            found = constraints.cone.refute(costs, ~constraints.out)
            constraints.cone.add(found)
            assert found and constraints.cone.excludes(costs, ~constraints.out)
        truth = np.concatenate([record["bid"], record["startup_cost"]])
        assert not constraints.cone.excludes(truth, ~constraints.out)
        assert np.all(
            (constraints.bid_low <= record["bid"]) & (record["bid"] <= constraints.bid_high)
        )
        assert np.min(constraints.bid_high - constraints.bid_low) < 0.03


@pytest.mark.parametrize("case", [load_case(), random_case(15, 0, reserve_share=0.05)])
def test_cheap_rivals_are_legal_schedules_and_cheaper(case):
    block = simulate_days(case, SystemRecipe(initial_state="varied"), range(4))
    count = 0
    rng = np.random.default_rng(0)
    no_tolerance = np.zeros(len(case.units))
    for day in (observe(day_of(block, i), "", outages_known=True) for i in range(4)):
        fleet = fleet_of(case.units, day.day)
        output = day.generation
        changes = unit_changes(fleet, output, least_capacity(case, day.day))
        for costs in case.prior.sample(rng, 3):
            observed = cost_terms(output, fleet.initial_mw) @ costs
            for rival in cheaper_neighbours(fleet, output, changes, costs, no_tolerance):
                assert {v.rule for v in check_schedule(case, day.day, rival)} <= {"line limit"}
                assert cost_terms(rival, fleet.initial_mw) @ costs < observed + 1e-6
                count += 1
    assert count > 40


def test_congestion_reveals_the_line_that_is_out(rts24):
    found = {}
    for line, day in read_days(DATA / "reference-days.jsonl", rts24):
        if line.id in ("congested-3", "congested-8", "plain-27"):
            costs = np.array(line.bids), np.array(line.startup_costs)
            generation = make_solver(rts24, SolverSettings()).solve(day, *costs).generation
            hidden = Observation(
                "", replace(day, line_available=np.ones(38, bool)), generation.round(2)
            )
            found[line.id] = (
                np.flatnonzero(~assumed_day(rts24, hidden).line_available) + 1
            ).tolist()
    assert found == {"congested-3": [12], "congested-8": [28], "plain-27": []}


def test_an_idle_unit_on_a_spur_does_not_put_its_line_out():
    case = system(unit(), unit(bus=1, initial=0), lines=[(0, 1, 0.1, 500)], shares=(1.0, 0))
    day = replace(seen(case, [[50, 0]]), outages_known=False)
    assert assumed_day(case, day).line_available.all()


def test_the_baseline_finds_costs_that_make_the_schedule_optimal():
    case = three_units(unit_outage_rate=0)
    block = simulate_days(case, SystemRecipe(), range(4))
    solver = make_solver(case, SolverSettings(name="cbc"))
    for day in (observe(day_of(block, i), "", outages_known=False) for i in range(4)):
        point = inverse_estimate(case, day)
        assert point.status == "converged"
        assert np.all((point.costs >= case.prior.low) & (point.costs <= case.prior.high))
        best = solver.solve(day.day, *np.split(point.costs, 2)).cost
        assert cost_terms(day.generation, day.day.initial_mw) @ point.costs == pytest.approx(
            best, abs=2.1
        )


def test_the_baseline_says_when_the_cone_is_empty():
    """B stops for one hour, though its restart costs more than any bids could save."""
    case = system(unit(), unit(), marginal_cost=(10, 12))
    point = inverse_estimate(case, seen(case, [[40, 10], [50, 0], [40, 10]]))
    assert point.status == "inconsistent"
    assert point.tolerance > 1


@pytest.mark.parametrize(
    ("floor", "nearest"),
    [(0.5, [0.9, 0.1]), (1.1, [0.95, 0.15]), (1.8, [1, 0.8]), (2, [1, 1]), (2.001, None)],
)
def test_the_projection_onto_a_half_plane_within_the_box(floor, nearest):
    found = _nearest_in_unit_box(np.array([0.9, 0.1]), np.ones((1, 2)), np.array([floor]))
    assert found is None if nearest is None else found == pytest.approx(nearest)


def test_finding_cuts_and_a_tolerance_leaves_the_cone_as_it_is():
    case = system(unit(), unit())
    constraints = DayConstraints(*screen(case, [seen(case, [[100, 50], [50, 100]])]))
    cone = constraints.cone
    before = cone.cuts.copy()
    costs = np.array([15.0, 45, 1000, 1000])
    assert cone.refute(costs, ~constraints.out) and cone.search(costs, ~constraints.out)
    assert cone.refute_exactly(costs, ~constraints.out)[1]
    assert fit_tolerance(case, [constraints], costs[None, :2], costs[2:]).tolerance.all()
    np.testing.assert_array_equal(cone.cuts, before)
    assert not cone.tolerance.any() and not cone.cautious


@pytest.mark.parametrize(
    ("days", "cautious", "with_tolerance", "switching"),
    [
        (3, [], [], []),
        (3, [], [1], [1]),
        (3, [1], [1], []),
        (3, [1], [2], [0, 2]),
        (11, [], [4, 7], [4, 7]),
        (10, [], [4, 7], list(range(10))),
    ],
)
def test_a_fifth_of_the_days_make_all_cautious(days, cautious, with_tolerance, switching):
    tolerance = np.zeros((days, 2))
    tolerance[with_tolerance] = 1
    assert days_to_make_cautious(np.isin(range(days), cautious), tolerance).tolist() == switching


def test_contradicting_prices_get_a_tolerance_that_widens_the_interval():
    case = system(unit(), unit(initial=0))
    output = [[50, 0], [60, 0], [55, 0]]
    exact, curved = (
        sample_posterior(case, [seen(case, output, price)] * 6, QUICK)
        for price in ([30, 30, 30], [26, 34, 30])
    )
    assert not exact.tolerance.any()
    np.testing.assert_allclose(curved.tolerance[:, 0], 4 + 2.5 / 2, atol=0.05)
    assert curved.costs[..., 0].mean() == pytest.approx(30, abs=1)
    assert curved.costs[..., 0].std() > 4 * exact.costs[..., 0].std()


def test_a_contradicting_order_does_not_force_equal_costs():
    case = system(unit(), unit())
    result = sample_posterior(case, [seen(case, [[100, 50], [50, 100]])] * 20, QUICK)
    assert result.tolerance.all()
    assert np.std(result.costs[..., 0] - result.costs[..., 1]) > 1.5


def test_a_unit_that_may_have_run_for_reserve_gets_no_upper_bound():
    """B's hour at the peak looks needless, but the prices show that the model misses something."""
    case = system(unit(), unit(5, 20, initial=0), marginal_cost=(0, 200), startup_cost=(0, 50))
    day = seen(case, [[50, 0], [92, 5], [50, 0]], price=[20, 26, 20])
    draws = sample_posterior(case, [day], QUICK).costs[..., 1]
    assert np.quantile(draws, 0.9) > 150


def test_a_case_too_large_for_the_search_uses_cheap_rivals_and_the_milp():
    case = system(*[unit()] * 22)
    day = seen(case, [[100] * 10 + [50] + [0] * 11] * 2)
    result = sample_posterior(case, [day], QUICK)
    mean = result.costs.mean(axis=(0, 1))
    assert mean[:10].max() < mean[10] < mean[11:22].min()
    assert result.convergence.checks.shape == (2, 1)


@pytest.mark.parametrize("output", [[[50], [60]], [[0], [0]]])
def test_a_lone_unit_leaves_the_prior_as_it_is(output):
    case = system(unit())
    draws = sample_posterior(case, [seen(case, output)], QUICK).costs
    np.testing.assert_allclose(draws.std(axis=(0, 1)), case.prior.sd, rtol=0.1)


def test_too_few_rounds_are_reported_and_threads_change_nothing(rts24):
    day = observe(day_of(simulate_days(rts24, SystemRecipe(), range(2)), 0), "", outages_known=True)
    one, two = (
        sample_posterior(
            rts24, [day] * 2, McmcSettings(draws=20, max_rounds=1, confirm=0, threads=n)
        )
        for n in (1, 2)
    )
    assert any("still refute" in fault for fault in one.convergence.faults)
    np.testing.assert_array_equal(one.costs, two.costs)
