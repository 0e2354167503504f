"""A user's files, as the plant method reads them."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from ucinfer import ReadOptions, UcinferError
from ucinfer.readers.plants.fleet import read_fleet

HOURS = pd.date_range("2025-03-01", periods=72, freq="h", name="time")
SCHEDULE = pd.DataFrame({"A": np.arange(72.0), "B": 5.0}, HOURS)
PRICES = pd.DataFrame({"north": 30.0, "south": 50.0}, HOURS)
ONE_PRICE = PRICES[["north"]]
FUEL = pd.DataFrame({"date": ["2025-02-20", "2025-03-03"], "gas": [2, 3], "coal": [1, np.nan]})


def read(schedule=SCHEDULE, prices=ONE_PRICE, plants=None, fuel=None, **options):
    plants = plants and pd.DataFrame(plants)
    return read_fleet(schedule, prices, plants, fuel, ReadOptions(**options))


def test_zones_fuels_and_capacities_follow_the_names_not_the_order():
    plants = {"unit": ["b", "X", "A"], "zone": ["North", "", "south"], "max_mw": [9, 1, None]}
    fleet = read(prices=PRICES, plants=plants | {"fuel": ["coal", "", "Gas"]}, fuel=FUEL)
    a = fleet.record(0)
    b = fleet.record(1)
    assert (a.price[0, 0], b.price[0, 0], b.max_mw) == (50, 30, 9)
    assert (a.fuel.tolist(), b.fuel.tolist()) == ([2, 2, 3], [1, 1, 1])
    assert a.output[1, 2] == 26
    assert not fleet.warnings


@pytest.mark.parametrize("heading", ["fuel", "Henry Hub ($/MMBtu)", "gas (p/kWh)"])
def test_one_fuel_serves_every_plant_whatever_its_heading(heading):
    fleet = read(fuel=FUEL[["date", "gas"]].rename(columns={"gas": heading}))
    assert fleet.fuel.T.tolist() == [[2, 2, 3]] * 2


def test_long_tables_read_as_wide_ones():
    def long(wide, name):
        return wide.rename_axis(columns=name).stack().rename("value").reset_index()

    plants = {"unit": ["A", "B"], "zone": ["south", "north"]}
    fleet = read(long(SCHEDULE, "unit"), long(PRICES, "zone"), plants)
    np.testing.assert_array_equal(fleet.output, SCHEDULE)
    assert fleet.record(0).price[0, 0] == 50


def test_a_gap_is_unknown_unless_told_otherwise():
    schedule = SCHEDULE.drop(HOURS[24:50])[3:]
    schedule.loc[HOURS[60], "B"] = np.nan
    fleet = read(schedule)
    assert fleet.dates == ["2025-03-01", "2025-03-02", "2025-03-03"]
    unknown = np.flatnonzero(np.isnan(fleet.record(1).output))
    assert unknown.tolist() == [0, 1, 2, *range(24, 50), 60]
    assert read(schedule, gaps="zero").record(1).output[2, 12] == 0
    assert np.isnan(read(schedule, gaps="skip-day").record(0).output[2]).all()


def test_a_plant_without_any_value_is_kept():
    assert read(SCHEDULE.assign(C=np.nan)).names == ["A", "B", "C"]


@pytest.mark.parametrize(("day", "hours"), [("2025-03-30", 23), ("2025-10-26", 25)])
@pytest.mark.parametrize("offsets", [True, False])
def test_days_when_clocks_change(day, hours, offsets):
    times = pd.date_range(day, periods=hours + 24, freq="h", tz="Europe/Brussels", name="time")
    table = pd.DataFrame({"A": np.arange(hours + 24.0)}, times)
    schedule = table if offsets else table.tz_localize(None)
    fleet = read(schedule, table.tz_convert("UTC") + 1, timezone="Europe/Brussels")
    record = fleet.record(0)
    assert np.bincount(fleet.day).tolist() == [hours, 24]
    np.testing.assert_equal(record.output[0, 1:4], [1, np.nan, 2] if hours == 23 else [1, 2.5, 4])
    np.testing.assert_equal(record.price, record.output + 1)


def test_start_and_end_are_both_included():
    fleet = read(start="2025-03-02", end="2025-03-02")
    assert (fleet.dates, fleet.output[[0, -1], 0].tolist()) == (["2025-03-02"], [24, 47])


@pytest.mark.parametrize(
    ("given", "warning"),
    [
        ({"prices": PRICES}, "give each plant's zone with --plants"),
        ({"prices": ONE_PRICE[:20]}, "as few as 28%"),
        ({"schedule": SCHEDULE.assign(B=[50, -50] * 36)}, "far below zero for B"),
        ({"plants": {"unit": ["A"], "max_mw": [99]}}, "does not list B"),
        ({"plants": {"unit": ["A", "B"], "max_mw": [7, 7]}}, "far above max_mw for A"),
        ({"fuel": pd.DataFrame({"date": ["2024-01-01", "2024-01-02"], "gas": 2})}, "days away"),
    ],
)
def test_doubts_are_warned_of(given, warning):
    (text,) = read(**given).warnings
    assert warning in text


def test_zones_that_agree_need_no_choice():
    assert not read(prices=PRICES.assign(south=30.001)).warnings


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"plants": {"unit": ["A", "B"], "zone": ["north", "sud"]}}, "row 2, column 'zone': 'sud'"),
        ({"plants": {"unit": ["A", "a"], "zone": "north"}}, "row 2, column 'unit'.* twice"),
        ({"plants": {"unit": ["A"], "max_mw": [-1]}}, "row 1, column 'max_mw'.* above zero"),
        ({"plants": {"unit": ["A"], "zones": ["north"]}}, "did you mean zone"),
        ({"plants": {"unit": ["Z"], "zone": ["north"]}}, "none of the schedule's plants"),
        ({"fuel": FUEL}, "several fuels"),
        ({"fuel": FUEL, "plants": {"unit": ["A"], "fuel": ["oil"]}}, "fuels in plants are oil"),
        ({"fuel": FUEL[["date", "gas"]].assign(gas=0)}, "row 1: the price of gas is zero"),
        ({"fuel": pd.DataFrame({"date": ["2026-01-01"], "gas": 2})}, "on or before 2025-03-03"),
        ({"prices": 0 * ONE_PRICE}, "every price .* is zero"),
        ({"prices": ONE_PRICE.shift(freq="99D")}, "but the schedule covers 2025-03-01"),
        ({"schedule": SCHEDULE[::24]}, "24 hours apart"),
        ({"schedule": SCHEDULE.drop(HOURS[5]), "gaps": "refuse"}, "A at 2025-03-01 05:00"),
        ({"start": "2025-04-01"}, "--start and --end leave nothing"),
    ],
)
def test_bad_input_is_named(given, message):
    with pytest.raises(UcinferError, match=message):
        read(**given)


def test_a_bad_cell_is_named_by_file_row_and_column():
    SCHEDULE.astype(object).replace(7.0, "seven").to_csv("schedule.csv")
    with pytest.raises(UcinferError, match=r"schedule\.csv, row 9, column 'A': 'seven'"):
        read(Path("schedule.csv"))
