"""What a download says of its plants, and the plants and fuel prices that `read` writes."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from systems import run

import ucinfer
from ucinfer import UcinferError
from ucinfer.readers.plants.fleet import read_fleet
from ucinfer.readers.plants.kinds import kind_of

HOURS = pd.date_range("2023-06-29", periods=72, freq="h", name="time")
SCHEDULE = pd.DataFrame({"A": np.arange(72.0), "B": 5.0, "C": 9.0}, HOURS)
PRICES = pd.DataFrame({"north": 30.0, "south": 50.0}, HOURS)
PER_UNIT = (
    "DateTime(UTC)\tGenerationUnitCode\tGenerationUnitName\tGenerationUnitType\t"
    "ActualGenerationOutput[MW]\tActualConsumption[MW]"
)


def file(name, *lines):
    Path(name).write_text("\n".join(lines) + "\n")
    return name


def kinds(schedule, **given):
    return dict(ucinfer.read(schedule, **given).plants[["unit", "kind"]].dropna().to_numpy())


@pytest.mark.parametrize(
    ("words", "kind"),
    [
        ("Fossil Brown coal/Lignite", "lignite"),
        ("Fossil Coal-derived gas", "thermal"),
        ("Fossil Oil shale", "thermal"),
        ("Hydro Pumped Storage", "storage"),
        ("Hydro Run-of-river and poundage", "hydro"),
        ("B14", "nuclear"),
        ("Geothermal", None),
        ("Other renewable", None),
        ("Tangentially-fired, Pipeline Natural Gas", "steam turbine"),
        ("Cyclone boiler, Coal Refuse", "coal"),
        ("Circulating fluidized bed boiler, Petroleum Coke", "coal"),
        ("Combustion turbine, Diesel Oil", "oil"),
        ("Combined cycle (Started Jun 01, 2019), Pipeline Natural Gas", "combined cycle"),
        ("Stoker, Wood", "biomass"),
        ("Pressurized water reactor", "nuclear"),
        ("Natural Gas Fired Combustion Turbine", "gas turbine"),
        ("BIOFUEL", "biomass"),
        ("offwind-ac", "wind"),
        ("urban central gas CHP", "cogeneration"),
    ],
)
def test_publishers_words(words, kind):
    assert kind_of(words) == kind


def test_campd_and_ieso_name_their_kinds_and_the_table_of_plants_outranks_them():
    header = "Facility ID,Unit ID,Date,Hour,Gross Load (MW),Primary Fuel Type,Unit Type"
    rows = ["7,1,2023-07-01,0,9,Coal,Stoker", "7,2,2023-07-01,0,9,Natural Gas,Combustion turbine"]
    campd = file("campd.csv", header, *rows)
    assert kinds(campd) == {"7_1": "coal", "7_2": "gas turbine"}
    plants = pd.DataFrame({"unit": ["7_1", "7_2"], "kind": ["lignite", None]})
    assert kinds(campd, plants=plants) == {"7_1": "lignite", "7_2": "gas turbine"}
    header = "Delivery Date,Generator,Fuel Type,Measurement,"
    hours = ",".join(f"Hour {hour}" for hour in range(1, 25))
    rows = [f"2023-07-01,{unit},Output" + ",5" * 24 for unit in ("A,NUCLEAR", "B,OTHER")]
    assert kinds(file("ieso.csv", header + hours, *rows)) == {"A": "nuclear"}


def test_every_entsoe_form_has_the_same_units_kinds_and_pumping_hours():
    codes = ["11W0000000000001", "11W0000000000002"]
    rows = [
        f"2023-06-29 00:00\t{codes[0]}\tTwin\tHydro Pumped Storage\t\t80",
        f"2023-06-29 01:00\t{codes[0]}\tTwin\tHydro Pumped Storage\t70\t",
        f"2023-06-29 00:00\t{codes[1]}\tTwin\tFossil Gas\t5\t",
        f"2023-06-29 01:00\t{codes[1]}\tTwin\tFossil Gas\t\t",
    ]
    levels = [
        ("Twin", "Hydro Pumped Storage", "Actual Aggregated", codes[0]),
        ("Twin", "Hydro Pumped Storage", "Actual Consumption", codes[0]),
        ("Twin", "Fossil Gas", "Actual Aggregated", codes[1]),
    ]
    cells = [[np.nan, 80, 5], [70, np.nan, np.nan]]
    frame = pd.DataFrame(cells, HOURS[:2].tz_localize("UTC"), pd.MultiIndex.from_tuples(levels))
    frame.rename_axis(None).to_csv("frame.csv")
    apart = [file("a.csv", PER_UNIT, *rows[:2]), file("b.csv", PER_UNIT, *rows[2:])]
    names = [f"Twin ({code})" for code in codes]
    for source in (file("units.csv", PER_UNIT, *rows), apart, frame, "frame.csv"):
        np.testing.assert_equal(
            ucinfer.read(source).schedule[names].to_numpy(), [[0, 5], [70, np.nan]]
        )
        assert kinds(source) == dict(zip(names, ["storage", "gas"], strict=True))


def test_entsoes_older_export_by_type_has_the_same_pumping_hours():
    header = "Area,MTU,Hydro Pumped Storage  - Actual Aggregated [MW],"
    header += "Hydro Pumped Storage  - Actual Consumption [MW]"
    span = "BZN|BE,29.06.2023 0{}:00 - 29.06.2023 0{}:00 (CET/CEST)"
    export = file("web.csv", header, span.format(0, 1) + ",,80", span.format(1, 2) + ",70,")
    assert ucinfer.read(export).schedule.iloc[:, 1:].to_numpy().tolist() == [[0], [70]]
    assert list(kinds(export).values()) == ["storage"]


def test_what_read_writes_gives_the_same_plants_again():
    plants = {
        "unit": ["b", "A", "C"],
        "zone": ["North", "south", None],
        "fuel": ["coal", "Gas", None],
        "kind": ["Fossil Hard coal", None, "wind"],
        "prior_heat_rate": [10, None, None],
        "prior_spread": [0.1, None, None],
        "prior_startup_cost": [None, 900, None],
    }
    fuel = pd.DataFrame({"Month": ["Jun 2023", "Jul 2023"], "gas": [2, 3], "coal": 1, "oil": 9})
    given = (SCHEDULE, PRICES, pd.DataFrame(plants), fuel)
    ucinfer.read(given[0], prices=PRICES, plants=given[2], fuel=fuel).write("clean")
    assert pd.read_csv("clean/fuel.csv")["gas"].tolist() == [2, 2, 3]
    first = read_fleet(*given)
    again = read_fleet(*(f"clean/{n}.csv" for n in ("schedule", "prices", "plants", "fuel")))
    assert not again.warnings
    assert repr(again.knowledge) == repr(first.knowledge)
    np.testing.assert_equal(again.fuel, first.fuel)
    np.testing.assert_equal(again.prices[:, again.zone], first.prices[:, first.zone])


def test_a_users_own_table_of_plants_is_not_overwritten():
    SCHEDULE.to_csv("output.csv")
    file("other.csv", "unit,kind", "A,Fossil Gas")
    for own, flag in (
        ("unit,kind\nZ,\nA,CCGT\n", "plants.csv"),
        ("unit,owner\nA,me\n", "other.csv"),
    ):
        Path("plants.csv").write_text(own)
        assert "plants-as-read.csv" in run("read", "output.csv", "--plants", flag, "--out", ".")
        assert Path("plants.csv").read_text() == own


def test_a_fuel_without_a_price_is_warned_of():
    plants = pd.DataFrame({"unit": list("ABC"), "fuel": ["gas", "oil", None]})
    fuel = pd.DataFrame({"date": ["2023-06-29"], "gas": 2})
    (warning,) = ucinfer.read(SCHEDULE, plants=plants, fuel=fuel).warnings
    assert "no price for oil" in warning


@pytest.mark.parametrize(
    "columns",
    [
        {"period": ["2023-06", "2023-07"], "value": [2, 3]},
        {"Month": ["202306", "202307"], "Price": [2, 3]},
        {"Year": 2023, "Month": ["June", "July"], "Henry Hub": [2, 3]},
        {"Year": 2023, "Month": [6, 7], "gas": [2, 3]},
        {"Date": ["06/01/2023", "07/01/2023"], "gas": [2, 3]},
        {"Date": ["2023-06-28", "2023-07-01"], "Open": 9, "Close": [2, 3], "Adj Close": 8},
        {"Dates": ["2023-06-28", "2023-07-01"], "PX_VOLUME": 9, "PX_LAST": [2, 3]},
    ],
)
def test_fuel_prices_by_month_or_as_quotes(columns):
    assert ucinfer.read(SCHEDULE, fuel=pd.DataFrame(columns)).fuel["price"].tolist() == [2, 2, 3]


def test_files_of_quotes_are_the_fuels_that_they_are_named_after():
    paths = [
        file(f"{n}.csv", "Date,Price,Open", f"2023-06-28,{p},9")
        for n, p in (("gas", 2), ("coal", 1))
    ]
    plants = pd.DataFrame({"unit": list("ABC"), "fuel": ["gas", "coal", "gas"]})
    assert read_fleet(SCHEDULE, None, plants, paths).fuel[0].tolist() == [2, 1, 2]


def test_dates_that_may_be_days_or_months_of_the_schedule_are_refused():
    fuel = pd.DataFrame({"Date": [f"{k:02}/01/2023" for k in range(1, 13)], "gas": 2})
    with pytest.raises(UcinferError, match="--date-order"):
        ucinfer.read(SCHEDULE.shift(-175, "D"), fuel=fuel)
