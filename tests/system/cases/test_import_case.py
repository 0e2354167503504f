import json

import pandas as pd
import pytest

from ucinfer.errors import UcinferError
from ucinfer.system.cases.folder import load_case
from ucinfer.system.cases.importers.detect import import_case
from ucinfer.system.inputs.observations import read_observed

GEN_CSV = """\
GEN UID,Bus ID,Unit Type,MW Inj,PMax MW,PMin MW,Min Down Time Hr,Min Up Time Hr,\
Ramp Rate MW/Min,Fuel Price $/MMBTU
1_CT_1,1,CT,33,40,10,1.5,0,2,7.77
1_WIND_1,1,WIND,0,90,0,0,0,NA,0
2_STEAM_1,2,STEAM,200,200,80,6,9,1.5,1.11
"""

MATPOWER = """\
function mpc = three
%{
mpc.bus = [9 9 9];
%}
mpc.version = '2';
mpc.bus = [
    1 3 0;    % the slack; it's first
    2 1 30;
    5 1 90;
    7 4 10;
];
mpc.gen = [
    1 50 0 0 0 1 100 1 200 20 0 0 0 0 0 0 0 0 40 0 0;
    2 50 0 0 0 1 100 0 100 10 0 0 0 0 0 0 0 0 0 0 0;
    5, 0, 0, Inf, -Inf, 1, 100, 1, ... continued
        1e2, 0, 0 0 0 0 0 0 0 0 0 0 0
    5 0 0 0 0 1 100 1 60 0 0 0 0 0 0 0 0 0 0 0 0;
];
mpc.branch = [1 2 0 0.1 0 150 0 0 0 0 1; 2 5 0 0.2 0 0 0 0 0.5 0 1; 1 5 0 0.3 0 99 0 0 0 0 0];
mpc.gencost = [2 0 0 2 7.77 0];
mpc.genfuel = {'coal'; 'ng'; 'ng'; 'wind'};
"""


def thermal(**changes):
    return {
        "must_run": 0,
        "power_output_minimum": 10.0,
        "power_output_maximum": 100.0,
        "ramp_up_limit": 60.0,
        "ramp_down_limit": 70.0,
        "time_up_minimum": 3,
        "time_down_minimum": 2,
        "unit_on_t0": 1,
        "power_output_t0": 40.0,
        "startup": [{"lag": 2, "cost": 7.77}],
    } | changes


PGLIB = json.dumps(
    {
        "time_periods": 2,
        "demand": [70.0, 90.0],
        "thermal_generators": {
            "a": thermal(must_run=1),
            "b": thermal(unit_on_t0=0, power_output_t0=0.0, power_output_minimum=0.0),
        },
        "renewable_generators": {"sun": {"power_output_maximum": [0.0, 10.0]}},
    }
)
FILES = {"gen.csv": GEN_CSV, "three.m": MATPOWER, "uc.json": PGLIB}


@pytest.fixture
def imported(tmp_path):
    def run(name, old="", new="", out="case"):
        assert old in FILES[name]
        (tmp_path / name).write_text(FILES[name].replace(old, new))
        notes, warnings = import_case(tmp_path / name, tmp_path / out)
        return load_case(tmp_path / out), " ".join(notes + warnings)

    return run


def test_rts_gmlc(imported):
    case, notes = imported("gen.csv")
    assert case.units.names == ("1_CT_1", "2_STEAM_1") and len(case.buses) == 1
    assert list(case.units.ramp_up_mw) == [120, 90]
    assert (list(case.units.min_up_h), list(case.units.min_down_h)) == ([1, 9], [2, 6])
    assert list(case.units.initial_mw) == [10, 80]
    assert not case.prior.low.any() and list(case.prior.high) == [200, 200, 20_000, 100_000]
    assert case.settings.peak_mw == 180
    assert not case.units.initial_known
    assert list(case.units.startup_mw) == list(case.units.shutdown_mw) == [40, 90]
    assert "1 WIND" in notes and "no initial state" in notes

    time = pd.date_range("2020-07-05", periods=24, freq="h")
    schedule = pd.DataFrame({"1_CT_1": 0.0, "1_WIND_1": 30.0, "2_STEAM_1": 90.0}, time)
    observed = read_observed(case, schedule, prices=pd.DataFrame({"1": 21.0, "2": 21.0}, time))
    assert observed.must_take == ["1_WIND_1"] and (observed.days[0].price == 21).all()


def test_pglib_uc(imported):
    case, notes = imported("uc.json")
    assert list(case.units.min_mw) == [10, 0.1]
    assert list(case.units.initial_mw) == [40, 0]
    assert list(case.units.ramp_down_mw) == [70, 70]
    assert case.settings.peak_mw == 80
    assert "must-run flag of: a" in notes and "must-take: sun" in notes


def test_pglib_uc_keeps_its_rules(tmp_path):
    rules = {
        "ramp_startup_limit": 90,
        "ramp_shutdown_limit": 30,
        "time_up_t0": 1,
        "time_down_t0": 0,
    }
    off = rules | {"unit_on_t0": 0, "power_output_t0": 0, "time_up_t0": 0, "time_down_t0": 7}
    units = {"a": thermal(**rules), "b": thermal(**off)}
    instance = {"demand": [50, 100], "reserves": [10, 5], "thermal_generators": units}
    (tmp_path / "uc.json").write_text(json.dumps(instance))
    import_case(tmp_path / "uc.json", tmp_path / "case")
    case = load_case(tmp_path / "case")
    assert list(case.units.startup_mw) == [70, 70]  # the minimum and one ramp
    assert list(case.units.shutdown_mw) == [30, 30]
    assert list(case.units.initial_h) == [1, 7]
    assert (case.settings.reserve_share, case.settings.format_version) == (0.05, 2)


def test_matpower(imported):
    case, notes = imported("three.m")
    assert case.buses == ("1", "2", "5") and list(case.load_share) == [0, 0.25, 0.75]
    assert case.units.names == ("G1", "G3") and list(case.units.bus) == [0, 2]
    assert list(case.units.ramp_up_mw) == [80, 100]
    assert list(case.units.initial_mw) == [20, 0.1]
    assert list(case.lines.reactance_pu) == [0.1, 0.1] and list(case.lines.limit_mw) == [150, 300]
    assert (case.settings.peak_mw, case.settings.slack_bus) == (120, "1")
    for dropped in ("isolated buses: 7", "service: G2", "must-take: G4", "service: L3"):
        assert dropped in notes


@pytest.mark.parametrize("name", FILES)
def test_costs_in_the_file_do_not_change_the_case(imported, name):
    dearer, _ = imported(name, "7.77", "999", out="dearer")
    assert dearer.fingerprint == imported(name)[0].fingerprint


def test_an_existing_case_is_kept(imported, tmp_path):
    first, _ = imported("gen.csv")
    with pytest.raises(UcinferError, match="already holds a case"):
        imported("uc.json")
    assert load_case(tmp_path / "case").fingerprint == first.fingerprint


@pytest.mark.parametrize(
    ("name", "old", "new", "cause"),
    [
        ("gen.csv", "200,80", "200,800", "row 4, column 'PMin MW'"),
        ("gen.csv", ",CT,", ",GT,", "row 2.*'GT' is not one of CT"),
        ("gen.csv", GEN_CSV, "a,b\n1,2\n", "Supported: RTS-GMLC"),
        ("uc.json", '"ramp_up_limit"', '"ramp"', "thermal_generators.a.ramp_up_limit"),
        ("uc.json", "60.0", "-60.0", "unit 'a'.*negative"),
        ("uc.json", '"b"', '"a"', "'a' appears twice"),
        ("uc.json", "]}}}", "", "not valid JSON"),
        ("three.m", "2 1 30;", "2 1 3*10;", r"line 8: '3\*10' is not a plain number"),
        ("three.m", "2 1 30;", "2 1;", "line 8: 2 columns"),
        ("three.m", "mpc.gencost", "mpc.bus(:, 3) = 1;\nmpc.gencost", "line 20.*computed by code"),
        ("three.m", "10;\n];", "10;\n] / 1e3;", "computed by code"),
        ("three.m", "[1 2 0 0.1", "[1 3 0 0.1", "line 'L1'.*'3' is not a bus"),
    ],
)
def test_faults_name_the_place_and_write_nothing(imported, tmp_path, name, old, new, cause):
    with pytest.raises(UcinferError, match=f"{name}.*{cause}"):
        imported(name, old, new)
    assert not (tmp_path / "case").exists()


def curve(*points):
    listed = json.dumps([{"mw": mw, "cost": cost} for mw, cost in points])
    return '"must_run": 1', f'"must_run": 1, "piecewise_production": {listed}'


def heat_rates(first, second):
    """Both thermal units run from 40 % to 100 %, through 70 %."""
    header, turbine, wind, steam = GEN_CSV.splitlines()
    return GEN_CSV, (
        f"{header},Output_pct_0,Output_pct_1,Output_pct_2,Output_pct_3,"
        "HR_avg_0,HR_incr_1,HR_incr_2,HR_incr_3\n"
        f"{turbine},0.4,0.7,1,NA,{first},NA\n{wind},0,0,0,0,0,0,0,0\n"
        f"{steam},0.4,0.7,1,NA,{second},NA\n"
    )


@pytest.mark.parametrize(
    ("name", "old", "new", "kinds"),
    [
        ("three.m", "2 7.77 0", "3 0 7.77 0", ""),
        ("three.m", "2 7.77 0", "2 7.77 120", "no-load"),
        ("three.m", "2 7.77 0", "3 0.01 7.77 0", "curved"),
        ("three.m", "2 0 0 2 7.77 0", "2 0 0 2 7 0; 2 0 0 2 7 50", ""),  # G2 is out of service
        ("three.m", "2 0 0 2 7.77 0", "1 0 0 3 20 200 100 1000 200 2000", ""),
        ("three.m", "2 0 0 2 7.77 0", "1 0 0 3 20 300 100 1100 200 3000", "no-load curved"),
        ("three.m", "mpc.gencost = [2 0 0 2 7.77 0];", "", ""),
        ("uc.json", *curve((10, 333.3), (100, 3333.3)), ""),
        ("uc.json", *curve((100, 3000)), ""),
        ("uc.json", *curve((10, 500), (100, 3200)), "no-load"),
        ("uc.json", *curve((10, 200), (50, 1000), (100, 3000)), "curved"),
        ("gen.csv", *heat_rates("9000,9000,9000", "8000,8000,8000"), ""),
        ("gen.csv", *heat_rates("13000,9000,9000", "8000,8000,8000"), "no-load"),
        ("gen.csv", *heat_rates("9000,9000,9900", "8000,8000,8000"), "curved"),
    ],
    ids=lambda text: text[:30],
)
def test_no_load_and_curved_costs_are_kept_in_mind_and_out_of_the_fingerprint(
    imported, name, old, new, kinds
):
    case, printed = imported(name, old, new)
    plain, _ = imported(name, out="plain")
    assert case.units.dropped_costs == ((tuple(kinds.split()), ()) if kinds else ())
    assert ("--method plant" in printed) == bool(kinds)
    assert all(f"{kind} costs for {case.units.names[0]}" in printed for kind in kinds.split())
    assert (case.fingerprint, case.settings) == (plain.fingerprint, plain.settings)


@pytest.mark.parametrize("gencost", ["[2 0 0 2 7.77 0] * 2", "[2 0 0 5 7.77 0]", "[3 0 0 1 0]"])
def test_costs_that_cannot_be_read_are_a_warning(imported, gencost):
    _, printed = imported("three.m", "[2 0 0 2 7.77 0]", gencost)
    assert "unknown whether any cost is no-load or curved" in printed
