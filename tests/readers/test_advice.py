"""What a message advises is followed, and must then give the right table without a warning."""

import re
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from systems import run

HOURS = pd.date_range("2023-06-13", periods=48, freq="h")
VALUES = np.arange(48.0) + 20
SCHEDULE = pd.DataFrame({"time": HOURS, "A": VALUES})
PRICES = pd.DataFrame({"time": HOURS, "price": VALUES})
BY_PERIOD = {"date": HOURS.date, "Tramo": HOURS.hour + 1, "A": VALUES}
AUTUMN = pd.date_range("2023-10-28 01:00", periods=48, freq="h", tz="Europe/Berlin")
SPRING = pd.date_range("2023-03-25", periods=48, freq="h")
DAYS = pd.date_range("2023-03-04", periods=48, freq="h")


def stacked(table, column, *kinds):
    """The first of `kinds` has the table's values, and each other has other ones."""
    values = table.columns[-1]
    parts = [table.assign(**{column: k, values: table[values] + n}) for n, k in enumerate(kinds)]
    return pd.concat(parts)


LONG = pd.DataFrame({"time": HOURS, "unit": "A", "mw": VALUES})
NODES = stacked(pd.DataFrame({"time": HOURS, "eur": VALUES}), "node", "N", "S").assign(dkk=7.0)
BERLIN = "--timezone Europe/Berlin"
# The tables, the flags given, a pattern for the advice, and the flags that follow it. Without
# those, the advice is passed on as it is printed.
CASES = {
    "two times": (
        {"schedule": pd.DataFrame({"t1": HOURS, "t2": HOURS.shift(1), "A": VALUES})},
        "",
        "--time-column.*header has t1, t2, A",
        "--time-column t1",
    ),
    "unknown periods": ({"schedule": pd.DataFrame(BY_PERIOD)}, "", r"--period-column \w+", None),
    "two values": (
        {"schedule": LONG.rename(columns={"mw": "net"}).assign(gross=1.0)},
        "",
        "--value-column.*header has time, unit, net, gross",
        "--value-column net",
    ),
    "two runs": ({"schedule": stacked(LONG, "run type", "a", "b")}, "", "--keep '.*?'", None),
    "two plants of one name": (
        {"schedule": stacked(LONG, "site code", "x", "y").assign(area="z")[:-45]},
        "",
        "--unit-column '.*?'",
        None,
    ),
    "node and values": (
        {"prices": NODES},
        "--price-column N",
        "--price-column, and the series with --price-zone",
        "--price-column eur --price-zone N",
    ),
    "median of nodes": (
        {"prices": NODES},
        "--price-column eur",
        "choose one with --price-zone",
        "--price-zone N",
    ),
    "buy and sell": (
        {"prices": pd.DataFrame({"time": HOURS, "buyPrice": VALUES, "sellPrice": VALUES - 9})},
        "",
        "like prices of zones; choose one with --price-column",
        "--price-column buyPrice",
    ),
    "prices in utc": (
        {"prices": pd.DataFrame({"Time (UTC)": HOURS.shift(-2), "price": VALUES})},
        "",
        "warning: .* matched as written .*--timezone",
        BERLIN,
    ),
    "known clocks that differ": (
        {
            "schedule": SCHEDULE.rename(columns={"time": "local time"}),
            "prices": pd.DataFrame({"HourUTC": HOURS.shift(-2), "price": VALUES}),
        },
        "",
        "Error: .* in UTC, and the schedule's in local time; .*--timezone",
        BERLIN,
    ),
    "clocks go back": (
        {"schedule": SCHEDULE.assign(time=AUTUMN.tz_localize(None))},
        "",
        "if clocks went back then, pass --timezone",
        BERLIN,
    ),
    "a clock that never changes": (
        {"schedule": SCHEDULE.assign(time=SPRING)},
        BERLIN,
        r"--schedule-timezone=\S+",
        None,
    ),
    "est that keeps summer time": (
        {"prices": PRICES.rename(columns={"time": "Time (EST)"})},
        "--timezone America/New_York",
        r"--price-timezone \S+\w",
        None,
    ),
    "midnight to midnight": (
        {"schedule": SCHEDULE.assign(time=HOURS.shift(1))},
        "",
        "--time-marks start",
        None,
    ),
    "day or month": (
        {"schedule": SCHEDULE.assign(time=DAYS.strftime("%d/%m/%Y %H:%M"))},
        "",
        "warning: .* day first.*--date-order",
        "--date-order dmy",
    ),
    "part of a day of periods": (
        {
            "schedule": pd.DataFrame({"date": HOURS.date, "period": HOURS.hour % 12 + 1, "A": 1})[
                :12
            ]
        },
        "",
        "warning: .* 60 minutes .*--period-minutes",
        "--period-minutes 60",
    ),
    "a unit for one column": (
        {"schedule": SCHEDULE.assign(A=1000 * VALUES, B_kW=0)},
        "",
        "--output-unit",
        "--output-unit kW",
    ),
    "several fuels": (
        {"fuel": pd.DataFrame({"date": ["2023-06-13"], "gas": 3, "coal": 1})},
        "",
        "--fuel-column",
        "--fuel-column gas",
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_following_the_advice_helps(name):
    tables, given, advice, following = CASES[name]
    command = ["read", "schedule.csv", "--out", "clean", *shlex.split(given)]
    for kind, table in ({"schedule": SCHEDULE} | tables).items():
        table.to_csv(f"{kind}.csv", index=False)
        command += [] if kind == "schedule" else [f"--{kind}", f"{kind}.csv"]
    try:
        message = run(*command)
    except AssertionError:
        message = run(*command, fails=True)
    said = re.search(advice, "".join(re.findall("^(?:warning|Error): .*", message, re.MULTILINE)))
    assert said, message
    assert "warning" not in run(*command, *shlex.split(following or said[0]))
    kind = "prices" if "prices" in tables else "schedule"
    found = pd.read_csv(f"clean/{kind}.csv").iloc[:, 1]
    assert found.tolist() == ([1] * 12 if name.startswith("part") else VALUES.tolist())


def test_sheets_that_disagree_are_not_joined():
    SCHEDULE.to_csv("schedule.csv", index=False)
    with pd.ExcelWriter("prices.xlsx") as book:
        PRICES.assign(price=1.0).to_excel(book, sheet_name="RT", index=False)
        PRICES.to_excel(book, sheet_name="DA", index=False)
    command = ["read", "schedule.csv", "--prices", "prices.xlsx", "--out", "clean"]
    assert re.search("warning: .*'RT': only this sheet was read.*--sheet", run(*command))
    assert "warning" not in run(*command, "--sheet", "DA")
    assert pd.read_csv("clean/prices.csv")["price"].tolist() == VALUES.tolist()


def test_skipping_days_is_advised_only_if_one_would_be_left(small_case):
    table = pd.DataFrame(50.0, HOURS, list("ABC"))
    for broken in (table.drop(HOURS[5]), table.mask(table.cumsum() == 300)):
        for days, helps in ((broken, True), (broken[:"2023-06-13"], False)):
            days.to_csv("schedule.csv")
            command = ["read", "schedule.csv", "--case", small_case, "--out", "clean"]
            assert ("--gaps skip-day" in run(*command, fails=True)) == helps
            run(*command, "--gaps", "skip-day", fails=not helps)


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--keep run", "is not COLUMN=VALUE"),
        ("--keep rn=a", "no file has a column 'rn'; they have time, unit, mw, run"),
        ("--keep run=c", "no row has c under 'run' (--keep); they have a"),
        ("--period-column slot", "no file has a column 'slot'"),
        ("--unit-column unit,site", "no column 'unit,site' (--unit-column); the header has time"),
        ("--price-timezone UTC", "needs the market's --timezone"),
        ("--timezone UTC --price-timezone Mars", "--price-timezone: 'Mars' is not a time zone"),
        ("--period-minutes 7", "period_minutes"),
    ],
)
def test_a_flag_that_fits_nothing_is_refused(flags, cause):
    LONG.assign(run="a").to_csv("schedule.csv", index=False)
    assert cause in run("read", "schedule.csv", "--out", "clean", *flags.split(), fails=True)
    assert not Path("clean").exists()
