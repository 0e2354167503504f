"""PyPSA exports with more in them than hourly thermal units."""

import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from systems import DATA, run

import ucinfer
from ucinfer.system.cases.folder import load_case

EXPORTS = DATA / "pypsa-exports"
QUICK = ucinfer.McmcSettings(draws=200, confirm=2, threads=1)


def export(name):
    """A copy for a test to alter."""
    return Path(shutil.copytree(EXPORTS / name, "export"))


def edit(path, **columns):
    pd.read_csv(path, index_col=0).assign(**columns).to_csv(path)


def imported(folder):
    printed = run("import-case", folder, "--out", "case")
    return load_case("case").units, printed


@pytest.mark.parametrize("name", ["half-hourly", "storage", "fixed-output"])
def test_an_export_fits_its_case_and_the_intervals_hold_its_costs(name):
    folder = EXPORTS / name
    units, printed = imported(folder)
    assert units.names == ("base", "mid", "peak") and "warning" not in printed
    assert (units.ramp_up_mw[0], units.min_up_h[0], units.min_down_h[0]) == (90, 4, 4)
    result = ucinfer.infer(folder, case="case", load=folder, mcmc=QUICK)
    assert result.warnings == []
    assert result.must_take == ["chp"] * (name == "fixed-output")
    rows = result.summary.query("parameter == 'marginal_cost'")
    assert ((rows["q05"] < [20, 40, 90]) & (rows["q95"] > [20, 40, 90])).all()


def test_a_stand_by_cost_is_warned_of_at_import_and_in_the_report():
    folder = EXPORTS / "stand-by-cost"
    assert "warning: The case's source has no-load costs for mid." in imported(folder)[1]
    result = ucinfer.infer(folder, case=load_case("case"), mcmc=QUICK)
    page = ucinfer.write_report(result, "report", predictive_check=False).read_text()
    assert "no-load costs for mid" in page and "--method plant" in page
    assert "no-load costs for mid" in json.loads(Path("report/run.json").read_text())["warnings"][0]
    assert "for mid" in ucinfer.infer(folder, case="case", method="inverse").warnings[0]


def test_costs_in_series_and_curves_are_found():
    folder = export("storage")
    edit(folder / "generators.csv", marginal_cost_quadratic=[0.01, 0, 0], stand_by_cost=[5, 0, 5])
    series = pd.DataFrame({"base": 0, "mid": np.arange(48)})
    series.to_csv(folder / "generators-stand_by_cost.csv")
    (folder / "generators-marginal_cost-pw.csv").write_text(
        "name,peak,peak\nattribute,p_pu,marginal_cost\nbreakpoint,,\n0,0,0\n1,0.5,10\n2,1,20\n"
    )
    # A series replaces the steady value, and peak pays no stand-by cost as it is not committable.
    assert imported(folder)[0].dropped_costs == (("curved",), ("no-load",), ("curved",))


@pytest.mark.parametrize(
    ("minutes", "ramp_mw", "hours", "startup_mw", "initial_h"),
    [
        (5, 300, 1, 300, 0),
        (15, 180, 2, 255, 1),
        (20, 135, 3, 210, 2),
        (60, 45, 8, 120, 6),
        (180, 15, 24, 120, 18),
    ],
)
def test_snapshots_of_any_length(minutes, ramp_mw, hours, startup_mw, initial_h):
    """base ramps by 45 MW a snapshot, and stays on for 8. The stores' weighting stays 0.5."""
    folder = export("half-hourly")
    times = pd.date_range("2031-03-02", periods=96, freq=f"{minutes}min")
    edit(folder / "snapshots.csv", snapshot=times, objective=minutes / 60)
    edit(folder / "generators.csv", ramp_limit_start_up=[0.4, 1, 1], down_time_before=[0, 6, 0])
    units, printed = imported(folder)
    assert (units.ramp_up_mw[0], units.ramp_down_mw[0]) == pytest.approx((ramp_mw, ramp_mw))
    assert (units.min_up_h[0], units.min_down_h[0]) == (hours, hours)
    assert (units.startup_mw[0], units.initial_h[1]) == (startup_mw, initial_h)
    assert list(units.ramp_up_mw[1:]) == [150, 200]
    assert ("warning" in printed) == (minutes > 60)


@pytest.mark.parametrize(
    ("snapshots", "doubt"),
    [
        (np.arange(96), "no times, so a snapshot was taken as 0.5 h"),
        (pd.date_range("2031", periods=97, freq="30min").delete(5), "differ in length"),
    ],
)
def test_a_guessed_length_is_a_warning(snapshots, doubt):
    folder = export("half-hourly")
    edit(folder / "snapshots.csv", snapshot=snapshots)
    units, printed = imported(folder)
    assert units.ramp_up_mw[0] == 90 and doubt in printed.partition("warning")[2]


def test_output_and_prices_are_those_of_one_snapshot_and_plants_keep_their_means():
    folder = EXPORTS / "half-hourly"
    imported(folder)
    times = pd.date_range("2025-01-01", periods=96, freq="30min")
    prices = pd.DataFrame({"price": np.arange(96.0)}, times)
    reading = ucinfer.read(folder, prices=prices, case="case")
    assert reading.prices["price"].tolist() == list(range(0, 96, 2))
    assert reading.schedule["mid"][21] == 45
    assert ucinfer.read(folder).schedule["mid"][21] == pytest.approx(22.5)


@pytest.mark.parametrize(
    ("version", "kept"), [("1.4.0", ("base", "peak")), ("0.28.0", ("base", "mid", "peak"))]
)
def test_a_steady_set_point_binds_since_pypsa_1(version, kept):
    folder = export("fixed-output")
    edit(folder / "network.csv", pypsa_version=version)
    edit(folder / "generators.csv", p_set=[np.nan, 60, np.nan, np.nan])
    edit(folder / "generators-p_set.csv", peak=np.nan, chp=[50] + [np.nan] * 47)
    assert imported(folder)[0].names == kept


def test_storage_and_links_are_netted_at_their_own_buses():
    folder = Path(shutil.copytree(DATA / "pypsa", "export"))
    imported(folder)
    before = ucinfer.read(folder, load=folder, case="case").load
    (folder / "stores.csv").write_text("name,bus\ncave,north\n")
    (folder / "links.csv").write_text("name,bus0,bus1\ncable,south,north\n")
    hours = np.arange(48)
    pd.DataFrame({"cave": hours - 9}).to_csv(folder / "stores-p.csv")
    pd.DataFrame({"cable": 10}, hours).to_csv(folder / "links-p0.csv")
    pd.DataFrame({"cable": -8}, hours).to_csv(folder / "links-p1.csv")
    after = ucinfer.read(folder, load=folder, case="case").load
    np.testing.assert_allclose(after["north"] - before["north"], 1 - hours, atol=1e-9)
    np.testing.assert_allclose(after["south"] - before["south"], 10)

    pd.DataFrame({"cave": hours[1:]}).to_csv(folder / "stores-p.csv")
    with pytest.raises(ucinfer.UcinferError, match=r"stores-p\.csv: its snapshots are not those"):
        ucinfer.read(folder, load=folder, case="case")


def test_a_unit_that_never_stops_keeps_the_log_prior_on_its_starts():
    imported(EXPORTS / "storage")
    settings = QUICK.model_copy(update={"draws": 1000, "confirm": 0})
    draws = ucinfer.infer(EXPORTS / "storage", case="case", mcmc=settings).draws
    share = draws["startup_cost", "base"].to_numpy() / (500 * 300)
    levels = np.log1p(np.quantile(share, [0.1, 0.5, 0.9]) / 0.01) / np.log(101)
    np.testing.assert_allclose(levels, [0.1, 0.5, 0.9], atol=0.04)
