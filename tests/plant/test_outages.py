"""Lists of outages, and what the plant method makes of them."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from systems import DATA, run

import ucinfer
from ucinfer.errors import UcinferError
from ucinfer.readers.plants.fleet import read_fleet
from ucinfer.readers.plants.outages import with_outages
from ucinfer.readers.series.outages import read_outages

OPTIONS = ucinfer.ReadOptions()
TIMES = pd.date_range("2025-03-01", periods=28 * 24, freq="h")
_NOISE = np.random.default_rng(0).normal(0, 6, len(TIMES))
PRICES = pd.DataFrame(
    {"price": 50 + 15 * np.sin(np.arange(len(TIMES)) * np.pi / 12) + _NOISE}, TIMES
)
PLAIN = 100.0 * (PRICES[:"2025-03-21"] > 40).rename(columns={"price": "A"})
# It stood still for a week, and then gave half for two days.
SCHEDULE = PLAIN.mul(np.repeat([1] * 7 + [0] * 7 + [0.5] * 2 + [1] * 5, 24), axis=0)
LIST = "unit,start,end,mw\nA,2025-03-08,2025-03-14,\nA,2025-03-15,2025-03-16,50\n"
PLANTS = pd.DataFrame({"unit": ["A"], "prior_cost": [40]})


def saved(text):
    Path("outages.csv").write_text(text)
    return Path("outages.csv")


def fleet_with(text):
    return with_outages(read_fleet(SCHEDULE, PRICES), saved(text), OPTIONS)


@pytest.mark.parametrize(
    "text",
    [
        LIST,
        "Plant;From;To;Available (kW)\na;08/03/2025;14/03/2025;0\na;15/03/2025;16/03/2025;50000\n",
        "unit,start,end,mw\nA,2025-03-08 06:00,2025-03-15 00:00,100\nA,2025-03-12,2025-03-16,50\n",
    ],
)
def test_ranges_and_partial_outages(text):
    fleet = fleet_with(text)
    assert fleet.capacity(0).tolist() == [1] * 7 + [0] * 7 + [0.5] * 2 + [1] * 5
    assert np.isnan(fleet.record(0).output).all(axis=1).sum() == 9
    assert len(fleet.warnings) == ("03-12" in text)


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("A,2025-03-08,2025-03-07,", "row 2, column 'end': '2025-03-07' is before the start"),
        (",2025-03-08,2025-03-09,", "column 'unit': an empty cell names nothing"),
        ("A,2025-03-08,,", "row 2, column 'end': an empty cell is no end"),
        ("A,2025-03-08,soon,", "row 2, column 'start or end': 'soon'"),
        ("A,2025-03-08,2025-03-09,-5", "column 'mw': '-5' is below zero"),
        ("A,2025-03-08,2025-03-09,50%", "column 'mw'"),
    ],
)
def test_faulty_outages_are_refused(row, cause):
    with pytest.raises(UcinferError, match=cause):
        fleet_with(f"unit,start,end,mw\n{row}\n")


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("unit,date,derating\nA,2025-03-09,50\n", "derating is not read"),
        ("unit,date\nA,2025-03-02\n", "gave more than is left to them"),
    ],
)
def test_doubtful_outages_are_warned_of(text, warning):
    (found,) = fleet_with(text).warnings
    assert warning in found


def test_methods_that_know_only_whole_outages_say_so():
    days = ["2025-03-14", "2025-03-15"]
    available, table = read_outages(saved(LIST), ["A"], np.array([100.0]), days, None, OPTIONS)
    assert [available[day].tolist() for day in days] == [[False], [True]]
    assert "knows no partial outages" in table.warnings[0]
    available, table = read_outages(saved(LIST), ["A"], np.array([50.0]), days, None, OPTIONS)
    assert not available[days[1]].any()
    assert not table.warnings


def test_a_known_outage_is_no_markup_and_no_gap():
    unlisted, listed = (
        ucinfer.infer(SCHEDULE, prices=PRICES, plants=PLANTS, outages=outages)
        for outages in (None, saved(LIST))
    )
    assert not any("outages" in warning for warning in listed.warnings)
    rows = listed.summary.set_index("parameter")
    assert rows["verdict"]["markup"] == "may be zero"
    assert rows["q50"]["marginal_cost"] == pytest.approx(40, abs=1.5)
    assert (listed.daily["verdict"] == "no data").sum() == 9
    missing = (PLAIN - SCHEDULE)["A"]
    gap, rest = (result.check.table.iloc[0] for result in (unlisted, listed))
    assert gap["output_gap_mwh_q50"] == pytest.approx(missing.sum(), rel=0.2)
    assert gap["output_gap_without_long_stops_mwh_q50"] < 0.3 * missing.sum()
    assert rest["output_gap_mwh_q50"] < 0.1 * missing.sum()

    page = ucinfer.write_report(listed, "out").read_text()
    assert rest["verdict"] in page.partition("<h2>Markups")[2].partition("</table>")[0]
    by_day = pd.read_csv("out/output_gap.csv")
    assert len(by_day) == 21
    assert not by_day["mwh_q95"][7:14].any()
    available = pd.read_csv("out/generators-p_max_pu.csv")["A"]
    assert available[::24].tolist() == [1] * 7 + [0] * 7 + [0.5] * 2 + [1] * 5


@pytest.mark.parametrize("with_demand", [False, True])
def test_forecasts_keep_to_planned_outages(with_demand):
    SCHEDULE.assign(B=2 * PLAIN["A"]).to_csv("schedule.csv")
    PRICES.to_csv("prices.csv")
    pd.DataFrame({"load": 240}, TIMES[21 * 24 :]).to_csv("demand.csv")
    saved(LIST + "A,2025-03-23,2025-03-24,\nA,2025-03-26,2025-03-26,40\n")
    flags = ["--prices", "prices.csv", "--outages", "outages.csv", "--out", "out"]
    said = run("predict", "schedule.csv", *flags, *["--demand", "demand.csv"] * with_demand)
    assert ("in 48 hours. 1,920 MWh are unserved" in said) == with_demand
    most = pd.read_csv("out/output.csv")["A"].to_numpy().reshape(7, 24).max(axis=1)
    assert (most <= np.array([100, 0, 0, 100, 60, 100, 100]) + 1e-4).all()
    assert (most[[0, 3, 4]] > 30).all()
    energy = pd.read_csv("out/totals.csv").query("unit == 'A' and quantity == 'energy_mwh'")
    assert energy["q95"].item() <= 460 * 24


def test_a_capacity_in_kw_is_not_used():
    files = {path.stem: path for path in (DATA / "plain-plants" / "max-mw-in-kw").glob("*.csv")}
    result = ucinfer.infer(**files)
    assert result.summary["q50"][0] == pytest.approx(50, abs=2)
    assert any("max_mw is far above any output of Oak" in text for text in result.warnings)
