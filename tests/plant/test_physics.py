"""Efficiencies, the parts of a cost and start-up costs say nothing that cannot be true."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from systems import DATA, run

import ucinfer
from ucinfer import shipped
from ucinfer.plant.inference.verdicts import startup_verdict
from ucinfer.plant.network.knowledge.threshold import threshold
from ucinfer.readers.plants.efficiency import EFFICIENCIES

WORLD = DATA / "world"
# The MWh in a MMBtu.
MMBTU = 0.29307


def world(unit="MMBtu", fuel=None, plants=None, **more):
    return ucinfer.infer(
        WORLD / "schedule.csv",
        prices=WORLD / "prices.csv",
        plants=WORLD / "plants.csv" if plants is None else plants,
        fuel=WORLD / "fuel.csv" if fuel is None else fuel,
        fuel_unit=unit,
        **more,
    )


def rows(result, parameter):
    return result.summary.query("parameter == @parameter").set_index("unit")


@pytest.fixture(scope="module")
def with_unit():
    return world()


@pytest.fixture(scope="module")
def fuel():
    return pd.read_csv(WORLD / "fuel.csv", index_col=0)


@pytest.fixture(scope="module")
def truth():
    return pd.read_csv(WORLD / "reference.csv", index_col=0)


def test_efficiencies_are_near_the_true_ones(with_unit, truth):
    found, true = rows(with_unit, "efficiency").loc[truth.index], 1 / (MMBTU * truth["heat_rate"])
    assert (found["q50"] - true).abs().median() < 0.04
    assert true.between(found["q05"], found["q95"]).mean() > 0.8
    draws = with_unit.draws
    np.testing.assert_allclose(draws["efficiency"] * draws["heat_rate"] * MMBTU, 1, rtol=1e-4)
    assert (
        "Efficiency" in ucinfer.write_report(with_unit, "out", predictive_check=False).read_text()
    )


def test_a_large_unit_is_more_efficient_than_a_small_one_that_ran_alike(truth):
    """The priors of the smallest and the largest are a tenth apart, and the data are the same."""
    schedule = pd.read_csv(WORLD / "schedule.csv", index_col=0)[truth.index]
    plants = pd.read_csv(WORLD / "plants.csv", index_col=0).loc[truth.index, ["kind", "fuel"]]
    files = {"prices": WORLD / "prices.csv", "fuel": WORLD / "fuel.csv", "plants": plants}
    small, large = (
        rows(
            ucinfer.infer(mw * schedule / schedule.max(), **files, fuel_unit="MMBtu"), "efficiency"
        )
        for mw in (100, 900)
    )
    ratio = large["q50"] / small["q50"]
    sized = plants["kind"].isin(["coal", "combined cycle"])
    assert 0 < sized.sum() < len(sized)
    assert ratio[sized].between(1.02, 1.1).all()
    np.testing.assert_allclose(ratio[~sized], 1, rtol=1e-3)


@pytest.mark.parametrize("factor", [0.2, 5])
def test_no_draw_passes_what_its_kind_can_reach_even_at_a_wrong_fuel_price(fuel, factor):
    result = world(fuel=fuel * factor)
    kinds = pd.read_csv(WORLD / "plants.csv", index_col=0)["kind"]
    for unit, draws in result.draws["efficiency"].items():
        reach = EFFICIENCIES[kinds[unit]]
        assert draws.between(reach.low - 1e-6, reach.high + 1e-6).all()
    assert any("check --fuel-unit" in warning for warning in result.warnings)


@pytest.mark.parametrize("unit", ["MMBtu", None])
def test_the_parts_add_up_in_every_draw(with_unit, fuel, unit):
    result = with_unit if unit else world(None)
    output = pd.read_csv(WORLD / "schedule.csv", index_col=0)
    ran = output.groupby(output.index.str[:10]).max() > 0
    for name, burned in pd.read_csv(WORLD / "plants.csv", index_col=0)["fuel"].items():
        price = (fuel[burned][ran[name]] if ran[name].any() else fuel[burned]).median()
        draws = result.draws.xs(name, axis=1, level="unit")
        whole = draws["heat_rate"] * price + draws["nonfuel_cost"] + draws.get("markup", 0)
        np.testing.assert_allclose(whole, draws["marginal_cost"], atol=1e-6)
    assert any("not held to physics" in note for note in result.notes) == (unit is None)
    assert rows(result, "efficiency").empty == (unit is None)


def test_the_unit_may_be_in_each_heading_and_changes_only_the_heat_rate(with_unit, fuel):
    table = fuel.assign(gas=fuel["gas"] / 10, coal=fuel["coal"] / MMBTU)
    table.columns = ["uranium ($/MMBtu)", "coal ($/MWh)", "gas ($/therm)", "oil ($/MMBtu)"]
    result = world(None, table)
    for parameter in ("marginal_cost", "efficiency"):
        found, expected = (rows(r, parameter)["q50"] for r in (result, with_unit))
        pd.testing.assert_series_equal(found, expected, rtol=2e-3)


@pytest.mark.parametrize(
    ("heading", "unit", "message"),
    [
        ("gas (p/therm)", None, "pence or cents"),
        ("gas ($/GJ)", "MMBtu", "says GJ, but --fuel-unit"),
    ],
)
def test_a_heading_against_the_unit_is_warned_of(fuel, heading, unit, message):
    options = ucinfer.ReadOptions(end="2025-03-05")
    result = world(unit, fuel.rename(columns={"gas": heading}), options=options)
    assert any(message in warning for warning in result.warnings)


def test_a_unit_without_fuel_prices_is_refused():
    files = [WORLD / "schedule.csv", "--prices", WORLD / "prices.csv", "--out", "out"]
    assert "give those too" in run("infer", *files, "--fuel-unit", "gj", fails=True)
    assert not Path("out").exists()


def test_an_older_network_says_that_it_takes_no_unit():
    result = world(
        checkpoint=shipped.PLANT_KNOWLEDGE, options=ucinfer.ReadOptions(end="2025-03-05")
    )
    assert any("takes no unit of fuel" in warning for warning in result.warnings)
    assert rows(result, "efficiency").empty


def test_start_up_costs_of_a_cleared_market_are_found(with_unit, truth):
    found = rows(with_unit, "startup_cost").loc[truth.index]
    assert np.log(found["q50"] / truth["startup_cost"]).abs().median() < np.log(1.5)
    assert truth["startup_cost"].between(found["q05"], found["q95"]).mean() >= 0.85
    assert set(found["verdict"][found["starts"] < 2]) <= {"not informed", "ignores prices"}


def test_a_start_that_may_be_far_below_its_hurdle_has_no_floor():
    assert startup_verdict("bounded", 30, q05=100, least_hurdle=1000) == "bounded above"
    assert startup_verdict("bounded", 30, q05=900, least_hurdle=1000) == "bounded"


def test_no_verdict_depends_on_knowledge(tables):
    given = {name: tables[name] for name in ("schedule", "prices")}
    alone = ucinfer.infer(**given)
    for kind in ("wind", "combined cycle", "nuclear"):
        plants = pd.DataFrame({"unit": tables["schedule"].columns, "kind": kind})
        told = ucinfer.infer(**given, plants=plants)
        assert told.summary["verdict"].tolist() == alone.summary["verdict"].tolist()
        assert told.daily["verdict"].tolist() == alone.daily["verdict"].tolist()


def test_the_threshold_by_hand():
    """The cost is 0.2 + 0.8 x fuel, and each day's prices straddle it by 0.001."""
    fuel = np.array([0.5, 1, 2])
    cost = 0.2 + 0.8 * fuel
    price = cost[:, None] + np.linspace(-0.023, 0.023, 24)
    found = threshold(1.0 * (price > cost[:, None]), price, fuel)
    assert (found.cost[0], found.fuel[0]) == pytest.approx((1, 0.8), abs=0.001)
    np.testing.assert_allclose(found.daily[:, 0], cost, atol=0.001)
