"""Plants whose right answer is obvious: they are on exactly when the price is above their cost."""

import numpy as np
import pandas as pd
import pytest
from systems import DATA

import ucinfer

HOURS = pd.date_range("2024-01-01", periods=42 * 24, freq="h", name="time")


def infer(case, *tables):
    folder = DATA / "plain-plants" / case
    files = {name: folder / f"{name}.csv" for name in ("prices", *tables)}
    return ucinfer.infer(folder / "schedule.csv", **files)


def rows(result, parameter="marginal_cost"):
    return result.summary.query("parameter == @parameter").set_index("unit")


def width(table):
    return table["q95"] - table["q05"]


def test_a_cost_below_zero_is_found():
    found = rows(infer("negative-cost"))
    assert found["q50"].to_dict() == pytest.approx({"Minus5": -5, "Plus10": 10}, abs=0.5)
    assert (found["verdict"] == "pinned").all()


def test_a_cost_of_twenty_usual_prices_is_found_and_its_prior_is_not_warned_of():
    result = infer("spike-peaker", "plants")
    found = rows(result)
    assert found["q50"].tolist() == pytest.approx([1000, 1000], rel=0.1)
    assert ((found["q05"] < 1000) & (found["q95"] > 1000)).all()
    assert not [warning for warning in result.warnings if "prior" in warning]


def test_a_fitting_kind_does_not_widen_the_interval():
    result = infer("right-kind-widens", "plants")
    found = rows(result)
    assert found["q50"].tolist() == pytest.approx([59, 59], rel=0.05)
    assert width(found)["Kind"] < 1.1 * width(found)["NoKind"]
    assert not result.warnings


def test_the_exact_fuel_price_gives_the_heat_rate_and_does_not_widen_the_days():
    without, given = infer("fuel-widens"), infer("fuel-widens", "fuel")
    rate = rows(given, "heat_rate").iloc[0]
    assert 6.5 < rate["q05"] < 7 < rate["q95"] < 7.5
    assert width(given.daily).median() <= width(without.daily).median()


@pytest.mark.parametrize("seed", range(3))
def test_price_takers_from_negative_costs_to_thirty_usual_prices(seed):
    """Each cost is known to lie between the dearest hour off and the cheapest hour on."""
    rng = np.random.default_rng(seed)
    usual = 10 ** rng.uniform(0, 3)
    price = 1 + 0.4 * np.sin(np.arange(len(HOURS)) * np.pi / 12) + rng.normal(0, 0.2, len(HOURS))
    chance = rng.random(len(HOURS))
    price = np.where(chance < 0.06, rng.uniform(-2, 0.3, len(HOURS)), price)
    price = usual * np.where(chance > 0.94, 60 ** rng.random(len(HOURS)), price)
    costs = usual * np.array([-1, -0.4, -0.1, 0, 0.3, 0.8, 1.2, 2, 5, 10, 20, 30])
    on = price[:, None] > costs
    schedule = pd.DataFrame(100.0 * on, HOURS).add_prefix("P")
    found = rows(ucinfer.infer(schedule, prices=pd.DataFrame({"price": price}, HOURS)))
    low = np.where(on, -np.inf, price[:, None]).max(axis=0)
    high = np.where(on, price[:, None], np.inf).min(axis=0)
    assert found["q50"].between(low - 0.01 * usual, high + 0.01 * usual).all()
    assert ((found["q05"] <= costs) & (costs <= found["q95"])).mean() >= 0.75
    assert (width(found) < 2 * (high - low) + 0.05 * usual).mean() > 0.9
