import csv
import zipfile
from datetime import datetime

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ucinfer.errors import UcinferError
from ucinfer.readers.tables import ParseOptions, delimited, limits, read_table, write_csv
from ucinfer.readers.tables.numbers import parse_numbers

CLEAN = "unit,mw\nDoël,1234.5\nG2,-0.25\n"
SAVED = {
    "bom": CLEAN.encode("utf-8-sig"),
    "utf16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf16 without a mark": CLEAN.encode("utf-16-be"),
    "cp1252": CLEAN.encode("cp1252"),
    "carriage returns": CLEAN.replace("\n", "\r").encode(),
    "decimal comma": "sep=;\nunit;mw\nDoël;1.234,5\nG2;-0,25\n".encode(),
    "quoted": '"unit", "mw"\n"Doël", "1,234.5"\n"G2", "\u22120.25"\n'.encode(),
    "title": "Output, by unit\n\n UNIT ,MW,\n\nDoël ,1234.5,\n,,\nG2,-0.25,\n  \n".encode(),
    "units and footer": "unit,mw\n,MW\nDoël,1234.5\nG2,-0.25\nSource: the operator\n".encode(),
}


@pytest.fixture(params=["by row", "in bulk"])
def saved(request, tmp_path, monkeypatch):
    if request.param == "in bulk":
        monkeypatch.setattr(delimited, "BULK_BYTES", 0)

    def read(content, **options):
        path = tmp_path / "table.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_table(path, ["unit", "mw"], ParseOptions(**options))

    return read


def contents(table):
    mw = parse_numbers(table, [table.require("mw")])[:, 0]
    return dict(zip(table.texts(table.require("unit")), mw, strict=True))


@pytest.mark.parametrize("form", SAVED)
def test_a_file_as_people_save_it_reads_like_a_clean_one(saved, form):
    assert contents(saved(SAVED[form])) == {"Doël": 1234.5, "G2": -0.25}


def test_rows_are_numbered_as_in_a_spreadsheet(saved):
    table = saved('Title\n\nunit,mw\n"G\n1",1\n\n \nG2,two\n')
    assert list(table.rows) == [4, 7]
    with pytest.raises(UcinferError, match=r"table.csv, row 7, column 'mw': 'two' is not a number"):
        contents(table)


def test_an_assumed_code_page_is_mentioned_and_can_be_set(saved):
    content = "unit,mw\nŁódź,1\n".encode("cp1250")
    assert "--encoding" in saved(content).notes[0]
    assert contents(saved(content, encoding="cp1250")) == {"Łódź": 1}


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "empty"),
        ("2025-03-03,1\n2025-03-04,2\n", "no row of column names"),
        ("unit,mw\nG1,1\nG2,12,5\n", "row 3: 3 cells"),
        ("unit,mw\nG1,1\nG2\n", "row 3: 1 cells"),
        ("unit,mw\nG1,inf\n", "'inf' is not a number"),
        ("unit,mw\nG1,1e999\n", "too large"),
        ("unit,mw\nG1,5%\n", "not a number"),
        ("unit;mw\nG1;1.234\n", "pass --decimal"),
        ('unit,mw\nG1,"1,234"\n', "pass --decimal"),
        ("unit;mw\nG1;1,5\nG2;2,5\nG3;1.5\n", "row 4.*decimal comma"),
        (b"\xd0\xcf\x11\xe0", "save it as plain xlsx"),
        (b"PAR1 and no more", "not a readable Parquet"),
        (b"PK\x03\x04 and no more", "not a readable xlsx"),
    ],
)
def test_what_cannot_be_read_is_refused_with_its_cause(saved, content, cause):
    with pytest.raises(UcinferError, match=cause):
        contents(saved(content))


def test_a_doubtful_number_follows_the_option_or_the_other_columns(saved):
    assert contents(saved("unit;mw\nG1;1.234\n", decimal="comma")) == {"G1": 1234}
    assert contents(saved("unit;mw\nG1;1.234\n", decimal="point")) == {"G1": 1.234}
    assert contents(saved("unit;mw;other\nG1;1,234;0,5\n")) == {"G1": 1.234}


def test_amounts_of_money_read_as_numbers(saved):
    table = saved("unit,mw\na,$3.50\nb,($3.50)\nc,-$1\nd,2 €\n")
    assert contents(table) == {"a": 3.5, "b": -3.5, "c": -1, "d": 2}


def test_a_workbook_gives_its_best_sheet_and_keeps_stored_numbers(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["About", "this file"])
    sheet = book.create_sheet("Data")
    for row in [["Title"], [], ["unit", "mw", "time"], [7, 1.234, datetime(2025, 3, 3)]]:
        sheet.append(row)
    sheet.append(["G2", "12,5"])
    book.save(tmp_path / "book.xlsx")
    table = read_table(tmp_path / "book.xlsx", ["unit", "mw"])
    assert contents(table) == {"7": 1.234, "G2": 12.5}
    assert list(table.rows) == [4, 5]
    with pytest.raises(UcinferError, match="no sheet 'Load'"):
        read_table(tmp_path / "book.xlsx", options=ParseOptions(sheet="Load"))


def test_a_zip_bomb_is_refused_unopened(tmp_path):
    with zipfile.ZipFile(tmp_path / "bomb.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", bytes(limits.HARMLESS_BYTES + 1))
    with pytest.raises(UcinferError, match="bytes unpacked"):
        read_table(tmp_path / "bomb.xlsx")


@pytest.mark.parametrize(
    ("limit", "what"),
    [("FILE_BYTES", "bytes"), ("ROWS", "rows"), ("COLUMNS", "columns"), ("CELLS", "cells")],
)
@pytest.mark.parametrize("writer", ["to_csv", "to_parquet"])
def test_files_past_a_limit_are_refused(tmp_path, monkeypatch, limit, what, writer):
    getattr(pd.DataFrame(np.ones((5, 5)), columns=list("abcde")), writer)(tmp_path / "table")
    monkeypatch.setattr(limits, limit, 4)
    with pytest.raises(UcinferError, match=f"limit of 4 {what}"):
        read_table(tmp_path / "table")


def test_written_text_is_never_a_formula(tmp_path):
    frame = pd.DataFrame({"=unit": ["=1+1", "@a", "-x", "a\r=1", "G1"], "mean": [-1.5] * 5})
    write_csv(frame, tmp_path / "out.csv")
    with (tmp_path / "out.csv").open(newline="") as file:
        units, means = zip(*csv.reader(file), strict=True)
    assert units == ("'=unit", "'=1+1", "'@a", "'-x", "a\n=1", "G1")
    assert means[1:] == ("-1.5",) * 5


@pytest.mark.parametrize("digits", [None, 3])
@pytest.mark.parametrize("columns", [slice(None), slice(1)])
@pytest.mark.parametrize("rows", [3, 0])
def test_every_type_is_written_as_pandas_writes_it(tmp_path, digits, columns, rows):
    hours = pd.to_datetime(["2024-03-31 00:00", None, "2024-03-31 05:00"])
    table = {
        "text": ['a "b", c', None, "two\nlines"],
        7: [1 / 3, np.nan, -1e-7],
        "single": np.array([0.1, np.inf, 1e20], np.float32),
        "whole": [-1, 0, 2**60],
        "some, whole": pd.array([1, None, 3], "Int64"),
        "flag": [True, False, True],
        "mixed": [1, True, 1.0],
        "kind": pd.Categorical(["x", None, "x"]),
        "hour": hours,
        "day": hours.normalize(),
        "zoned": hours.tz_localize("Europe/Berlin"),
    }
    frame = pd.DataFrame(table).iloc[:rows, columns]
    write_csv(frame, tmp_path / "out.csv", digits)
    expected = frame.to_csv(index=False, float_format=digits and f"%.{digits}g")
    assert (tmp_path / "out.csv").read_text() == expected


@pytest.mark.parametrize("digits", [1, 7, 10, 12, 25])
def test_numbers_are_rounded_as_python_rounds_them(tmp_path, digits):
    rng = np.random.default_rng(0)
    any_size = rng.normal(size=2000) * 10.0 ** rng.integers(-7, 14, 2000)
    ties = (10 * rng.integers(10**6, 10**7, 2000) + 5) / 10.0 ** rng.integers(0, 12, 2000)
    near_powers = np.outer(10.0 ** np.arange(-6, 13), 1 + np.array([-1e-8, -2e-16, 0, 3e-16]))
    numbers = [*any_size, *ties, *near_powers.ravel(), 0.0, -0.0, -np.inf, 5e-324, 1.7e308]
    write_csv(pd.DataFrame({"x": numbers}), tmp_path / "out.csv", digits)
    assert (tmp_path / "out.csv").read_text().split()[1:] == [f"{x:.{digits}g}" for x in numbers]


@pytest.mark.parametrize("cell", [".", "-.", "1-", "--1", "1.2.3", "2019-01-01"])
def test_digits_and_signs_that_make_no_number_are_not_read_as_one(saved, cell):
    assert contents(saved("unit,mw\nG1,-.5\nG2,07.\n")) == {"G1": -0.5, "G2": 7}
    with pytest.raises(UcinferError, match=r"row 3.*not a number"):
        contents(saved(f"unit,mw\nG1,-.5\nG2,{cell}\n"))


@settings(derandomize=True, max_examples=60, deadline=None, database=None)
@given(
    st.dictionaries(
        st.text("aé発1 ,;\"'=+-@|", min_size=1).map(str.strip).filter(bool),
        st.floats(-1e9, 1e9),
        min_size=1,
    )
)
def test_what_is_written_reads_back(tmp_path_factory, values):
    path = tmp_path_factory.getbasetemp() / "round-trip.csv"
    write_csv(pd.DataFrame({"unit": list(values), "mw": list(values.values())}), path)
    assert contents(read_table(path, ["unit", "mw"])) == values
