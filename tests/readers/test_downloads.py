"""Invented data in the shapes of real downloads, through `ucinfer read`."""

import gzip
import json
import shlex
import shutil
import zipfile
from pathlib import Path

import pandas as pd
import pytest
from systems import DATA, run

import ucinfer
from ucinfer import ReadOptions, UcinferError
from ucinfer.readers.tables import limits

ABOUT = {
    path.name: json.loads((path / "about.json").read_text())
    for path in sorted((DATA / "downloads").iterdir())
}
KINDS = [kind for kind, about in ABOUT.items() if "refuse" not in about]
# What is rightly warned of, as the file does not say it.
WARNINGS = {
    "closing-eof-row": "taken to end their intervals",
    "fuel-monthly-read-as-days": "month first, which makes them months",
}


def fetch(kind):
    shutil.copytree(DATA / "downloads" / kind, ".", dirs_exist_ok=True)
    command = shlex.split(ABOUT[kind]["command"])[1:]
    if command[0] == "infer":
        command = ["read", *command[1:-1], "clean"]
    return command, ABOUT[kind].get("expected")


def same(found, expected="expected.csv", kind=None):
    found = found if isinstance(found, pd.DataFrame) else pd.read_csv(found)
    expected = pd.read_csv(expected)
    if ABOUT.get(kind, {}).get("columns") == "by position":
        found = found.set_axis(list(expected), axis=1)
    pd.testing.assert_frame_equal(found[list(expected)], expected, check_dtype=False, atol=1e-6)
    return list(found) == list(expected)


@pytest.mark.parametrize("kind", KINDS)
def test_each_kind_gives_its_expected_table(kind):
    command, table = fetch(kind)
    output = run(*command)
    assert output.count("warning:") == (kind in WARNINGS), output
    assert WARNINGS.get(kind, "") in output
    if table is None:
        assert "MW per minute" in output
        same("imported/units.csv")
    else:
        assert same(f"clean/{table}.csv", kind=kind)


@pytest.mark.parametrize(
    "kind", [k for k in KINDS if not k.startswith(("matpower", "gap", "hour-1"))]
)
def test_no_case_is_needed_and_what_is_written_reads_back_the_same(kind):
    command, table = fetch(kind)
    run(*(word for word in command if word not in ("--case", "case")))
    assert same(f"clean/{table}.csv", kind=kind)
    others = [] if table == "schedule" else [f"--{table}", f"clean/{table}.csv"]
    run("read", "clean/schedule.csv", *others, "--out", "again")
    assert same(f"again/{table}.csv", kind=kind)


def test_standard_time_meets_summer_time_only_in_a_named_zone():
    command, _ = fetch("campd-with-local-prices")
    assert "--timezone" in run(*command, fails=True)
    run(*command, "--timezone", "America/New_York")
    # The schedule's first hour is midnight in standard time, and so 01:00 in the prices.
    assert pd.read_csv("clean/prices.csv").iloc[0].tolist() == ["2023-06-13 01:00-04:00", 20.27]


def test_the_day_is_preferred_to_the_time_of_the_last_update():
    command, _ = fetch("unit-without-name")
    assert "times are from '対象日'" in run(*command[:2], *command[4:])
    assert same("clean/schedule.csv")


def test_two_totals_are_not_added_up():
    fetch("load-two-totals-added")
    with pytest.raises(UcinferError, match="name one with --load-column"):
        ucinfer.read("schedule.csv", load="load.csv", case="case")


@pytest.mark.parametrize("case", ["case", None])
def test_regions_that_differ_are_warned_of(case):
    fetch("price-median-of-regions")
    (warning,) = ucinfer.read("schedule.csv", prices="prices.csv", case=case).warnings
    assert "--price-column" in warning


def test_a_gap_in_must_take_output_matters_once_there_is_load():
    fetch("gap-in-unrelated-series")
    load = pd.read_csv("expected.csv").set_index("time").sum(axis=1).rename("load")
    with pytest.raises(UcinferError, match="column 'SOLARX'"):
        ucinfer.read("schedule.csv", load=load, case="case")


def test_the_source_is_named_and_can_be_forced_or_forbidden():
    fetch("aemo-intervention-schedule")
    assert "read as an AEMO report" in run("read", "schedule.csv", "--out", "clean")
    refusal = run(
        "read",
        "schedule.csv",
        "--source",
        "none",
        "--value-column",
        "TOTALCLEARED",
        "--out",
        "clean",
        fails=True,
    )
    assert "differ in INTERVENTION" in refusal
    assert "--timezone" not in refusal
    refusal = run("read", "expected.csv", "--source", "aemo", "--out", "clean", fails=True)
    assert "none of the files has the columns of an AEMO report" in refusal
    fetch("date-hour-minute")
    cut_down = pd.read_csv("schedule.csv").drop(columns="Unit State")
    reading = ucinfer.read(cut_down, options=ReadOptions(source="prescient"))
    assert same(reading.schedule)
    assert any("read as Prescient" in note for note in reading.notes)
    assert same(ucinfer.read(cut_down).schedule)


@pytest.fixture
def parts():
    """An AEMO report in two files, which split an hour between them."""
    fetch("aemo-dispatchload-value-column")
    lines = Path("schedule.csv").read_text().splitlines(keepends=True)
    Path("months").mkdir()
    Path("months/a.csv").write_text("".join(lines[:400]))
    Path("months/b.csv.gz").write_bytes(gzip.compress("".join(lines[:2] + lines[390:]).encode()))
    return ["months/a.csv", "months/b.csv.gz"]


def test_several_files_a_folder_or_an_archive_make_one_table(parts):
    run("read", *parts[::-1], "--out", "clean")
    assert same("clean/schedule.csv")
    Path("months/readme.pdf").write_text("about")
    assert "skipped: readme.pdf" in run("read", "months", "--out", "from-folder")
    assert same("from-folder/schedule.csv")
    shutil.make_archive("year", "zip", "months")
    with zipfile.ZipFile("outer.zip", "w") as outer:
        outer.write("year.zip")
    assert same(ucinfer.read("outer.zip").schedule)


def test_files_that_disagree_are_both_named(parts):
    text = Path(parts[0]).read_text().rstrip()
    Path(parts[0]).write_text(text[: text.rfind(",")] + ",77")
    with pytest.raises(
        UcinferError, match=r"b\.csv\.gz, row \d+: .* another value in months/a\.csv"
    ):
        ucinfer.read(parts)


def test_archives_keep_to_the_limits(parts, monkeypatch):
    shutil.make_archive("year", "zip", "months")
    Path("cut.csv.gz").write_bytes(Path(parts[1]).read_bytes()[:-20])
    with pytest.raises(UcinferError, match=r"cut\.csv\.gz: the archive is damaged"):
        ucinfer.read("cut.csv.gz")
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 10_000)
    for path in (parts[1], "year.zip"):
        with pytest.raises(UcinferError, match="limit of 10,000 bytes unpacked"):
            ucinfer.read(path)


def test_read_never_overwrites_its_input():
    fetch("settlement-period")
    before = Path("schedule.csv").read_bytes()
    assert "would overwrite" in run("read", "schedule.csv", "--out", ".", fails=True)
    assert Path("schedule.csv").read_bytes() == before


def test_a_pypsa_folder_gives_each_table_and_its_idle_generators():
    fetch("pypsa-export")
    Path("generators.csv").write_text(
        "name,bus,carrier\nIDLE,1,OCGT\nALDER1,1,lignite\nBIRCH2,1,\nCEDAR3,1,ror\n"
    )
    Path("loads.csv").write_text("name,bus\nhomes,1\nworks,1\n")
    pd.DataFrame({"homes": range(24), "works": 100}).to_csv("loads-p.csv")
    pd.DataFrame({"1": range(30, 54)}).to_csv("buses-marginal_price.csv")
    reading = ucinfer.read(".", prices=".", load=".")
    assert same(reading.schedule.drop(columns="IDLE"))
    assert not reading.schedule["IDLE"].any()
    assert reading.plants["kind"].fillna("").tolist() == ["lignite", "", "hydro", "gas turbine"]
    assert reading.prices["price"].tolist() == list(range(30, 54))
    assert reading.load["load"].tolist() == list(range(100, 124))
