import shutil
from dataclasses import fields, replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ucinfer import shipped
from ucinfer.bnpe.prior import Prior
from ucinfer.errors import UcinferError
from ucinfer.system.cases.folder import load_case, read_case
from ucinfer.system.cases.write_folder import write_case

FORMAT_1 = Path(__file__).parents[2] / "data" / "format1" / "case"


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(FORMAT_1, tmp_path / "case")


def edit(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new, 1))


def test_the_shipped_case_is_the_one_that_stores_and_checkpoints_record():
    case = load_case()
    assert case.fingerprint == "e604385fa7ca"
    for table in (case, case.units, case.lines, case.prior):
        for value in (getattr(table, field.name) for field in fields(table)):
            if isinstance(value, np.ndarray):
                assert value.flags.c_contiguous and value.dtype in (np.float64, np.int64)


def test_a_case_of_format_1_still_opens():
    case, notes = read_case(FORMAT_1)
    assert case.fingerprint == "295224afeeaf"
    assert case.slack == 1
    assert list(case.units.min_mw) == [30.4, 20, 0.1]
    assert list(case.units.min_up_h) == [4, 2, 1]
    assert list(case.prior.low) == [5, 5, 40, 0, 0, 0]
    assert list(case.prior.high) == [60, 60, 120, 2000, 2000, 2000]
    assert np.array_equal(case.load_profile, load_case().load_profile)
    assert len(notes) == 1 and "raised to 0.1 MW for peaker" in notes[0]


def test_a_newer_format_is_refused_before_its_new_settings(folder):
    edit(folder / "case.toml", "format_version = 1", "format_version = 3\nstorage = true")
    with pytest.raises(UcinferError, match="case format 3 is newer"):
        load_case(folder)


def test_spelling_does_not_change_the_case(folder):
    for path in folder.glob("*.csv"):
        header, body = path.read_text().split("\n", 1)
        text = f"My system\n\n{header.upper().replace('_', ' ')}\n{body}"
        path.unlink()
        text = text.replace(",", " ;").replace(".", ",")
        path.with_name(path.name.upper()).write_text(text, encoding="utf-16")
    settings_file = folder / "case.toml"
    settings_file.write_bytes("# réseau\r".encode("cp1252") + settings_file.read_bytes())
    assert load_case(folder).fingerprint == load_case(FORMAT_1).fingerprint


@pytest.mark.parametrize("absent", [["lines.csv"], ["lines.csv", "buses.csv", "case.toml"]])
def test_without_lines_a_case_is_a_single_bus(folder, absent):
    for name in absent:
        (folder / name).unlink()
    case = load_case(folder)
    assert (len(case.buses), len(case.lines), case.slack) == (1, 0, 0)
    assert list(case.units.bus) == [0, 0, 0]
    assert list(case.load_share) == [1]
    assert case.settings.peak_mw == (None if "case.toml" in absent else 200)


@pytest.mark.parametrize(
    ("name", "old", "new", "cause"),
    [
        ("units.csv", "gas,south,20", "gas,south,200", "row 3, column 'min_mw': '200' is above"),
        ("units.csv", "gas,south", "gas,west", "row 3, column 'bus': 'west' is not a bus"),
        ("units.csv", "gas,", "COAL,", "row 3.*listed twice"),
        ("units.csv", "gas,", "Total,", "row 3.*totals"),
        ("units.csv", "150,60", "150,-60", "row 2.*negative"),
        ("units.csv", "150,60", "150,", "row 2.*empty cell"),
        ("units.csv", "3,80", "3,800", "row 2.*above max_mw"),
        ("units.csv", "40,120", "70,", r"row 4: marginal_cost_min \(70\) must be below"),
        ("units.csv", "marginal_cost_max", "marginal_cots_max", "did you mean marginal_cost_max"),
        ("units.csv", "initial_mw", "colour", "no column 'initial_mw'"),
        ("lines.csv", "north,south", "north,north", "row 2.*also the line's from_bus"),
        ("lines.csv", "0.2", "0", "row 3.*above zero"),
        ("buses.csv", "0.25", "-0.25", "row 3.*negative"),
        ("case.toml", '"south"', '"west"', "slack_bus 'west'"),
        ("case.toml", "[5.0, 60.0]", "[60.0, 5.0]", "marginal_cost"),
        ("case.toml", "[0.0, 2000.0]", "[-1.0, 2000.0]", "startup_cost"),
        ("case.toml", "bid_noise", "bid_nose", "unknown setting"),
    ],
)
def test_faults_name_the_file_row_and_cause(folder, name, old, new, cause):
    edit(folder / name, old, new)
    with pytest.raises(UcinferError, match=f"{name}.*{cause}"):
        load_case(folder)


def test_a_misnamed_file_does_not_pass_for_a_missing_one(folder):
    (folder / "lines.csv").rename(folder / "line.csv")
    with pytest.raises(UcinferError, match=r"did you mean lines\.csv"):
        load_case(folder)


def test_one_load_table_can_be_replaced_and_its_rows_may_be_in_any_order(folder):
    header, *rows = (shipped.RTS24 / "daily_load.csv").read_text().splitlines()
    (folder / "daily_load.csv").write_text("\n".join([header, *rows[::-1]]))
    edit(folder / "daily_load.csv", "tuesday,100", "Tuesday,50%")
    ratio = load_case(folder).load_profile / load_case().load_profile
    assert np.allclose(ratio, np.array([1, 0.5, 1, 1, 1, 1, 1])[:, None])


def test_a_case_is_never_overwritten(folder):
    with pytest.raises(UcinferError, match="already holds a case"):
        write_case(load_case(), folder)


@settings(derandomize=True, max_examples=15, deadline=None, database=None)
@given(
    names=st.lists(st.text("aé発1,;\"'=-", min_size=1), min_size=3, max_size=3, unique=True),
    seed=st.integers(0, 1000),
    single_bus=st.booleans(),
)
def test_a_written_case_loads_with_the_same_fingerprint(tmp_path_factory, names, seed, single_bus):
    case = load_case(FORMAT_1)
    rng = np.random.default_rng(seed)
    units = replace(case.units, names=tuple(names), max_mw=case.units.max_mw + rng.random(3))
    case = replace(
        case,
        units=units,
        prior=Prior(case.prior.low + rng.random(6), case.prior.high),
        load_share=rng.dirichlet(np.ones(3)),
        load_profile=rng.random((2, 3, 24)),
    )
    if single_bus:
        lines = replace(case.lines, **{k: v[:0] for k, v in vars(case.lines).items()})
        units = replace(units, bus=units.bus * 0)
        case = replace(case, units=units, lines=lines, buses=("south",), load_share=np.ones(1))
    out = tmp_path_factory.mktemp("case")
    write_case(case, out)
    assert load_case(out).fingerprint == case.fingerprint
