"""`ucinfer infer` on a schedule alone, as a user runs it."""

import json
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from systems import COMMAND, DATA, run

import ucinfer
from ucinfer import shipped

FORTNIGHT = shipped.EXAMPLES / "fourteen-days"
PLANTS = shipped.EXAMPLES / "plants"
WORLD = DATA / "world"
PARAMETERS = ["marginal_cost", "startup_cost", "no_load_cost", "merit_rank"]


def table(folder, name):
    return pd.read_csv(folder / f"{name}.csv", index_col=0)


def renamed():
    return table(FORTNIGHT, "schedule").rename(columns=lambda name: name.replace("G", "U"))


def rows(result, parameter="marginal_cost"):
    return result.summary[result.summary["parameter"] == parameter].set_index("unit")


def test_a_schedule_alone_gives_an_order_and_says_that_the_level_is_the_priors():
    renamed().rename(columns={"U1": "=<b>$x$"}).to_csv("schedule.csv")
    said = run("infer", "schedule.csv", "--out", "report")
    assert "level of the costs is the prior's" in said
    summary = pd.read_csv("report/summary.csv")
    assert ",".join(summary) == "day,unit,parameter,mean,sd,q05,q50,q95,verdict,hours_on"
    assert set(summary["day"]) == {"all"}
    assert summary["parameter"].tolist() == np.repeat(PARAMETERS, 12).tolist()
    assert summary["unit"][0] == "'=<b>$x$"
    rank = summary.query("parameter == 'merit_rank'")
    truth = pd.read_csv(FORTNIGHT / "truth.csv")["marginal_cost"]
    assert rank["mean"].sum() == pytest.approx(12 * 13 / 2)
    assert np.corrcoef(rank["mean"], truth.rank())[0, 1] > 0.9
    assert not {"pinned", "bounded"} & set(summary.query("parameter != 'merit_rank'")["verdict"])
    draws = xr.open_dataset("report/draws.nc", group="posterior")
    np.testing.assert_array_equal(
        draws["marginal_cost"].values.argsort().argsort() + 1, draws["merit_rank"]
    )
    page = Path("report/report.html").read_text()
    assert "the answer is an order" in page
    assert "<b>" not in page
    assert json.loads(Path("report/run.json").read_text())["warnings"] == []


def test_the_method_is_named_before_torch_is_loaded_and_a_fault_has_no_traceback():
    (0 * renamed()).to_csv("idle.csv")
    done = subprocess.run(
        [*COMMAND, "infer", "idle.csv", "--out", "x"], capture_output=True, text=True
    )
    assert done.returncode == 1
    # On a slow machine, a line of progress comes first.
    said = [line for line in done.stderr.splitlines() if not line.endswith("...")]
    assert said[0].startswith("method fleet")
    assert done.stderr.splitlines()[-1] == (
        "Error: idle.csv: no unit ever ran, so there is no order to find"
    )


def test_with_prices_kinds_and_outages_an_independent_market_is_recovered_in_any_currency():
    files = {name: WORLD / f"{name}.csv" for name in ("schedule", "plants", "outages")}
    truth = table(WORLD, "reference")["marginal_cost"]
    prices = table(WORLD, "prices")
    found = rows(ucinfer.infer(**files, prices=prices, method="fleet")).loc[truth.index]
    assert (found["q50"] - truth).abs().mean() < 2.6
    assert (found["verdict"] == "pinned").sum() >= 8
    pesos = rows(ucinfer.infer(**files, prices=4000 * prices, method="fleet")).loc[truth.index]
    np.testing.assert_allclose(pesos["q50"], 4000 * found["q50"], rtol=1e-3)


def test_with_prices_the_intervals_hold_in_an_independent_market():
    files = {name: WORLD / f"{name}.csv" for name in ("schedule", "prices", "plants", "outages")}
    truth = table(WORLD, "reference")["marginal_cost"]
    found = rows(ucinfer.infer(**files, method="fleet")).loc[truth.index]
    assert truth.between(found["q05"], found["q95"]).mean() >= 0.8


def test_a_prior_for_some_plants_gives_the_others_a_level():
    truth = 100 * pd.read_csv(FORTNIGHT / "truth.csv")["marginal_cost"].set_axis(renamed().columns)
    plants = pd.DataFrame({"unit": truth.index, "prior_cost": truth.values, "prior_spread": 0.05})
    plants.loc[::2, "prior_cost"] = np.nan
    result = ucinfer.infer(renamed(), plants=plants)
    assert result.method == "fleet"
    assert not any("level is" in note for note in result.notes)
    assert (rows(result)["q50"] / truth - 1).abs().median() < 0.15


def test_idle_absent_and_weather_driven_units_get_honest_verdicts():
    schedule = table(WORLD, "schedule")
    hour = np.arange(len(schedule))
    cloud = np.random.default_rng(0).uniform(0.4, 1, 28).repeat(24)
    schedule["A"] = 200 * cloud * np.maximum(np.cos((hour - 12) * np.pi / 12), 0)
    schedule["B"] = table(PLANTS, "schedule")["Wind"].to_numpy()[: len(schedule)]
    schedule[["Idle", "Out", "Absent"]] = [0, 0, np.nan]
    outages = pd.DataFrame({"date": sorted(set(schedule.index.str[:10])), "element": "Out"})
    outages.loc[len(outages)] = [outages["date"][0], "Line 7"]
    result = ucinfer.infer(schedule, outages=outages)
    for parameter in PARAMETERS:
        verdict = rows(result, parameter)["verdict"]
        assert verdict[["A", "B", "Out", "Absent"]].tolist() == [
            *("not dispatched", "not dispatched", "not informed", "no data")
        ]
        assert verdict["Idle"] in ("bounded below", "not informed")
        assert (verdict == "not dispatched").sum() == 2
    rank = rows(result, "merit_rank")
    assert rank.loc["Idle", "q05"] > 12 > rank.loc["Out", "q05"]
    assert any("Line 7" in warning for warning in result.warnings)


def test_a_case_gives_the_limits_and_bounds_the_draws():
    files = {name: FORTNIGHT / f"{name}.csv" for name in ("schedule", "outages")}
    result = ucinfer.infer(**files, case=shipped.RTS24, method="fleet")
    truth = pd.read_csv(FORTNIGHT / "truth.csv")["marginal_cost"].to_numpy()
    assert np.sqrt(np.mean((rows(result)["mean"] - truth) ** 2)) < 5
    for name, low, high in (("marginal_cost", 10, 50), ("startup_cost", 500, 10_000)):
        assert result.draws[name].stack().between(low, high).all()


def test_noise_is_unlike_any_fleet_in_training():
    noise = renamed()
    noise[:] = np.random.default_rng(0).uniform(0, 100, noise.shape)
    assert any("unlike any in training" in text for text in ucinfer.infer(noise).warnings)
    assert "it has fewer units" in ucinfer.infer(renamed()[["U8", "U9"]]).warnings[0]


@pytest.mark.parametrize("hours", [1, 5, 30])
def test_part_of_a_day_gets_an_answer(hours):
    summary = ucinfer.infer(renamed()[:hours]).summary
    assert np.isfinite(summary[["mean", "q05", "q95"]]).all(axis=None)


def test_a_fleet_beyond_the_limit_is_refused():
    wide = pd.DataFrame(1.0, renamed().index[:24], [f"U{k}" for k in range(2001)])
    with pytest.raises(ucinfer.UcinferError, match=r"2,001 units on 1 day.* at most 2,000 units"):
        ucinfer.infer(wide)


@pytest.mark.parametrize(
    ("change", "method"),
    [
        (lambda day: day, "bnpe"),
        (lambda day: day.assign(Total=day.sum(axis=1)), "bnpe"),
        (lambda day: day.assign(Wind=50), "bnpe"),
        (lambda day: day.assign(G13=50), "fleet"),
        (lambda day: day.drop(columns="G4"), "fleet"),
        (lambda day: 1.5 * day, "fleet"),
        (lambda day: day / 10, "fleet"),
    ],
)
def test_a_schedule_is_rts24s_only_with_just_its_units_within_their_limits(change, method):
    schedule = change(table(shipped.EXAMPLES / "one-day", "schedule"))
    result = ucinfer.infer(schedule)
    assert result.method == method
    assert len(rows(result)) == (12 if method == "bnpe" else schedule.shape[1])


def test_plants_named_like_rts24s_units_get_the_answer_of_any_other_names():
    """Plant Gi costs 42 + i."""
    folder = DATA / "plain-plants" / "g-names"
    schedule, prices = table(folder, "schedule"), table(folder, "prices")
    named = ucinfer.infer(schedule, prices=prices)
    other = ucinfer.infer(schedule.rename(columns=lambda name: f"P{name[1:]}"), prices=prices)
    assert named.method == "plant"
    np.testing.assert_allclose(rows(named)["q50"], rows(other)["q50"], rtol=0.01)
    assert rows(named).loc["G1", "q50"] == pytest.approx(43, abs=0.5)
