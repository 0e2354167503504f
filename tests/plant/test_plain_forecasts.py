"""Forecasts of exact price takers: 100 MW in just those hours whose price is above the cost."""

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter
from systems import DATA

import ucinfer
from ucinfer.plant.replay.paths import habit_paths

SHOWN, AHEAD = 28 * 24, 14 * 24


def totals(case):
    files = {path.stem: path for path in (DATA / "plain-plants" / case).glob("*.csv")}
    return ucinfer.predict(**files).totals.set_index(["unit", "quantity"])


def test_margins_hold_at_prices_30_percent_lower():
    found = totals("predict-margin")
    for unit, true in (("C50", 4503), ("C40", 35626)):
        margin = found.loc[unit, "margin"]
        assert 0 <= margin["q05"] <= true <= margin["q95"]
        assert margin["mean"] == pytest.approx(true, rel=0.25)


def test_a_plant_that_never_ran_at_a_loss_is_not_forecast_to():
    assert not totals("predict-runs-at-a-loss").any(axis=None)


def test_energy_keeps_to_capacity():
    energy = totals("predict-above-capacity").loc["C40", "energy_mwh"]
    assert energy["q95"] == pytest.approx(33_600, rel=1e-9)
    assert energy["mean"] > 0.97 * 33_600


def test_a_path_may_be_at_full_load_in_every_hour():
    hours, means = 7 * 24, np.array([0.5, 1])
    paths = habit_paths(
        past=np.ones((7, 24)),
        expected=np.full(hours, 0.95),
        means=means,
        starts=np.zeros(2),
        may_run=np.ones((2, hours), bool),
        on_before=True,
        rng=np.random.default_rng(0),
    )
    assert paths[0].mean() == pytest.approx(0.5, abs=0.01)
    assert (paths[1] == 1).all()


@pytest.mark.parametrize("factor", [1, 0.8, 0.7])
def test_totals_of_many_price_takers_hold_and_agree(factor):
    """Exact 90 % intervals miss three of eight in one trial of 26."""
    rng = np.random.default_rng(round(100 * factor))
    hours = np.arange(SHOWN + AHEAD)
    noise = lfilter([3], [1, -0.9], rng.standard_normal(len(hours)))
    price = (50 + 12 * np.sin(2 * np.pi * hours / 24) + noise) * np.where(hours < SHOWN, 1, factor)
    costs = rng.uniform(33, 62, 8)
    times = pd.date_range("2023-01-02", periods=len(hours), freq="h")
    output = pd.DataFrame(100.0 * (price[:, None] > costs), times, list("ABCDEFGH"))
    found = ucinfer.predict(output[:SHOWN], prices=pd.DataFrame({"price": price}, times))

    true, ahead = output[SHOWN:], price[SHOWN:]
    by_quantity = found.totals.set_index(["quantity", "unit"])
    energy, margin, starts = (by_quantity.loc[n] for n in ("energy_mwh", "margin", "starts"))
    true_margin = (true * (ahead[:, None] - costs)).sum()
    assert true.sum().between(energy["q05"], energy["q95"]).sum() >= 6
    assert true_margin.between(margin["q05"], margin["q95"]).sum() >= 6
    assert margin["mean"].sum() == pytest.approx(true_margin.sum(), rel=0.1)
    assert (margin >= 0).all(axis=None)
    expected = found.output[list(true)]
    assert expected.max(axis=None) <= 100 + 1e-6
    assert not expected.to_numpy()[ahead[:, None] < 0.9 * costs].any()
    np.testing.assert_allclose(energy["mean"], expected.sum())
    assert ((energy["mean"] > 0) | (starts["mean"] == 0)).all()
