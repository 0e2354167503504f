"""Kinds and priors, from the table of plants to the answer."""

import itertools
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from systems import run

import ucinfer
from ucinfer import shipped
from ucinfer.plant.network.posterior import Histogram

EXAMPLE = shipped.EXAMPLES / "plants"
FILES = [EXAMPLE / "schedule.csv", "--prices", EXAMPLE / "prices.csv"]


def rows(result, parameter="marginal_cost"):
    return result.summary.query("parameter == @parameter").set_index("unit")


@pytest.fixture
def knowing(tables):
    def infer(unit, fuel=None, **columns):
        plants = pd.DataFrame({"unit": [unit]} | columns)
        schedule = tables["schedule"][[unit]]
        return ucinfer.infer(schedule, prices=tables["prices"], plants=plants, fuel=fuel)

    return infer


def test_kinds_alone_put_the_example_in_its_true_order(tables):
    result = ucinfer.infer(
        tables["schedule"], prices=tables["prices"], plants=tables["plants"][["kind"]].reset_index()
    )
    found, true = rows(result), tables["truth"]["marginal_cost"]
    for cheap, dear in itertools.permutations(true.index, 2):
        assert true[dear] <= 1.2 * true[cheap] or found["q50"][cheap] < found["q50"][dear]
    assert true.between(found["q05"], found["q95"]).all()
    assert not result.warnings


def test_the_first_stage_alone_gives_its_released_numbers(tables):
    given = {name: tables[name] for name in ("schedule", "prices")}
    result = ucinfer.infer(**given, checkpoint=shipped.PLANT_FIRST_STAGE)
    expected = {"Wind": 24.75, "Nuclear": 37.16, "Coal": 46.48, "Oil turbine": 81.95}
    assert rows(result)["q50"][list(expected)].to_dict() == pytest.approx(expected, abs=0.005)
    assert set(result.summary["parameter"]) == {"marginal_cost", "startup_cost"}
    assert "predictive check was not run" in ucinfer.write_report(result, "report").read_text()
    plants = pd.DataFrame({"unit": tables["schedule"].columns, "prior_cost": 50})
    result = ucinfer.infer(**given, plants=plants, checkpoint=shipped.PLANT_FIRST_STAGE)
    assert result.warnings == ["This network takes no priors, so they are not used."]


def sure_and_unsure(knowing, prior):
    return (
        rows(knowing("Nuclear", prior_cost=prior, prior_spread=spread)).iloc[0]
        for spread in (0.05, 0.4)
    )


@pytest.mark.parametrize("prior", [6, 14])
def test_where_prices_say_nothing_the_prior_is_the_answer(knowing, prior):
    sure, unsure = sure_and_unsure(knowing, prior)
    assert sure["q50"] == pytest.approx(prior, rel=0.05)
    assert unsure["q50"] - unsure["q05"] > 2 * (sure["q50"] - sure["q05"])
    assert sure["verdict"] == "ignores prices"


@pytest.mark.xfail(strict=True, reason="the upper end allows for a markup; see docs/plants.md")
@pytest.mark.parametrize("prior", [6, 14])
def test_a_sure_prior_halves_the_interval_of_a_plant_that_never_stops(knowing, prior):
    sure, unsure = sure_and_unsure(knowing, prior)
    assert unsure["q95"] - unsure["q05"] > 2 * (sure["q95"] - sure["q05"])


def test_clear_data_beat_a_prior_that_is_too_high_and_say_so(knowing, tables):
    result = knowing("Combined cycle", prior_cost=150)
    true = tables["truth"]["marginal_cost"]["Combined cycle"]
    assert rows(result)["q50"].item() == pytest.approx(true, rel=0.15)
    (warning,) = result.warnings
    assert "disagree with the prior for Combined cycle" in warning
    assert "well below" in warning


def test_a_plant_that_acts_above_its_prior_has_a_markup(knowing, tables):
    true = tables["truth"]["marginal_cost"]["Coal"]
    low, fair = (knowing("Coal", kind="coal", prior_cost=c, prior_spread=0.1) for c in (15, true))
    markup = rows(low, "markup").iloc[0]
    assert 0 < markup["q05"] < true - 15 < markup["q95"]
    assert markup["verdict"] == "above zero"
    assert "well above" in low.warnings[0]
    assert (rows(fair, "markup")["q05"].item(), fair.warnings) == (0, [])
    draws = low.draws.xs("Coal", axis=1, level="unit")
    assert draws["markup"].corr(draws["marginal_cost"], method="spearman") > 0.4
    page = ucinfer.write_report(low, "report").read_text()
    assert all(text in page for text in ("screen and no proof", 'class="production"', "Output gap"))


@pytest.mark.parametrize(
    ("unit", "kind"), [("Combined cycle", "solar"), ("Hydro", "solar"), ("Hydro", "wind")]
)
def test_a_kind_that_the_output_rules_out_is_named(knowing, unit, kind):
    (warning,) = knowing(unit, kind=kind).warnings
    assert f"for {unit}: the output is not that of the kind given" in warning


def test_priors_on_heat_rates_and_starts_narrow_their_intervals(knowing, tables):
    plain = knowing("Gas turbine", tables["fuel"], kind="gas turbine")
    priors = {"prior_heat_rate": 10.2, "prior_spread": 0.05, "prior_startup_cost": 4320}
    informed = knowing("Gas turbine", tables["fuel"], kind="gas turbine", **priors)
    for parameter, true in (("heat_rate", 10.2), ("startup_cost", 4320)):
        before, after = (rows(result, parameter).iloc[0] for result in (plain, informed))
        assert after["q05"] < true < after["q95"]
        assert after["q95"] / after["q05"] < before["q95"] / before["q05"]
    assert rows(plain, "markup").empty
    assert len(rows(informed, "markup")) == 1


def test_the_limits_of_the_examples_plants_are_found(example):
    """As experiments/tools/make_plant_example.py sets them. The gas turbine's minimum is left out:
    it ran only at full load, and is taken for a plant that cannot do otherwise."""
    true = {
        ("minimum_mw", "Coal"): 210,
        ("ramp_mw", "Coal"): 150,
        ("minimum_mw", "Combined cycle"): 210,
        ("min_up_h", "Combined cycle"): 4,
        ("min_up_h", "Gas turbine"): 1,
        ("minimum_mw", "Hydro"): 0,
    }
    found = example.summary.set_index(["parameter", "unit"]).loc[list(true)]
    assert pd.Series(true).between(0.97 * found["q05"], 1.03 * found["q95"]).all()
    assert found["q50"]["minimum_mw", "Coal"] == pytest.approx(210, rel=0.1)
    ucinfer.write_report(example, "report", predictive_check=False)
    draws = xr.open_dataset("report/draws.nc", group="posterior")
    hours = draws["min_down_h"].to_numpy()
    assert (hours == hours.round().clip(1)).all()


@pytest.mark.parametrize(
    ("column", "value", "message"),
    [
        ("prior_spread", -0.1, "'-0.1' must be above zero"),
        ("prior_spread", 25, "write 25 % as 0.25"),
        ("prior_heat_rate", 0, "must be above zero"),
        ("prior_startup_cost", -5, "is negative"),
        ("prior_cost", "cheap", "'cheap'"),
    ],
)
def test_nonsense_is_refused_with_its_place(column, value, message):
    Path("plants.csv").write_text(f"unit,{column}\nCoal,\nHydro,{value}\n")
    output = run("infer", *FILES, "--plants", "plants.csv", "--out", "report", fails=True)
    assert all(text in output for text in ("plants.csv", "row 3", column, message))


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"prior_cost": 60_000}, "prior_cost is not used for Coal: it is over 40 times"),
        ({"prior_cost": 0.05}, "prior_cost is not used for Coal: it is under 1%"),
        ({"prior_heat_rate": 9}, "needs a price of the plant's fuel"),
        ({"prior_startup_cost": 1e12}, "prior_startup_cost is not used"),
        ({"startup_cost": 1e5}, "'startup_cost' is not used; prior_startup_cost would be"),
    ],
)
def test_a_prior_that_cannot_be_used_is_warned_of_and_changes_nothing(knowing, columns, message):
    result = knowing("Coal", kind="coal", **columns)
    (warning,) = result.warnings
    assert message in warning
    pd.testing.assert_frame_equal(result.summary, knowing("Coal", kind="coal").summary)


def test_a_histogram_with_mass_at_its_end_by_hand():
    histogram = Histogram(np.array([0.6, 0.2, 0.2]), np.array([-1.0, 0, 2, 4]), low=0)
    np.testing.assert_allclose(histogram.quantiles(np.array([0.05, 0.5, 0.7, 0.9])), [0, 0, 1, 3])
    assert [histogram.below(0.0, tie) for tie in (0, 1)] == pytest.approx([0, 0.6])
    assert histogram.below(3.0) == pytest.approx(0.9)
    assert histogram.moments()[0] == pytest.approx(0.8)
    hours = Histogram(np.array([0.5, 0.5]), np.array([0.5, 1.5, 2.5]), whole=True)
    assert hours.quantiles(np.array([0.49, 0.51])).tolist() == [1, 2]
    assert [hours.below(2.0, tie) for tie in (0, 1)] == pytest.approx([0.5, 1])
