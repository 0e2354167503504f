"""A download in several files reads as it does in one."""

import gzip
import shutil
import zipfile
from pathlib import Path

import pandas as pd
import pytest
from systems import DATA, run

import ucinfer
from ucinfer import ReadOptions, UcinferError, shipped

EXAMPLE = shipped.EXAMPLES / "downloads" / "generation.zip"
UNIT = "PowerSystemResourceName"
PER_UNIT = f"DateTime\t{UNIT}\tActualGenerationOutput"
BRUSSELS = ReadOptions(timezone="Europe/Brussels")


def file(name, *lines):
    Path(name).write_text("\n".join(lines) + "\n")
    return name


def rows(table):
    return [tuple(row) for row in table.to_numpy().tolist()]


def write_parts(parts):
    Path("parts").mkdir()
    paths = [f"parts/{k}.csv" for k in range(len(parts))]
    for path, part in zip(paths, parts, strict=True):
        part.to_csv(path, sep="\t", index=False)
    return paths


def groups(table, key):
    return [part for _, part in table.groupby(key)]


def local_month(table):
    return pd.to_datetime(table["DateTime"], utc=True).dt.tz_convert("Europe/Brussels").dt.month


def assert_is_the_example(schedule):
    expected = pd.read_csv(shipped.EXAMPLES / "plants" / "schedule.csv")
    expected.loc[expected["time"].between("2025-02-11", "2025-02-13"), "Combined cycle"] = None
    expected["time"] += "+01:00"
    pd.testing.assert_frame_equal(schedule, expected, check_like=True, check_dtype=False)


@pytest.fixture(scope="module")
def per_unit():
    return pd.read_csv(EXAMPLE, sep="\t")


SPLITS = {
    "UTC month": lambda t: groups(t, t["DateTime"].str[:7]),
    "local month": lambda t: groups(t, local_month(t)),
    "unit": lambda t: groups(t, UNIT),
    "unit and month": lambda t: groups(t, [UNIT, local_month(t)]),
    "overlap": lambda t: [t[3000:], t[:5000]],
    "gap in a file of its own": lambda t: groups(t, local_month(t).eq(2) & t[UNIT].eq("Coal")),
    "no rows in one": lambda t: [t[:0], t[:10], t[10:]],
}


@pytest.mark.parametrize("split", SPLITS)
def test_entsoe_output_however_it_is_split(per_unit, split):
    write_parts(SPLITS[split](per_unit))
    assert_is_the_example(ucinfer.read("parts", options=BRUSSELS).schedule)


def test_entsoe_months_as_a_zip_or_as_paths_of_mixed_kinds(per_unit):
    january, february, march = write_parts(SPLITS["UTC month"](per_unit))
    shutil.make_archive("all", "zip", "parts")
    with zipfile.ZipFile("january.zip", "w") as archive:
        archive.write(january)
    Path("march.csv.gz").write_bytes(gzip.compress(Path(march).read_bytes()))
    for paths in (["all.zip"], ["march.csv.gz", "january.zip", february]):
        run("read", *paths, "--timezone", "Europe/Brussels", "--out", "clean")
        assert_is_the_example(pd.read_csv("clean/schedule.csv"))


def test_a_unit_that_one_file_lacks_is_unknown_there():
    first = file("a.csv", PER_UNIT, "2025-01-31 23:00\tA\t1", "2025-01-31 23:00\tB\t2")
    second = file("b.csv", PER_UNIT, "2025-02-01 00:00\tA\t3")
    schedule = ucinfer.read([first, second]).schedule
    assert schedule["A"].tolist() == [1, 3]
    assert schedule["B"].fillna(-1).tolist() == [2, -1]


# Each sample's number of lines above its rows.
HEADS = {
    "aemo-dispatchload-value-column": 2,
    "cems-facility-and-unit-id": 1,
    "date-hour-minute": 1,
    "elexon-half-hour-mwh": 1,
    "entsoe-py-three-header-rows": 3,
    "hour-ending-dst-spring": 1,
    "hours-across-columns": 2,
    "settlement-period": 1,
}
LINE_SPLITS = {
    "overlapping halves": lambda lines: [lines[len(lines) // 3 :], lines[: len(lines) // 2]],
    "every third": lambda lines: [lines[k::3] for k in range(3)],
    "no rows in one": lambda lines: [lines, []],
}


@pytest.mark.parametrize("split", LINE_SPLITS)
@pytest.mark.parametrize("kind", HEADS)
def test_each_publishers_schedule_in_parts(kind, split):
    folder = DATA / "downloads" / kind
    lines = (folder / "schedule.csv").read_text().splitlines()
    parts = LINE_SPLITS[split](lines[HEADS[kind] :])
    paths = [file(f"{k}.csv", *lines[: HEADS[kind]], *part) for k, part in enumerate(parts)]
    expected = pd.read_csv(folder / "expected.csv")
    for case in (folder / "case", None):
        found = ucinfer.read(paths, case=case).schedule
        pd.testing.assert_frame_equal(found, expected, check_like=True, check_dtype=False)


def test_two_pypsa_exports_of_which_one_leaves_an_idle_generator_out():
    for hour, output in enumerate([",A\n0,1", ",A,B\n0,2,3"]):
        Path(f"run{hour}").mkdir()
        file(f"run{hour}/generators-p.csv", output)
        file(f"run{hour}/generators.csv", "name,bus", "A,1", "B,1")
        file(f"run{hour}/snapshots.csv", ",snapshot", f"0,2025-01-01 0{hour}:00")
    schedule = ucinfer.read(["run0", "run1"]).schedule
    assert rows(schedule) == [("2025-01-01 00:00", 1, 0), ("2025-01-01 01:00", 2, 3)]


def test_elexon_days_of_which_one_has_a_clock_change():
    header = "Settlement Date,Settlement Period,BM Unit,Output (MW)"
    days = {"2023-10-28": 48, "2023-10-29": 50, "2023-10-30": 48}
    paths = [
        file(f"{day}.csv", header, *(f"{day},{p},T_A,{day[-2:]}" for p in range(1, periods + 1)))
        for day, periods in days.items()
    ]
    schedule = ucinfer.read(paths).schedule
    assert schedule["T_A"].tolist() == [28] * 24 + [29] * 25 + [30] * 24
    assert schedule["time"][[0, 72]].tolist() == [
        "2023-10-28 00:00+01:00",
        "2023-10-30 23:00+00:00",
    ]


def test_elexons_last_settlement_run_counts_across_files():
    header = "bmUnit,settlementDate,settlementPeriod,settlementRunType,quantity"
    early = file("ii.csv", header, "T_A,2024-01-02,1,II,90", "T_A,2024-01-02,3,II,7")
    late = file("sf.csv", header, "T_A,2024-01-02,1,SF,50")
    for paths in ([early, late], [late, early]):
        assert ucinfer.read(paths).schedule["T_A"].tolist() == [100, 14]
    with pytest.raises(UcinferError, match=r"other\.csv, row 2: .* another value in sf\.csv"):
        ucinfer.read([late, file("other.csv", header, "T_A,2024-01-02,1,SF,51")])


@pytest.mark.parametrize("second_id", ["G1", "CT1"])
def test_campd_units_named_like_the_default_cases_keep_their_facility(second_id):
    header = "Facility ID,Unit ID,Date,Hour,Gross Load (MW)"
    first = file("7.csv", header, "7,G1,2023-07-01,0,10")
    second = file("8.csv", header, f"8,{second_id},2023-07-01,0,20")
    schedule = ucinfer.read([first, second]).schedule
    assert schedule.iloc[0, 1:].to_dict() == {"7_G1": 10, f"8_{second_id}": 20}


def test_an_aemo_table_without_rows_does_not_hide_the_next():
    header = "I,DISPATCH,UNIT_SCADA,1,SETTLEMENTDATE,DUID,SCADAVALUE"
    row = "D,DISPATCH,UNIT_SCADA,1,2023/06/13 0{0}:00:00,A,{0}"
    first = file("a.csv", "C,NEMP", header, header, row.format(1))
    second = file("b.csv", "C,NEMP", header, row.format(2))
    assert ucinfer.read([first, second]).schedule["A"].tolist() == [1, 2]


def test_files_without_rows_are_named_and_refused_only_if_all_are():
    empty = file("empty.csv", PER_UNIT)
    notes = ucinfer.read([empty, file("a.csv", PER_UNIT, "2025-01-31 23:00\tA\t1")]).notes
    assert "a.csv: files without rows were skipped: empty.csv." in notes
    with pytest.raises(UcinferError, match=r"^empty\.csv: no rows below the header$"):
        ucinfer.read([empty, file("void.csv", PER_UNIT)])


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Time Stamp,Name,PTID,LBMP ($/MWHr)", "07/01/2023 00:00,{zone},1,{price}"),
        ("time,zone,price", "2023-07-01 00:00,{zone},{price}"),
        ("time,{zone}", "2023-07-01 00:00,{price}"),
    ],
)
def test_a_zone_is_chosen_among_files_of_one_zone_each(header, row):
    schedule = file("schedule.csv", "time,A", "2023-07-01 00:00,1")
    prices = [
        file(f"{zone}.csv", header.format(zone=zone), row.format(zone=zone, price=price))
        for zone, price in (("NORTH", 10), ("WEST", 20))
    ]
    reading = ucinfer.read(schedule, prices=prices, options=ReadOptions(price_column="WEST"))
    assert reading.prices["price"].tolist() == [20]
    with pytest.raises(UcinferError, match=r"NORTH\.csv: no column .*'EAST' \(--price-column\)"):
        ucinfer.read(schedule, prices=prices, options=ReadOptions(price_column="EAST"))


def test_a_download_extends_what_read_wrote_and_an_entsoe_py_frame():
    written = file("clean.csv", "time,A", "2025-01-31 23:00+01:00,1")
    frame = file("frame.csv", ",A", ",Fossil Gas", "2025-02-01 00:00:00+01:00,2")
    download = file("units.csv", PER_UNIT, "2025-02-01 00:00\tA\t3")
    reading = ucinfer.read([written, frame, download], options=BRUSSELS)
    assert reading.schedule["A"].tolist() == [1, 2, 3]
    assert reading.schedule["time"][2] == "2025-02-01 01:00+01:00"


def test_files_on_different_clocks_are_put_on_one():
    local = file("clean.csv", "time,A", "2025-02-01 00:00+01:00,1")
    reading = ucinfer.read([local, file("units.csv", PER_UNIT, "2025-02-01 00:00\tA\t2")])
    assert rows(reading.schedule) == [("2025-01-31 23:00+00:00", 1), ("2025-02-01 00:00+00:00", 2)]
    (note,) = [note for note in reading.notes if "from midnight" in note]
    assert "in UTC" in note


def test_files_that_cannot_be_joined_are_still_refused():
    download = file("units.csv", PER_UNIT, "2025-02-01 00:00\tA\t2")
    others = {
        "holds no output": ("time,price", "2025-02-01 00:00Z,50"),
        "has a time zone; pass --timezone": ("time,A", "2025-02-01 01:00,1"),
        "mark the ends of intervals": ("interval end,A", "2025-02-01 02:00Z,1"),
        "another value": ("time,A", "2025-02-01 00:00Z,1"),
    }
    for cause, lines in others.items():
        with pytest.raises(UcinferError, match=cause):
            ucinfer.read([download, file("other.csv", *lines)])
