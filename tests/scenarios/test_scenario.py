"""Scenarios on a market whose answers can be worked out by hand, and the rules that all must
keep."""

import json
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from systems import run

import ucinfer

DAYS = 10
HOURS = pd.date_range("2025-03-03", periods=24 * DAYS, freq="h", name="time")
# Each plant's kind, MW and cost. Gas costs 5, so the fuel is 35 of Gas's 38, and 55 of Peaker's 60.
PLANTS = pd.DataFrame(
    [
        ("Coal", "coal", "", 400, 20),
        ("Gas", "combined cycle", "gas", 400, 38),
        ("Peaker", "gas turbine", "gas", 300, 60),
        ("Wind", "wind", "", 100, 0),
    ],
    columns=["unit", "kind", "fuel", "max_mw", "cost"],
).set_index("unit")


def by_merit(net, sizes=(400, 400, 300), costs=(20, 38, 60)):
    """Output (hours, plants) and the price."""
    below = np.cumsum(sizes) - sizes
    output = np.clip(net[:, None] - below, 0, sizes)
    return output, np.array(costs, float)[np.count_nonzero(output, axis=1) - 1]


RNG = np.random.default_rng(0)
WIND = 50 + 45 * np.sin(np.arange(len(HOURS)) / 7.3)
NET = 620 - 330 * np.cos(HOURS.hour.to_numpy() * np.pi / 12) + RNG.normal(0, 50, len(HOURS))
NET = NET.clip(150, 1100).round(-1)
NET[[36, 108, 180]] = 1100
OUTPUT, PRICE = by_merit(NET)
TOTAL = NET + WIND


def files(**changed):
    return {
        "schedule": pd.DataFrame(np.column_stack([OUTPUT, WIND]), HOURS, PLANTS.index.tolist()),
        "prices": pd.DataFrame({"price": PRICE}, HOURS),
        "plants": PLANTS.drop(columns="cost").reset_index(),
        "fuel": pd.DataFrame({"date": ["2025-03-03"], "gas": [5.0]}),
    } | changed


def scenario(**given):
    return ucinfer.scenario(**files() | given, workers=1)


def output(result):
    return result.output.set_index("time")


def market(result, quantity):
    return result.market.set_index("quantity").loc[quantity]


def test_no_change_gives_the_history_back():
    result = scenario()
    np.testing.assert_allclose(output(result), files()["schedule"], atol=1e-6)
    for column in ("observed", "mean", "q05", "q95"):
        np.testing.assert_allclose(result.prices[column], PRICE)
    np.testing.assert_allclose(result.totals["mean"], result.totals["observed"], atol=1e-6)
    coal = result.totals.set_index(["unit", "quantity"]).loc["Coal"]
    assert coal.loc["revenue", "observed"] == pytest.approx(OUTPUT[:, 0] @ PRICE)
    assert coal.loc["margin", "q05"] < OUTPUT[:, 0] @ (PRICE - 20) < coal.loc["margin", "q95"]


def test_dearer_gas_raises_the_price_only_where_gas_sets_it():
    result = scenario(scale_fuel={"GAS": 1.5})
    rise = result.prices["mean"] - PRICE
    assert rise[PRICE == 38].median() == pytest.approx(35 / 2, rel=0.3)
    assert rise[PRICE == 60].median() == pytest.approx(55 / 2, rel=0.3)
    assert abs(rise[NET < 300].median()) < 1
    np.testing.assert_allclose(output(result).sum(axis=1), TOTAL, atol=0.01)
    assert (result.prices["q05"] < result.prices["q95"])[PRICE == 60].all()


def test_a_retired_plant_is_replaced_in_merit_order_and_the_rest_is_unserved():
    result = scenario(retire=["Coal"], unserved_price=999)
    expected, _ = by_merit(NET, (400, 300), (38, 60))
    found = output(result)
    assert not found["Coal"].any()
    assert (found <= PLANTS["max_mw"] + 1e-6).all(axis=None)
    np.testing.assert_allclose(found["Wind"], WIND)
    np.testing.assert_allclose(found[["Gas", "Peaker"]].sum(), expected.sum(axis=0), rtol=0.05)
    short = np.maximum(NET - 700, 0)
    np.testing.assert_allclose(found.sum(axis=1), TOTAL - short, atol=0.01)
    assert market(result, "unserved_mwh")["mean"] == pytest.approx(short.sum())
    np.testing.assert_array_equal(result.prices["q50"] == 999, short > 0)
    assert any("unserved, at a price of 999" in warning for warning in result.warnings)


def test_changes_together_keep_outages_and_gaps_and_conserve_energy():
    schedule, prices = files()["schedule"], files()["prices"]
    schedule.loc["2025-03-05", "Gas"] = 0
    schedule.iloc[100:104, 0] = prices.iloc[7] = np.nan
    add = pd.DataFrame(
        {"name": ["New", "Offshore"], "p_nom": [500, 50], "marginal_cost": [30, 0]}
        | {"carrier": ["", "wind"], "p_min_pu": [0.1, 0]}
    )
    result = scenario(
        schedule=schedule,
        prices=prices,
        outages=pd.DataFrame({"date": ["2025-03-05"], "element": ["Gas"]}),
        scale_demand=1.1,
        scale_fuel={"gas": 1.2},
        add=add,
    )
    found = output(result).set_axis(HOURS)
    known = schedule.notna().all(axis=1)
    np.testing.assert_allclose(
        found[known].sum(axis=1), 1.1 * schedule[known].sum(axis=1), atol=0.01
    )
    assert not found.loc["2025-03-05", "Gas"].any()
    assert found["Coal"].isna().tolist() == (~known).tolist()
    assert np.corrcoef(found["Offshore"], WIND)[0, 1] > 0.999
    assert 0 < found["Gas"].sum() < found["New"].sum() / 2
    assert found["New"].max() <= 500 + 1e-6
    assert result.prices["mean"].isna().sum() == 1
    assert result.prices["mean"].mean() < PRICE.mean()
    assert any("(4 plant-hours)" in note for note in result.notes)


def test_a_day_without_any_output_leaves_no_demand_unserved():
    schedule = files()["schedule"].clip(upper=300)
    schedule.loc["2025-03-06"] = np.nan
    result = scenario(
        schedule=schedule, scale_demand=1.02, plants=files()["plants"].assign(max_mw=400)
    )
    assert market(result, "unserved_mwh")["q95"] == 0
    assert output(result).isna().sum().tolist() == [24] * 4


def test_with_every_plant_that_follows_prices_retired_only_the_wind_is_left():
    result = scenario(retire=["Coal", "Gas", "Peaker"])
    np.testing.assert_allclose(output(result).sum(axis=1), WIND)
    assert market(result, "unserved_mwh")["mean"] == pytest.approx(NET.sum())
    assert not result.totals.query("unit == 'Gas'")[["mean", "q05", "q95"]].any(axis=None)


def test_with_a_load_the_rest_of_the_market_takes_its_share():
    rest = 20 * (PRICE - 10)
    load = pd.DataFrame({"load": TOTAL + rest}, HOURS)
    result = scenario(load=load, scale_fuel={"gas": 1.3})
    assert "gives 20 MW more" in result.notes[0]
    more = market(result, "rest_of_market_mwh")
    assert more["mean"] > 1.05 * more["observed"] == pytest.approx(1.05 * rest.sum())
    assert output(result).sum().sum() + more["mean"] == pytest.approx(load["load"].sum())


def test_demand_below_the_wind_curtails_it():
    result = scenario(scale_demand=0.05)
    np.testing.assert_allclose(output(result).sum(axis=1), 0.05 * TOTAL, atol=0.01)
    assert market(result, "curtailed_mwh")["mean"] == pytest.approx(
        (WIND - 0.05 * TOTAL).clip(0).sum()
    )


def written(**changed):
    """The command's words for the files."""
    words = []
    for name, table in files(**changed).items():
        table.to_csv(f"{name}.csv", index=table.index.name == "time")
        words += [f"--{name}", f"{name}.csv"]
    return ["scenario", *words[1:], "--out", "out"]


def test_the_command_writes_the_same_tables_on_any_number_of_workers():
    command = written(add=pd.DataFrame({"name": ["=<b>$x$"], "p_nom": 100, "marginal_cost": 25}))
    command += ["--scale-fuel", "gas=2", "--day", "2025-03-04"]
    assert "Mean price:" in run(*command, "--workers", 2)
    tables = {name: pd.read_csv(f"out/{name}.csv") for name in ("prices", "totals", "supply")}
    assert ",".join(tables["prices"]) == "time,observed,mean,q05,q50,q95"
    assert ",".join(tables["totals"]) == "unit,quantity,observed,mean,q05,q50,q95"
    supply = tables["supply"].groupby("case")["unit"].agg(list)
    assert supply["before"] == ["Wind", "Coal", "Gas", "Peaker"]
    assert supply["after"] == ["Wind", "Coal", "'=<b>$x$", "Gas", "Peaker"]
    assert "<b>" not in Path("out/report.html").read_text()
    recorded = json.loads(Path("out/run.json").read_text())
    assert "add.csv" in recorded["inputs"]
    run(*shlex.split(recorded["command"])[1:], "--workers", 1)
    pd.testing.assert_frame_equal(pd.read_csv("out/totals.csv"), tables["totals"])


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--scale-fuel", "oil=2"], "--scale-fuel: 'oil' is not one of the fuels: gas"),
        (["--scale-fuel", "gas=0"], "--scale-fuel gas: must be a number above zero"),
        (["--scale-fuel", "gas"], "give FUEL=FACTOR"),
        (["--scale-demand", "-1"], "--scale-demand: must be a number above zero"),
        (["--scale-demand", "nan"], "--scale-demand: must be a number above zero"),
        (["--retire", "Cole"], "'Cole' is not one of the plants: Coal, Gas, Peaker, Wind"),
        (["--day", "2024-01-01"], "not one of the schedule's days, 2025-03-03 to 2025-03-12"),
        (["--add", "plants.csv"], "plants.csv"),
    ],
)
def test_a_change_that_cannot_be_meant_is_refused(flags, message):
    assert message in run(*written(), *flags, fails=True)
    assert not Path("out").exists()


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"fuel": None, "scale_fuel": {"gas": 2}}, r"needs the fuels' prices \(--fuel\)"),
        ({"add": {"name": "coal"}}, "is a plant of the schedule"),
        ({"add": {"p_min_pu": 40}}, "a share of p_nom"),
        ({"add": {"carrier": "solar"}}, "needs a plant of that kind"),
        ({"add": {"carrier": "battery"}}, "limited by its energy"),
    ],
)
def test_what_the_files_cannot_support_is_refused(given, message):
    if "add" in given:
        given = {
            "add": pd.DataFrame([{"name": "N", "p_nom": 1, "marginal_cost": 1} | given["add"]])
        }
    with pytest.raises(ucinfer.UcinferError, match=message):
        scenario(**given)


def ahead(demand, **given):
    hours = pd.date_range("2025-03-13", periods=len(demand), freq="h", name="time")
    return ucinfer.predict(**files() | given, demand=pd.DataFrame({"demand": demand}, hours))


def test_a_demand_gets_its_prices_and_outputs_that_add_up_to_it():
    demand = np.repeat([300.0, 650, 1050], 24)
    prediction = ahead(demand)
    prices = prediction.prices
    assert ",".join(prices) == "time,mean,q05,q50,q95"
    np.testing.assert_allclose(prices["q50"].groupby(demand).median(), [20, 38, 60], rtol=0.2)
    found = output(prediction)
    np.testing.assert_allclose(found.sum(axis=1), demand, rtol=1e-6)
    assert (found <= PLANTS["max_mw"] + 1e-6).all(axis=None)
    totals = prediction.totals.set_index(["quantity", "unit"])["mean"]
    np.testing.assert_allclose(totals["energy_mwh"], found.sum(), rtol=1e-5)
    np.testing.assert_allclose(totals["revenue"], prices["mean"].to_numpy() @ found, rtol=1e-5)
    assert "prices are forecast" in prediction.write("out").read_text()
    assert len(pd.read_csv("out/prices.csv")) == 72


def test_dearer_gas_ahead_moves_the_prices_that_gas_sets_and_too_much_demand_is_unserved():
    fuel = pd.DataFrame({"date": ["2025-03-03", "2025-03-14"], "gas": [5.0, 10.0]})
    day = np.append(np.repeat([200.0, 650], [12, 11]), 1500)
    prediction = ahead(np.tile(day, 2), fuel=fuel)
    before, after = prediction.prices["q50"].to_numpy().reshape(2, 24)
    assert after[5] == pytest.approx(before[5], rel=0.1)
    assert after[17] == pytest.approx(before[17] * 73 / 38, rel=0.2)
    assert before[-1] >= 380
    assert "unserved" in prediction.warnings[0]


def test_a_demand_must_come_after_a_week_of_history():
    with pytest.raises(ucinfer.UcinferError, match="has no demand after 2025-03-12 23:00"):
        ucinfer.predict(**files(), demand=pd.DataFrame({"demand": TOTAL}, HOURS))
    with pytest.raises(ucinfer.UcinferError, match="at least 7 days"):
        ahead(np.full(24, 500.0), options=ucinfer.ReadOptions(start="2025-03-10"))
    with pytest.raises(ucinfer.UcinferError, match="below zero"):
        ahead(np.full(24, -500.0))
