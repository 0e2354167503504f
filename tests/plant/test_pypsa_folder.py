"""A report's folder, loaded and solved by PyPSA itself."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from systems import DATA, run

import ucinfer
from ucinfer import ReadOptions, shipped

pypsa = pytest.importorskip("pypsa")
pytestmark = pytest.mark.filterwarnings("ignore")
EXAMPLE = shipped.EXAMPLES / "plants"


def solved(network, snapshots=None):
    assert network.optimize(snapshots, solver_name="highs", mip_rel_gap=0.01) == ("ok", "optimal")
    return network.generators_t.p


def test_the_folder_solves_as_it_is():
    schedule = pd.read_csv(EXAMPLE / "schedule.csv", index_col=0)[: 24 * 7]
    schedule.iloc[30:33, schedule.columns.get_loc("Coal")] = np.nan
    options = ReadOptions(timezone="Europe/Brussels")
    files = {name: EXAMPLE / f"{name}.csv" for name in ("prices", "plants")}
    result = ucinfer.infer(schedule, **files, options=options)
    ucinfer.write_report(result, "report", predictive_check=False)
    network = pypsa.Network("report")
    assert list(network.snapshots) == list(pd.to_datetime(schedule.index) - pd.Timedelta("1h"))
    given = solved(network)
    unserved = network.storage_units_t.p.sum(axis=1)
    np.testing.assert_allclose(given.sum(axis=1) + unserved, schedule.sum(axis=1), rtol=1e-3)
    assert unserved.sum() < 0.01 * schedule.sum().sum()
    np.testing.assert_allclose(given["Wind"], schedule["Wind"], atol=1e-3)
    assert given["Coal"].iloc[30:33].abs().max() < 1e-6
    coal = network.generators.loc["Coal"]
    at_full = network.generators_t.marginal_cost["Coal"] + coal["stand_by_cost"] / coal["p_nom"]
    np.testing.assert_allclose(at_full[::24], result.daily.query("unit == 'Coal'")["q50"], 1e-5)


def test_a_plant_may_start_and_stop_at_its_minimum(example):
    ucinfer.write_report(example, "report", predictive_check=False)
    coal = pypsa.Network("report").generators.loc[["Coal"]]
    assert coal["ramp_limit_up"].item() + coal["p_min_pu"].item() < 0.9
    load = (coal["p_nom"] * coal["p_min_pu"]).item() * np.array([0, *[1.001] * 30, 0])
    network = pypsa.Network(snapshots=range(len(load)))
    network.add("Bus", "price")
    network.add("Generator", coal.index, **coal)
    network.add("Load", "load", bus="price", p_set=load)
    np.testing.assert_allclose(solved(network)["Coal"], load, atol=1e-6)


def test_a_plant_that_misses_days_that_pay_is_out_on_them():
    prices = pd.read_csv(EXAMPLE / "prices.csv", index_col=0)[: 24 * 14]
    price = prices.iloc[:, 0]
    output = 100.0 * (price > price.quantile(0.3))
    output.iloc[48:96] = 0
    result = ucinfer.infer(output.to_frame("Oak"), prices=prices)
    ucinfer.write_report(result, "report", predictive_check=False)
    available = pypsa.Network("report").generators_t.p_max_pu["Oak"]
    assert np.flatnonzero(available == 0).tolist() == list(range(48, 96))


@pytest.mark.parametrize("names", [None, ["001", "1.50", "7", "1e3"]])
def test_names_that_pypsa_would_change_are_changed_with_a_word(names, caplog):
    shutil.copytree(DATA / "plain-plants" / "pypsa-names", ".", dirs_exist_ok=True)
    if names:
        table = pd.read_csv("schedule.csv").set_axis(["time", *names], axis=1)
        table.to_csv("schedule.csv", index=False)
    said = run(
        "infer", "schedule.csv", "--prices", "prices.csv", "--no-predictive-check", "--out", "o"
    )
    network = pypsa.Network("o")
    expected = ["_001", "_1.50", "7", "_1e3"] if names else ["_-North", "_@Oak", "_NA", "Elm"]
    assert list(network.generators.index) == expected
    assert list(network.generators_t.marginal_cost) == expected
    assert f"{expected[0][1:]} is {expected[0]}" in said + caplog.text


def test_the_hours_are_not_mixed_into_a_users_network(example, caplog):
    Path("loads.csv").write_text("name,bus,p_set\nmine,price,5\n")
    ucinfer.write_report(example, ".", predictive_check=False)
    network = pypsa.Network(".")
    assert (len(network.generators), len(network.snapshots), *network.loads.index) == (7, 1, "mine")
    assert "has its own loads.csv" in caplog.text
