"""Output and prices that are shifted against each other are told from those that are not."""

import re

import numpy as np
import pandas as pd
import pytest

import ucinfer
from experiments.studies.clock_study import tally
from ucinfer import ReadOptions

HOURS = pd.date_range("2023-06-01", periods=14 * 24, freq="h", name="time")
DAY = np.sin(2 * np.pi * (HOURS.hour.to_numpy() - 9) / 24)


def market(seed=0):
    rng = np.random.default_rng(seed)
    demand = DAY + np.convolve(rng.normal(0, 0.15, len(HOURS)), np.ones(4), "same")
    price = 50 + 15 * demand + rng.normal(0, 1, len(HOURS))
    output = {name: np.clip(40 + 20 * (demand - k), 0, 70) for k, name in enumerate("ABC")}
    return pd.DataFrame(output, HOURS), pd.DataFrame({"price": price}, HOURS)


def doubts(schedule, prices, case=None, **options):
    reading = ucinfer.read(schedule, prices=prices, case=case, options=ReadOptions(**options))
    return [warning for warning in reading.warnings if "follows these prices" in warning]


@pytest.mark.parametrize("hours", [-5, -2, -1, 1, 2, 5, 12])
def test_a_shift_is_named_and_either_remedy_undoes_it(hours):
    schedule, prices = market()
    prices = prices.shift(hours, "h")[1:]
    (warning,) = doubts(schedule, prices)
    assert re.search(rf"moved {abs(hours)} hours? {'earlier' if hours > 0 else 'later'}", warning)
    assert "--timezone" in warning and "--price-timezone" in warning
    shift = int(re.search(r"--shift-prices=(-?\d+)", warning)[1])
    assert not doubts(schedule, prices, shift_prices=shift)
    assert not doubts(schedule, prices, timezone="UTC", price_timezone=f"{hours:+03}:00")


def test_it_is_checked_with_a_case_too(small_case):
    schedule, prices = market()
    assert not doubts(schedule, prices, small_case)
    assert doubts(schedule, prices.shift(2, "h"), small_case)


def test_offsets_are_not_blamed_on_a_flag_that_leaves_them_alone():
    schedule, prices = (table.tz_localize("UTC") for table in market())
    (warning,) = doubts(schedule, prices.shift(2, "h"))
    assert "--price-timezone" not in warning


@pytest.mark.parametrize("seed", range(3))
def test_it_is_silent_where_clocks_are_right_or_the_data_cannot_tell(seed):
    schedule, prices = market(seed)
    assert not doubts(schedule, prices)
    assert not doubts(schedule[:48], prices.shift(2, "h"))
    clouds = np.random.default_rng(seed).uniform(0.5, 1, len(HOURS))
    sun = 100 * np.roll(DAY, -4).clip(0)
    for output in (sun, sun * clouds, 100 * clouds, 100.0, 0.0):
        assert not doubts(pd.DataFrame({"A": output}, HOURS), prices)


def test_the_study_tells_finds_from_false_alarms():
    output, prices = (table.to_numpy() for table in market())
    row = tally([(output, prices), (output, np.roll(prices, 9, axis=0))])
    assert (row["false alarms"], row["2 h found"], row["another shift named"]) == (
        1,
        "50%",
        "50.0%",
    )
