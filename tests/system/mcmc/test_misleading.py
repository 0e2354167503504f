"""Ordinary schedules that must not mislead the sampler, and checks that must be able to fail."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from systems import DATA, system, unit

import ucinfer
from ucinfer import shipped
from ucinfer.bnpe.prior import Prior
from ucinfer.system import inverse
from ucinfer.system.cuts.screening import screen
from ucinfer.system.inference.verdicts import verdicts
from ucinfer.system.inputs.observations import read_observed
from ucinfer.system.simulator.days import SystemRecipe, day_of, observe, simulate_days

QUICK = ucinfer.McmcSettings(draws=200, confirm=0, threads=1)
BASELOAD = DATA / "misleading-schedules" / "baseload-just-below-capacity"
PEAKER = DATA / "misleading-schedules" / "peaker-at-minimum-pinned-low"
SPIKE = DATA / "misleading-schedules" / "scarcity-price-erases-estimate"


def costs(folder, schedule="schedule.csv", prices=None):
    """The summary's marginal costs by unit, with a `true` column; and all warnings as one text."""
    schedule, prices = (folder / t if isinstance(t, str) else t for t in (schedule, prices))
    result = ucinfer.infer(schedule, prices=prices, case=folder / "case", method="mcmc", mcmc=QUICK)
    rows = result.summary.query("parameter == 'marginal_cost'").set_index("unit")
    truth = pd.read_csv(folder / "true_costs.csv", index_col=0)["marginal_cost"]
    return rows.assign(true=truth), " ".join(result.warnings)


def table(folder, name):
    """One of the folder's files, indexed by time, for a test to alter."""
    return pd.read_csv(folder / name, index_col=0)


@pytest.mark.parametrize("share", [1, 0.88])
def test_flat_output_below_the_nameplate_is_full_output(share):
    schedule = table(BASELOAD, "schedule.csv")
    rows, warnings = costs(BASELOAD, schedule.assign(ALDER1=share * schedule["ALDER1"]))
    exact, _ = costs(BASELOAD, "schedule_at_capacity.csv")
    np.testing.assert_allclose(rows["q50"], exact["q50"], atol=12)
    assert rows["q50"]["ALDER1"] < rows["q50"][1:].min() - 40
    assert "For ALDER1 on 2023-06-13, 2023-06-14, flat output" in warnings


def test_one_hour_out_of_order_does_not_erase_the_merit_order():
    schedule = table(BASELOAD, "schedule_at_capacity.csv")
    schedule.iloc[14] += [-30, 0, 30]
    rows, warnings = costs(BASELOAD, schedule)
    assert rows["q50"]["ALDER1"] < rows["q50"][1:].min() - 40
    assert "out of the day's merit order" in warnings


@pytest.mark.parametrize("prices", ["prices.csv", None])
def test_an_hour_at_the_minimum_for_reserve_pins_nothing(prices):
    rows, warnings = costs(PEAKER, prices=prices)
    assert rows["verdict"]["PEAKER9"] in ("bounded below", "not informed")
    assert rows["q05"]["PEAKER9"] < 110 < rows["q95"]["PEAKER9"]
    assert prices is None or rows["true"].between(rows["q05"], rows["q95"]).all()
    assert "call for reserve" in warnings


@pytest.mark.parametrize(("swing", "pointed"), [(0.5, False), (10, True)])
def test_a_large_tolerance_with_prices_points_to_the_plant_method(swing, pointed):
    """A is marginal all day, at prices that no one bid explains."""
    time = pd.date_range("2030-01-01", periods=24, freq="h")
    schedule = pd.DataFrame({"A": np.linspace(20, 90, 24), "B": 0.0}, time)
    prices = pd.DataFrame({"price": 30 + swing * np.linspace(-1, 1, 24)}, time)
    case = system(unit(), unit(initial=0))
    warnings = " ".join(ucinfer.infer(schedule, prices=prices, case=case, mcmc=QUICK).warnings)
    assert "tolerance of" in warnings
    assert ("--method plant" in warnings) == pointed


@pytest.mark.parametrize("odd", [{}, {3: 150.0}, {3: 900.0, 4: 900.0, 40: -100.0}])
def test_a_few_odd_prices_change_nothing(odd):
    prices = table(SPIKE, "prices_without_spike.csv" if odd else "prices.csv")
    prices.iloc[list(odd), 0] = list(odd.values())
    rows, warnings = costs(SPIKE, prices=prices)
    clean, _ = costs(SPIKE, prices="prices_without_spike.csv")
    np.testing.assert_allclose(rows[["q05", "q50", "q95"]], clean[["q05", "q50", "q95"]], atol=2)
    assert rows["true"].between(rows["q05"], rows["q95"]).all()
    assert "far outside the case's prior" not in warnings
    assert set(rows["verdict"]) == {"pinned"}
    assert "prices that contradict the others" in warnings


def test_days_of_the_model_itself_are_all_but_never_screened(rts24):
    block = simulate_days(rts24, SystemRecipe(prices=True), range(300))
    days = [screen(rts24, [observe(day_of(block, d), "", True)])[0] for d in range(300)]
    assert sum(bool(day.set_aside) for day in days) <= 1


def test_a_milp_confirms_nothing_where_the_case_allows_no_schedule(rts24):
    cold = replace(rts24, units=replace(rts24.units, initial_mw=np.zeros(12)))
    schedule = shipped.EXAMPLES / "one-day" / "schedule.csv"
    result = ucinfer.infer(
        schedule, case=cold, method="mcmc", mcmc=QUICK.model_copy(update={"confirm": 1})
    )
    assert result.estimates[0].diagnostics["draws a MILP confirms"].startswith("0%")
    assert any("the case allows no such schedule" in text for text in result.warnings)
    result = ucinfer.infer(schedule, case=cold, method="inverse")
    assert result.estimates[0].diagnostics["status"] == "impossible"
    assert set(result.summary["verdict"]) == {"not informed"}


def test_a_projection_that_runs_out_of_iterations_is_not_an_inconsistency(rts24, monkeypatch):
    monkeypatch.setattr(inverse, "_NNLS_ITERATIONS", 1)
    (day,) = read_observed(rts24, shipped.EXAMPLES / "one-day" / "schedule.csv").days
    point = inverse.inverse_estimate(rts24, day)
    assert (point.status, point.tolerance) == ("stopped", 0)


@pytest.mark.parametrize(("hours", "output"), [(1, 100), (4, 55), (6, 100), (7, 55)])
def test_a_few_hours_on_pin_nothing_at_any_output(hours, output):
    """B runs at a price of 30 and not at 24. Taken as optimal, that caps its cost."""
    time = pd.date_range("2030-01-01", periods=24, freq="h")
    on = (np.arange(24) >= 10) & (np.arange(24) < 10 + hours)
    schedule = pd.DataFrame({"A": np.where(on, 100, 60.0), "B": on * float(output)}, time)
    prices = pd.DataFrame({"price": np.where(on, 30, 24.0)}, time)
    case = system(unit(), unit(initial=0), marginal_cost=(0, 200))
    limits = np.full(2, 100.0)
    case = replace(case, units=replace(case.units, startup_mw=limits, shutdown_mw=limits))
    result = ucinfer.infer(schedule, prices=prices, case=case, mcmc=QUICK)
    rows = result.summary.set_index(["unit", "parameter"])
    assert rows["q95"]["B", "marginal_cost"] < 40
    assert rows["verdict"]["A", "marginal_cost"] == "pinned"
    assert any("B ran for at most 6 hours" in note for note in result.notes) == (hours <= 6)
    if hours <= 6:
        assert set(rows["verdict"]["B"]) <= {"bounded below", "not informed"}
    else:
        assert rows["verdict"]["B", "marginal_cost"] == "pinned"


def test_pinned_takes_less_than_a_third_of_the_prior():
    prior = Prior(np.full(4, 10.0), np.full(4, 50.0))
    found = verdicts(np.array([15.0, 20, 20, 12]), np.array([45.0, 34, 33, 48]), prior, 24)
    assert found == ["bounded", "bounded", "pinned", "not informed"]
