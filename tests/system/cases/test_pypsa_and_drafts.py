import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from systems import DATA, run

import ucinfer
from ucinfer.system.cases.folder import load_case
from ucinfer.system.cases.write_folder import write_case

# Exported by PyPSA 1.4, with tests/data/make_pypsa.py.
PYPSA = DATA / "pypsa"
QUICK = ucinfer.McmcSettings(draws=200, confirm=2, threads=1)


def test_a_pypsa_folder_needs_no_editing():
    notes = run("import-case", PYPSA, "--out", "case")
    case = load_case("case")
    units = case.units
    assert units.names == ("coal", "gas", "peaker") and "must-take: wind" in notes
    assert list(units.min_mw) == [80, 45, 0.1] and list(units.max_mw) == [200, 150, 100]
    assert list(units.ramp_up_mw) == [100, 150, 100]
    assert list(units.startup_mw) == [100, 150, 100]
    assert list(units.min_up_h) == [6, 3, 1]
    assert list(units.initial_mw[:2]) == [120, 0] and list(units.initial_h[:2]) == [10, 1]
    assert case.buses == ("north", "south") and list(case.lines.limit_mw) == [400]
    assert case.lines.reactance_pu == pytest.approx([10 / 380**2])
    result = ucinfer.infer(PYPSA, case="case", prices=PYPSA, load=PYPSA, mcmc=QUICK)
    assert result.warnings == []
    found = result.summary.query("parameter == 'marginal_cost'")
    assert ((found["q05"] < [20, 45, 90]) & (found["q95"] > [20, 45, 90])).all()
    assert found["q50"].tolist()[:2] == pytest.approx([20, 45], abs=2)


def test_costs_in_the_folder_do_not_change_the_case_and_flags_do():
    shutil.copytree(PYPSA, "export")
    table = pd.read_csv("export/generators.csv").iloc[:, ::-1]
    table.drop(columns=["marginal_cost", "start_up_cost"]).to_csv(
        "export/generators.csv", index=False
    )
    run("import-case", PYPSA, "--out", "with")
    run("import-case", "export", "--out", "without")
    assert load_case("with") == load_case("without")
    run(
        "import-case",
        PYPSA,
        "--out",
        "own",
        "--marginal-cost",
        5,
        99,
        "--startup-cost-per-mw",
        1,
        2,
    )
    prior = load_case("own").prior
    assert (list(prior.low), prior.high[0], prior.high[3]) == ([5, 5, 5, 200, 150, 100], 99, 400)
    assert "first bound" in run(
        "import-case", PYPSA, "--out", "x", "--marginal-cost", 9, 5, fails=True
    )


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("True", "maybe", "neither True nor False"),
        ("200.0", "big", "'big'"),
        ("north", "x", "not a bus"),
    ],
)
def test_a_fault_in_a_pypsa_folder_is_named(old, new, cause):
    path = Path(shutil.copytree(PYPSA, "export"), "generators.csv")
    path.write_text(path.read_text().replace(old, new))
    assert cause in run("import-case", "export", "--out", "case", fails=True)
    assert not Path("case").exists()


def test_a_case_is_drafted_from_what_a_schedule_shows():
    cycling = [0, 0, 0, 30, 50, 90, 70, 25, 0, 0, 20, 45, 40, 0] + [0] * 10
    time = pd.date_range("2030-01-01", periods=24, freq="h", name="time")
    frame = pd.DataFrame({"cycling": cycling, "base": 200.0 - np.array(cycling), "idle": 0}, time)
    frame.to_csv("schedule.csv")
    assert "never ran: idle" in run("import-case", "schedule.csv", "--out", "case")
    row = pd.read_csv("case/units.csv").iloc[0]
    shown = {"min_mw": 20, "max_mw": 90, "ramp_up_mw": 40, "ramp_down_mw": 45}
    shown |= {"min_up_h": 3, "min_down_h": 2, "startup_mw": 30, "shutdown_mw": 40}
    assert {name: row[name] for name in shown} == shown
    assert set(row["drafted"].split()) == set(shown) and np.isnan(row["initial_mw"])
    warnings = ucinfer.infer("schedule.csv", case="case", mcmc=QUICK).warnings
    assert any("are drafted" in warning for warning in warnings)
    assert not any("breaks the case" in warning for warning in warnings)


def test_a_gap_shows_no_start_and_no_ramp():
    output = [50, 55, np.nan, 100, 98, np.nan, 0, 0, np.nan, 80]
    time = pd.date_range("2030-01-01", periods=10, freq="h", name="time")
    pd.DataFrame({"a": output, "b": 10}, time).to_csv("schedule.csv")
    run("import-case", "schedule.csv", "--out", "case")
    units = load_case("case").units
    assert (units.ramp_up_mw[0], units.startup_mw[0], units.min_up_h[0]) == (5, 50, 24)


@pytest.mark.parametrize(
    ("column", "value", "cause"),
    [
        ("startup_mw", 1, "is below min_mw"),
        ("initial_h", -1, "is negative"),
        ("initial_mw", np.nan, "needs an initial_mw"),
        ("drafted", "yes", "is not a list"),
    ],
)
def test_a_faulty_optional_rule_is_named(column, value, cause):
    write_case(load_case(DATA / "unit-rules/system-0/case"), "case")
    assert load_case("case") == load_case(DATA / "unit-rules/system-0/case")
    pd.read_csv("case/units.csv").assign(**{column: value}).to_csv("case/units.csv", index=False)
    with pytest.raises(ucinfer.UcinferError, match=f"units.csv, row 2.*{cause}"):
        load_case("case")
