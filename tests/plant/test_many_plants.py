"""Properties of the shipped model over seeded plants, each on at least nine in ten."""

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

import ucinfer

HOURS = pd.date_range("2024-01-01", periods=56 * 24, freq="h", name="time")
PLANTS = 10


def market(seed):
    """Prices, and plants that act on them with an error, run at part load near their cost, and
    are out on one day in ten."""
    rng = np.random.default_rng(seed)

    def wander(keep, *shape):
        return lfilter([np.sqrt(1 - keep**2)], [1, -keep], rng.standard_normal(shape), axis=0)

    shape = 0.25 * np.sin((np.arange(len(HOURS)) - 8) * np.pi / 12)
    price = 50 * np.exp(shape + 0.2 * wander(0.98, len(HOURS)) + 0.1 * wander(0.6, len(HOURS)))
    costs = np.quantile(price, rng.uniform(0.15, 0.85, PLANTS))
    margin = price[:, None] * (1 + 0.06 * wander(0.9, len(HOURS), PLANTS)) / costs - 1
    share = np.where(margin > 0, np.minimum(0.4 + 5 * margin, 1), 0)
    share *= (rng.random((56, PLANTS)) > 0.1).repeat(24, axis=0)
    return pd.DataFrame(200 * share, HOURS).add_prefix("P"), price


def checks(shift_days):
    tables = []
    for seed in range(3):
        schedule, price = market(seed)
        prices = pd.DataFrame({"price": np.roll(price, 24 * shift_days)}, HOURS)
        tables.append(ucinfer.infer(schedule, prices=prices).check.table)
    return pd.concat(tables)


def test_plants_pass_with_their_own_prices_which_explain_half_of_their_output():
    found = checks(0)
    assert (found["verdict"] == "passed").mean() >= 0.9
    assert (found["explained"] > 0.5).mean() >= 0.9


@pytest.mark.parametrize("days", [28, 35])
def test_plants_fail_with_another_months_prices(days):
    assert (checks(days)["verdict"] == "failed").mean() >= 0.9


def test_a_sure_prior_is_the_cost_of_plants_that_never_stop_and_halves_its_interval():
    rng = np.random.default_rng(0)
    prices = pd.DataFrame({"price": market(0)[1]}, HOURS)
    output = rng.uniform(100, 1000, 20) * rng.normal(1, 0.005, (len(HOURS), 20))
    schedule = pd.DataFrame(output, HOURS).add_prefix("P")
    plants = pd.DataFrame({"unit": schedule.columns, "prior_cost": rng.uniform(4, 15, 20)})
    results = (
        ucinfer.infer(schedule, prices=prices, plants=plants.assign(prior_spread=spread))
        for spread in (0.05, 0.4)
    )
    sure, unsure = (result.summary.query("parameter == 'marginal_cost'") for result in results)
    assert (sure["q50"] / plants["prior_cost"].to_numpy()).between(0.95, 1.05).all()
    assert (unsure["q95"] - unsure["q05"] > 2 * (sure["q95"] - sure["q05"])).mean() >= 0.9
