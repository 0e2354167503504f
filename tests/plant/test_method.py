"""The shipped plant model, as a user meets it."""

import json
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from systems import run

import ucinfer
from ucinfer import shipped

EXAMPLE = shipped.EXAMPLES / "plants"
SCHEDULE, PRICES = (
    pd.read_csv(EXAMPLE / f"{name}.csv", index_col=0, parse_dates=True)
    for name in ("schedule", "prices")
)
TRUTH = pd.read_csv(EXAMPLE / "truth.csv", index_col=0)
FILES = [EXAMPLE / "schedule.csv", "--prices", EXAMPLE / "prices.csv"]
NUMBERS = ["mean", "sd", "q05", "q50", "q95"]


def typical(result, parameter="marginal_cost"):
    summary = result if isinstance(result, pd.DataFrame) else result.summary
    return summary[summary["parameter"] == parameter].set_index("unit")


def switching(prices, cost):
    """A plant that gives 100 MW exactly when the price is above its cost."""
    return (100.0 * (prices["price"] > cost)).to_frame("A")


def test_the_example_with_all_its_files():
    extras = ["--plants", EXAMPLE / "plants.csv", "--fuel", EXAMPLE / "fuel.csv"]
    output = run("infer", *FILES, *extras, "--out", "report")
    assert "warning" not in output
    summary, daily = (pd.read_csv(f"report/{name}.csv") for name in ("summary", "daily"))
    assert list(summary) == list(daily)
    assert list(summary)[:10] == ["day", "unit", "parameter", *NUMBERS, "verdict", "hours_on"]
    assert (set(summary["day"]), len(daily), daily[NUMBERS].notna().all(axis=None)) == (
        {"all"},
        56 * 7,
        True,
    )
    costs = typical(summary)
    assert costs["verdict"][["Oil turbine", "Nuclear", "Wind"]].tolist() == [
        "bounded below",
        "ignores prices",
        "ignores prices",
    ]
    assert costs["q05"]["Oil turbine"] < TRUTH["marginal_cost"]["Oil turbine"]
    assert (
        TRUTH["marginal_cost"].between(costs["q05"][TRUTH.index], costs["q95"][TRUTH.index]).all()
    )
    following = ["Coal", "Combined cycle", "Gas turbine", "Hydro"]
    np.testing.assert_allclose(
        costs["q50"][following], TRUTH["marginal_cost"][following], rtol=0.15
    )
    rates = typical(summary, "heat_rate")
    np.testing.assert_allclose(rates["q50"], TRUTH["heat_rate"].dropna(), rtol=0.2)
    starts = (
        typical(summary, "startup_cost")["q50"][following[:3]]
        / TRUTH["startup_cost"][following[:3]]
    )
    assert starts.between(1 / 4, 4).all()
    draws = xr.open_dataset("report/draws.nc", group="posterior")["marginal_cost"].sel(unit="Coal")
    assert draws.quantile(0.05) == pytest.approx(costs["q05"]["Coal"], rel=1e-3)
    assert json.loads(Path("report/run.json").read_text())["method"] == "plant"


def test_without_knowledge_a_plant_that_ignores_prices_gets_a_wide_interval():
    costs = typical(ucinfer.infer(SCHEDULE[["Nuclear"]], prices=PRICES)).iloc[0]
    assert costs["q05"] < TRUTH["marginal_cost"]["Nuclear"] < costs["q95"] - 30


def test_every_path_of_the_pages_charts_can_be_drawn(example):
    page = ucinfer.write_report(example, "report").read_text()
    paths = re.findall(r' d="([^"]*)"', page)
    assert len(paths) > 50
    assert [path for path in paths if not re.fullmatch(r"[-\d. MmLlHhVvZz]*", path)] == []


def test_a_cost_that_jumps_is_followed_day_by_day():
    cost = PRICES["price"].quantile([0.35, 0.7]).to_numpy().repeat(28)
    result = ucinfer.infer(switching(PRICES, cost.repeat(24)), prices=PRICES)
    switched = result.daily["hours_on"].between(1, 23)
    assert switched.sum() > 20
    assert np.abs(result.daily["q50"] / cost - 1)[switched].median() < 0.02


def test_what_the_output_shows_is_counted_by_hand():
    day = [0, 5, 40, 100, 60, 12, 0, np.nan, 50, 50, 0, 30, *[0] * 12]
    result = ucinfer.infer(pd.DataFrame({"A": day}, PRICES.index[:24]), prices=PRICES)
    shown = typical(result).loc["A", ["hours_on", "starts", "min_mw", "max_mw"]]
    assert shown.tolist() == [8, 2, 40, 100]


@pytest.mark.parametrize(("money", "size"), [(4000, 1), (1e-5, 1), (1, 0.003)])
def test_any_currency_and_size_give_the_same_answer_scaled(money, size):
    schedule = SCHEDULE[["Combined cycle", "Hydro"]]
    fuel = pd.read_csv(EXAMPLE / "fuel.csv", index_col=0)
    plain = ucinfer.infer(schedule, prices=PRICES, fuel=fuel)
    scaled = ucinfer.infer(size * schedule, prices=money * PRICES, fuel=money * fuel)
    ucinfer.write_report(scaled, "report")
    factor = dict.fromkeys(("heat_rate", "min_up_h", "min_down_h"), 1)
    factor |= dict.fromkeys(("marginal_cost", "nonfuel_cost"), money)
    factor |= dict.fromkeys(("startup_cost", "no_load_cost"), money * size)
    factor |= dict.fromkeys(("minimum_mw", "ramp_mw"), size)
    for name in ("summary", "daily"):
        expected = getattr(plain, name)
        found = pd.read_csv(f"report/{name}.csv")
        wanted = expected[NUMBERS].mul(expected["parameter"].map(factor), axis=0)
        np.testing.assert_allclose(found[NUMBERS], wanted, rtol=2e-3)
        assert found["verdict"].tolist() == expected["verdict"].tolist()


def test_a_gap_is_not_off():
    schedule = switching(PRICES, PRICES["price"].median())
    days = slice("2025-01-20", "2025-01-26")
    gap = schedule.copy()
    off = schedule.copy()
    gap.loc[days] = np.nan
    off.loc[days] = 0
    unknown, idle = (
        ucinfer.infer(s, prices=PRICES).daily.set_index("day")[days] for s in (gap, off)
    )
    assert set(unknown["verdict"]) == {"no data"}
    assert unknown["q50"].median() == pytest.approx(PRICES["price"].median(), rel=0.05)
    assert idle["q95"].median() > unknown["q95"].median()


def test_a_plant_without_data_gets_no_numbers():
    result = ucinfer.infer(SCHEDULE[["Coal"]].assign(New=np.nan), prices=PRICES)
    assert typical(result).loc["New", NUMBERS].isna().all()
    assert result.warnings == ["No hour has both output and a price for New."]
    assert "No hour has both its output" in ucinfer.write_report(result, "report").read_text()


@pytest.mark.parametrize(
    "change",
    [
        lambda p: p.where(p > p.quantile(0.3), 0),
        lambda p: p.where(p > p.quantile(0.3), -40),
        lambda p: p.where(p < p.quantile(0.995), 15_000),
        lambda p: p.where(np.arange(len(p))[:, None] % 50 > 8),
    ],
)
def test_zero_negative_spiking_and_missing_prices(change):
    cost = PRICES["price"].quantile(0.6)
    row = typical(ucinfer.infer(switching(PRICES, cost), prices=change(PRICES))).loc["A"]
    assert row["q50"] == pytest.approx(cost, rel=0.05)


@pytest.mark.parametrize("hours", [1, 24, 24 * 3653])
def test_from_an_hour_to_ten_years(hours):
    times = pd.date_range("2015-01-01", periods=hours, freq="h")
    prices = pd.DataFrame({"price": np.resize(PRICES["price"], hours)}, times)
    cost = prices["price"].median()
    result = ucinfer.infer(switching(prices, cost), prices=prices)
    assert len(result.daily) == -(-hours // 24)
    assert hours == 1 or typical(result)["q50"]["A"] == pytest.approx(cost, rel=0.1)
    assert ucinfer.write_report(result, "report").stat().st_size < 100_000


@pytest.mark.parametrize(
    ("schedule", "prices", "warning"),
    [
        (SCHEDULE[["Coal"]], 0 * PRICES + 50, "they hardly vary"),
        (SCHEDULE[["Coal"]], PRICES - 200, "they are mostly negative"),
        (
            SCHEDULE[["Coal"]],
            PRICES.sample(frac=1, random_state=0).set_axis(PRICES.index),
            "like noise",
        ),
        (
            100 - switching(PRICES, PRICES["price"].median()),
            PRICES,
            "gives more when prices are lower: A",
        ),
        (
            pd.DataFrame({"A": np.arange(len(PRICES)) % 2}, PRICES.index),
            PRICES,
            "starts very often: A",
        ),
    ],
)
def test_data_unlike_training_is_warned_of(schedule, prices, warning):
    assert any(warning in text for text in ucinfer.infer(schedule, prices=prices).warnings)


def test_the_method_is_chosen_by_the_files():
    day = pd.read_csv(shipped.EXAMPLES / "one-day" / "schedule.csv", index_col=0)
    prices = pd.DataFrame({"price": np.linspace(15, 30, 24)}, day.index)
    quick = {"mcmc": ucinfer.McmcSettings(draws=16, confirm=0, max_rounds=1)}
    idle = ucinfer.ReadOptions(missing_units="idle")
    assert ucinfer.infer(day, prices=prices, **quick).method == "mcmc"
    assert (
        ucinfer.infer(day.drop(columns="G3"), prices=prices, options=idle, **quick).method == "mcmc"
    )
    assert ucinfer.infer(day.drop(columns="G3"), prices=prices).method == "plant"
    assert ucinfer.infer(day, prices=prices, method="plant").method == "plant"
    assert ucinfer.infer(day, prices=prices, checkpoint=shipped.PLANT_MODEL).method == "plant"
    with pytest.raises(ucinfer.UcinferError, match="needs prices"):
        ucinfer.infer(day, method="plant")


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--start", "2025-02-30"], "start: Input should be a valid date"),
        (["--start", "2025-02-02", "--end", "2025-02-01"], "is after --end"),
        (
            ["--method", "plant", "--checkpoint", shipped.MODEL],
            "of the system model, not of the plant",
        ),
        (["--method", "mcmc", "--fuel", EXAMPLE / "fuel.csv"], "serve only --method plant"),
    ],
)
def test_bad_flags_are_refused(flags, message):
    assert message in run("infer", *FILES, *flags, "--out", "report", fails=True)
    assert not Path("report").exists()


def test_start_and_end_serve_the_system_model_too():
    schedule = shipped.EXAMPLES / "fourteen-days" / "schedule.csv"
    result = ucinfer.infer(
        schedule, options=ucinfer.ReadOptions(start="2025-03-05", end="2025-03-05")
    )
    assert (result.method, set(result.summary["day"])) == ("bnpe", {"2025-03-05"})


def test_names_that_look_like_code_stay_text():
    names = ["=1+1", "</title><script>x</script>", '"><img src=x onerror=y>', "{{ 7 }}"]
    result = ucinfer.infer(SCHEDULE.iloc[:168, :4].set_axis(names, axis=1), prices=PRICES)
    page = ucinfer.write_report(result, "report").read_text()
    assert (page.count("<script"), "<img" in page, "http" in page.replace("http-equiv", "")) == (
        1,
        False,
        False,
    )
    assert "{{ 7 }}" in page
    assert ",=1+1" not in Path("report/daily.csv").read_text()
