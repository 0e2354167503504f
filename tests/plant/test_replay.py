"""Replays against answers worked out by hand; the check and the hand-over as a user meets them."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from systems import run

import ucinfer
from ucinfer import shipped
from ucinfer.plant.replay.check import band, within_capacity
from ucinfer.plant.replay.draws import REPLAYS, PlantDraws
from ucinfer.plant.replay.gap import output_gap
from ucinfer.plant.replay.run import replay
from ucinfer.readers.plants.record import PlantRecord

EXAMPLE = shipped.EXAMPLES / "plants"
FOLLOWING = ["Coal", "Combined cycle", "Gas turbine", "Hydro"]
# Two peaks of four hours at 50, two hours apart, over a base of 10.
PRICE = np.array([[10.0] * 6 + [50] * 4 + [10] * 2 + [50] * 4 + [10] * 8] * 10)


def plant(**changes):
    """100 MW that cost 30, with a minimum of 40."""
    values = dict.fromkeys(("no_load_cost", "slope", "margin", "away", "kept_on", "price_error"), 0)
    values |= {"marginal_cost": 30, "production_cost": 30, "startup_cost": 100}
    values |= {"minimum_mw": 40, "ramp_mw": 100, "min_up_h": 1, "min_down_h": 1} | changes
    drawn = {name: np.full(REPLAYS, float(value)) for name, value in values.items()}
    return PlantDraws(drawn, np.full(REPLAYS, 0.5), np.full((10, 15), 30.0), 100, 30, 2, 0)


def replayed(draws, rng=None):
    costs = draws.at_fuel(draws.values["marginal_cost"], np.full(10, 2.0))
    return 100 * replay(draws, PRICE, costs, rng).reshape(REPLAYS, 10, 24)


@pytest.mark.parametrize(
    ("changes", "middle_of_the_day"),
    [
        ({}, [100] * 4 + [0] * 2 + [100] * 4),
        # Riding out the dip loses 2 x 40 x 20 = 1600.
        ({"startup_cost": 1500}, [100] * 4 + [0] * 2 + [100] * 4),
        ({"startup_cost": 1700}, [100] * 4 + [40] * 2 + [100] * 4),
        ({"min_down_h": 3}, [100] * 4 + [40] * 2 + [100] * 4),
        ({"marginal_cost": 51}, [0] * 10),
        ({"ramp_mw": 50}, [50, 100, 100, 50, 0, 0, 50, 100, 100, 50]),
    ],
)
def test_a_replay_runs_when_it_pays(changes, middle_of_the_day):
    np.testing.assert_allclose(replayed(plant(**changes))[0, 4, 6:16], middle_of_the_day, atol=1e-4)


def test_a_start_must_clear_the_hurdle():
    assert replayed(plant(start_hurdle=1700))[0, 4, 10:12] == pytest.approx([40, 40])


def test_a_subsidised_plant_runs_down_to_its_cost_and_still_pays_for_fuel():
    draws = plant(marginal_cost=-20, slope=0.5, no_load_cost=300, margin=0.1, heat_rate=10)
    costs = draws.at_fuel(draws.values["marginal_cost"], np.array([2.0] * 9 + [7]))
    assert costs[0, -2:].tolist() == [-20, 30]
    # Its incremental cost rises from -25 to -15, and so meets -19 at 60 MW.
    price = np.tile(np.repeat([-30.0, -10, -19, -10], 6), (10, 1))
    output = 100 * replay(draws, price, costs, np.random.default_rng(0))[0].reshape(10, 24)
    np.testing.assert_allclose(output[4], np.repeat([0, 100, 60, 100], 6), atol=1e-4)
    assert not output[9].any()


def test_habits_take_their_share_of_the_days():
    rng = np.random.default_rng(0)
    assert (replayed(plant(away=0.3), rng).max(axis=2) == 0).mean() == pytest.approx(0.3)
    assert (replayed(plant(kept_on=0.6), rng).min(axis=2) > 0).mean() == pytest.approx(0.6)
    assert not replayed(plant(margin=0.7), rng).any()


def test_fuel_moves_a_cost_by_its_heat_rate():
    draws = plant(heat_rate=10)
    assert draws.at_fuel(draws.values["marginal_cost"], np.array([2, 3, np.nan]))[0].tolist() == [
        30,
        40,
        30,
    ]


def test_the_output_gap_by_hand():
    """It gave 70 of the 100 MW that paid in 8 hours a day, and 40 that did not pay. A day lacks."""
    output = np.where(PRICE > 30, 70.0, 40.0)
    output[3] = np.nan
    gap = output_gap(PlantRecord(output, PRICE, np.full(10, np.nan)), plant(marginal_cost=45))
    np.testing.assert_allclose(gap.mwh.sum(axis=1), 30 * 8 * 9)
    np.testing.assert_allclose(gap.money, gap.mwh * (50 - 30))

    output[5:8] = 0
    capacity = np.repeat([0.8, 0, *[1] * 8], 24)
    gap = output_gap(PlantRecord(output, PRICE, np.full(10, np.nan)), plant(), capacity)
    by_day = 8 * np.array([10, 0, 30, 0, 30, 100, 100, 100, 30, 30])
    np.testing.assert_allclose(gap.mwh[0], by_day, atol=1e-3)
    np.testing.assert_allclose(gap.without_long_stops_mwh[0], by_day % 800, atol=1e-3)


def test_replays_at_full_load_span_the_capacity_that_the_plant_showed():
    """It gave 0.8 on one day and 0.9 on the next, and was out on the third. Nights are half."""
    night = np.arange(24) < 6
    replays = np.tile(np.where(night, 0.5, 1.0), (40, 3, 1))
    output = np.where(night, 0.5, [[0.8], [0.9], [0]])
    low, high = band(within_capacity(output, replays))
    np.testing.assert_allclose(low, np.tile(np.where(night, 0.5, 0.8), (3, 1)))
    np.testing.assert_allclose(high, np.tile(np.where(night, 0.5, 0.9), (3, 1)))
    np.testing.assert_array_equal(within_capacity(0 * output, replays), replays)


def test_the_example_passes_its_check_and_only_then_is_all_well(example):
    table = example.check.table.set_index("unit")
    assert example.check.plants("passed") == FOLLOWING
    assert example.check.plants("not checked") == ["Oil turbine", "Nuclear", "Wind"]
    assert (table["explained"][FOLLOWING] > 0.3).all()
    assert (table["inside"][FOLLOWING] > 0.85).all()
    assert "passed the predictive check" in ucinfer.write_report(example, "out").read_text()
    assert len(pd.read_csv("out/check.csv")) == 7
    page = ucinfer.write_report(example, "out", predictive_check=False).read_text()
    assert "passed" not in page
    assert "predictive check was not run" in page
    assert not Path("out/check.csv").exists()


def test_with_another_months_prices_the_check_fails_after_the_answer(tables):
    prices = tables["prices"]
    prices.assign(price=np.roll(prices["price"], 35 * 24)).to_csv("prices.csv")
    output = run("infer", EXAMPLE / "schedule.csv", "--prices", "prices.csv", "--out", "report")
    failed = pd.read_csv("report/check.csv").query("verdict == 'failed'")["unit"].tolist()
    assert len(set(failed) & set(FOLLOWING)) >= 3
    assert output.index("Typical marginal") < output.index("warning: The model does not explain")
    warning = json.loads(Path("report/run.json").read_text())["warnings"][-1]
    assert all(name in warning for name in failed)
    assert "No warnings" not in Path("report/report.html").read_text()


def test_a_plants_answer_and_check_do_not_depend_on_the_others(example, tables):
    schedule = tables["schedule"][["Hydro"]]
    alone = ucinfer.infer(schedule, prices=tables["prices"], plants=EXAMPLE / "plants.csv")
    for own, among in ((alone.summary, example.summary), (alone.check.table, example.check.table)):
        among = among.query("unit == 'Hydro'").reset_index(drop=True)
        pd.testing.assert_frame_equal(own, among, rtol=1e-3, check_dtype=False)


@pytest.mark.filterwarnings("ignore")
def test_pypsa_loads_and_clears_the_fleet(example):
    pypsa = pytest.importorskip("pypsa")

    ucinfer.write_report(example, "report", predictive_check=False)
    # The fleet alone, under hours and a load of the user's.
    Path("fleet").mkdir()
    for name in ("generators.csv", "buses.csv"):
        Path("report", name).rename(Path("fleet", name))
    network = pypsa.Network("fleet")
    units = network.generators
    assert set(pd.read_csv("fleet/generators.csv")) <= {"name", *pypsa.Network().generators}
    costs = example.summary.query("parameter == 'marginal_cost'").set_index("unit")["q50"]
    at_full_load = units["marginal_cost"] + units["stand_by_cost"] / units["p_nom"]
    np.testing.assert_allclose(at_full_load, costs[units.index], rtol=1e-5)
    network.set_snapshots(range(12))
    network.add("Load", "load", bus="price", p_set=np.linspace(1000, 1900, 12))
    assert network.optimize(solver_name="highs") == ("ok", "optimal")
    given = network.generators_t.p
    np.testing.assert_allclose(given.sum(axis=1), np.linspace(1000, 1900, 12))
    assert (given["Wind"].min(), given["Oil turbine"].max()) == pytest.approx(
        (units["p_nom"]["Wind"], 0), abs=1e-6
    )


def test_a_users_own_generators_file_is_kept(example, caplog):
    Path("generators.csv").write_text("name,p_nom\nmine,5\n")
    ucinfer.write_report(example, ".", predictive_check=False)
    assert Path("generators.csv").read_text() == "name,p_nom\nmine,5\n"
    assert len(pd.read_csv("generators-estimated.csv")) == 7
    assert "generators-estimated.csv" in caplog.text
