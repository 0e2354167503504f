from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from ucinfer.errors import UcinferError
from ucinfer.system.inputs.observations import ReadOptions, read_observed


@pytest.fixture
def hourly(schedule):
    return lambda **columns: pd.DataFrame(columns, schedule.index)


@pytest.fixture
def single_bus(small_case):
    return replace(small_case, buses=("system",), load_share=np.ones(1))


def test_load_is_net_of_must_take_output(small_case, schedule, hourly):
    def first_hour(load):
        observed = read_observed(small_case, schedule.assign(wind=20.0), load=load)
        return list(observed.days[0].day.load[0])

    by_bus = hourly(City=70.0, south=50.0)
    assert first_hour(by_bus) == [0, 45, 55]
    assert first_hour(by_bus.assign(total=120.0)) == [0, 45, 55]
    assert first_hour(by_bus.reset_index().melt("time", var_name="bus")) == [0, 45, 55]
    assert first_hour(hourly(anything=120.0)) == [0, 25, 75]


def test_load_that_does_not_fit_is_refused(small_case, schedule, hourly):
    for load, cause in [
        (hourly(city=1.0), "no load for bus south"),
        (hourly(city=1.0, south=1.0, nroth=1.0), "not buses of the case: nroth"),
        (hourly(forecast=1.0, actual=1.0), "--load-column"),
        (hourly(load=1.0).iloc[:30], "no load at 2025-03-15 06:00"),
        (hourly(load=1.0).shift(7, freq="D"), "covers 2025-03-21"),
    ]:
        with pytest.raises(UcinferError, match=cause):
            read_observed(small_case, schedule, load=load)


def test_a_day_without_load_can_be_skipped(small_case, schedule, hourly):
    load = hourly(a=1.0, b=8.0).iloc[24:]
    options = ReadOptions(gaps="skip-day", load_column="b")
    (seen,) = read_observed(small_case, schedule, load=load, options=options).days
    assert (seen.label, seen.day.initial_mw[0], seen.day.load[0, 1]) == ("2025-03-15", 63.25, 2)


def test_files_in_different_zones_are_matched_by_instant(small_case, schedule, hourly):
    prices = hourly(price=np.arange(48.0)).tz_localize("Asia/Tokyo").tz_convert("UTC")
    observed = read_observed(small_case, schedule.tz_localize("Asia/Tokyo"), prices=prices)
    assert list(observed.days[0].price[:, 0]) == list(range(24))


def test_missing_prices_are_nan(small_case, schedule, hourly):
    first, second = read_observed(small_case, schedule, prices=hourly(city=-5.0).iloc[:24]).days
    assert np.array_equal(first.price[0], [np.nan, np.nan, -5], equal_nan=True)
    assert np.isnan(second.price).all()


def test_a_single_bus_takes_the_sum_of_loads_and_the_median_price(single_bus, schedule, hourly):
    many = hourly(a=10.0, b=20.0, c=90.0)
    seen = read_observed(single_bus, schedule, load=many, prices=many).days[0]
    assert (list(seen.day.load[0]), list(seen.price[0])) == ([120], [20])


def test_outages(small_case, schedule):
    def read(*rows):
        outages = pd.DataFrame(rows, columns=["date", "element"])
        return read_observed(small_case, schedule, outages=outages).days

    first, second = read(("2025-03-15", "PEAKER"), ("2025-03-15", "nc"), ("2024-01-01", "gas"))
    assert first.outages_known and first.day.unit_available.all()
    assert list(second.day.unit_available) == [True, True, False]
    assert list(second.day.line_available) == [True, False, True]
    assert all(seen.outages_known for seen in read())
    assert not read_observed(small_case, schedule).days[0].outages_known
    with pytest.raises(UcinferError, match="row 1, column 'element': 'oil' is not a unit or line"):
        read(("2025-03-15", "oil"))
