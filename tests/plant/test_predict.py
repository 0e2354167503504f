"""`predict`, on the example's last two weeks."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from systems import run

import ucinfer
from ucinfer import shipped
from ucinfer.plant.evaluation.replays import drawn, splits
from ucinfer.plant.inference.method import load_plant_network
from ucinfer.plant.replay.forecast import forecast
from ucinfer.plant.replay.learned import replay_model
from ucinfer.plant.simulator.recipe import WITH_TECHNOLOGIES, PlantRecipe

EXAMPLE = shipped.EXAMPLES / "plants"
CUT = 42 * 24
FOLLOWING = ["Coal", "Combined cycle", "Gas turbine", "Hydro"]


@pytest.fixture
def predict(tables):
    def predicted(units=None, **changes):
        given = {name: tables[name] for name in ("prices", "fuel")}
        given["plants"] = EXAMPLE / "plants.csv"
        given["schedule"] = tables["schedule"][:CUT][units or tables["schedule"].columns]
        return ucinfer.predict(**given | changes)

    return predicted


def test_the_command_beats_the_habit_and_its_totals_add_up(tables):
    files = [
        word for n in ("prices", "plants", "fuel") for word in (f"--{n}", EXAMPLE / f"{n}.csv")
    ]
    output = run("predict", EXAMPLE / "schedule.csv", *files, "--end", "2025-02-16", "--out", "out")
    assert "336 hours from 2025-02-17 00:00 to 2025-03-02 23:00" in output
    assert "warning" not in output
    expected = pd.read_csv("out/output.csv", index_col="time")
    past, true = tables["schedule"][:CUT], tables["schedule"][CUT:]
    assert expected.index.equals(true.index)
    assert list(expected) == list(true)
    habit = np.tile(past.to_numpy().reshape(42, 24, -1)[-28:].mean(axis=0), (14, 1))
    ratio = ((expected - true) ** 2).mean() / ((habit - true) ** 2).mean()
    assert (ratio[FOLLOWING] < 1).all()
    own, usual = ((((given - true) / past.max()) ** 2).mean() for given in (expected, habit))
    assert own[FOLLOWING].mean() < 0.7 * usual[FOLLOWING].mean()
    totals = pd.read_csv("out/totals.csv", index_col=["quantity", "unit"])
    assert list(totals) == ["mean", "q05", "q50", "q95"]
    energy, revenue, margin = (totals.loc[name] for name in ("energy_mwh", "revenue", "margin"))
    np.testing.assert_allclose(energy["mean"], expected.sum(), rtol=1e-5)
    np.testing.assert_allclose(
        revenue["mean"], expected.T @ tables["prices"]["price"][CUT:], rtol=1e-5
    )
    # Exact 90 % intervals miss two of seven once in eight times. The next test has more of them.
    assert true.sum().between(0.99 * energy["q05"], 1.01 * energy["q95"]).sum() >= 5
    true_margin = true["Nuclear"] @ (tables["prices"]["price"][CUT:] - 9)
    assert margin["q05"]["Nuclear"] < true_margin < margin["q95"]["Nuclear"]
    assert (totals["q05"] <= totals["q50"]).all()
    assert (totals["q50"] <= totals["q95"]).all()
    assert totals["q50"]["starts", "Nuclear"] == 0 < totals["q50"]["starts", "Gas turbine"]


def test_intervals_of_energy_hold_as_stated_on_simulated_plants():
    """On 150 records, chance moves a share of 0.9 by 0.025."""
    recipe = PlantRecipe(seed=5, revision=WITH_TECHNOLOGIES, record_days=28)
    network = load_plant_network(shipped.PLANT_MODEL)
    rng = np.random.default_rng(0)
    model, held = replay_model(network.extras), []
    cases = list(splits(ucinfer.PlantSimulator(recipe).draw(range(150)), rng))
    for case, draws in zip(cases, drawn(network, [case.past for case in cases], rng), strict=True):
        if draws:
            found = forecast(model, case.past, draws, case.scenario, rng)
            _, low, _, high = found.totals["energy_mwh"]
            held.append(low <= case.output.sum() <= high)
    assert len(held) > 120
    assert 0.8 < np.mean(held) < 0.97


def test_dearer_gas_runs_gas_plants_less_and_no_other(predict, tables):
    def energy(factor):
        fuel = tables["fuel"].copy()
        fuel[42:] *= factor
        return (
            predict(["Combined cycle", "Gas turbine", "Coal"], fuel=fuel).output.iloc[:, 1:].sum()
        )

    cheap, usual, dear = map(energy, (0.7, 1, 1.5))
    gas = ["Combined cycle", "Gas turbine"]
    assert (dear[gas] < 0.7 * usual[gas]).all()
    assert (cheap[gas] > usual[gas]).all()
    assert cheap["Gas turbine"] > 1.5 * usual["Gas turbine"]
    assert cheap["Coal"] == usual["Coal"] == dear["Coal"]


def test_currency_and_size_only_scale_the_answer(predict, tables):
    schedule = tables["schedule"][:CUT][["Combined cycle"]]
    plain = predict(schedule=schedule, plants=None)
    money = {name: 900 * tables[name] for name in ("prices", "fuel")}
    scaled = predict(schedule=schedule / 50, plants=None, **money)
    factors = np.array([1 / 50, 18, 18, 1])
    found, expected = scaled.totals["mean"], factors * plain.totals["mean"]
    np.testing.assert_allclose(found[:3], expected[:3], rtol=0.02)
    # Starts are counted, and rounding may move one in a few of the paths.
    assert found[3] == pytest.approx(expected[3], abs=0.05)


def test_hours_without_a_price_are_left_out_with_a_warning(predict, tables):
    prices = tables["prices"].assign(other=tables["prices"]["price"])
    prices.iloc[CUT + 30, 1] = np.nan
    plants = pd.DataFrame({"unit": ["Coal", "Hydro"], "zone": ["price", "other"]})
    found = predict(
        ["Coal", "Hydro"], prices=prices.drop(prices.index[CUT + 5 : CUT + 8]), plants=plants
    )
    assert found.output.count().tolist() == [333, 333, 332]
    assert "no price in 3 of the hours ahead, first at 2025-02-17 05:00" in found.warnings[0]
    assert "for other, first at 2025-02-18 06:00" in found.warnings[1]
    assert found.totals.notna().all(axis=None)


def test_a_schedule_may_end_at_noon_and_clocks_may_change_ahead(tables):
    times = pd.date_range("2025-09-15", periods=len(tables["prices"]), freq="h", tz="Europe/Paris")
    schedule, prices = (tables[name].set_axis(times) for name in ("schedule", "prices"))
    found = ucinfer.predict(
        schedule[["Coal"]][:"2025-10-20 11:00"],
        prices=prices.tz_convert("UTC"),
        options=ucinfer.ReadOptions(timezone="Europe/Paris"),
    )
    assert found.output["time"][0] == "2025-10-20 12:00+02:00"
    assert pd.to_datetime(found.output["time"], utc=True).tolist() == list(times[35 * 24 + 12 :])
    assert found.output["Coal"].notna().all()
    assert not found.warnings


def test_plants_that_never_ran_or_have_no_data_and_names_that_look_like_code(predict, tables):
    schedule = tables["schedule"][:CUT][["Coal", "Oil turbine"]].assign(New=np.nan)
    found = predict(schedule=schedule.rename(columns={"Coal": "=<script>"}), plants=None, fuel=None)
    assert (found.output["Oil turbine"] == 0).all()
    assert found.output["New"].isna().all()
    assert any("no max_mw" in note for note in found.notes)
    assert found.write("out").read_text().count("<script") == 1
    assert Path("out/output.csv").read_text().startswith("time,'=<script>,")


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--prices", EXAMPLE / "prices.csv"], "prices.csv: has no price after 2025-03-02 23:00"),
        ([], "needs prices"),
        (
            [
                *("--prices", EXAMPLE / "prices.csv", "--end", "2025-01-07"),
                "--checkpoint",
                shipped.PLANT_FIRST_STAGE,
            ],
            "infers no limits",
        ),
    ],
)
def test_what_cannot_be_predicted_is_refused(flags, message):
    assert message in run("predict", EXAMPLE / "schedule.csv", *flags, "--out", "out", fails=True)
    assert not Path("out").exists()
