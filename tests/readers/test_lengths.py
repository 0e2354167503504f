"""A known series, in rows of any length and on any clock, reads back exactly or is refused."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import ucinfer
from ucinfer import ReadOptions, UcinferError

QUARTER = pd.Timedelta("15min")
# The first of three days.
SPANS = [
    ("Europe/Berlin", "2025-09-29"),
    ("Europe/Berlin", "2025-03-29"),
    ("Europe/Warsaw", "2025-10-25"),
    ("America/Chicago", "2023-03-11"),
    ("America/Chicago", "2023-11-04"),
    ("Australia/Adelaide", "2023-04-01"),
    ("Asia/Kolkata", "2022-12-30"),
]
DOTTED = "%d.%m.%Y %H:%M"


def local(times):
    return times.tz_localize(None)


def in_utc(times):
    return local(times.tz_convert("UTC"))


def clock_range(start, end):
    return start.strftime("%H:%M - ") + end.strftime("%H:%M")


def period(start, end):
    return (start - start.normalize()) // (end - start) + 1


def duration(start, end):
    return [f"PT{minutes}M" for minutes in (end - start) // pd.Timedelta("1min")]


# Each gives the columns of time from the rows' starts and ends. These state each row's length.
STATED = {
    "offsets": lambda s, e: {"start": s.astype(str), "end": e.astype(str)},
    "local": lambda s, e: {"To": local(e), "From": local(s)},
    "time and end": lambda s, e: {"time": in_utc(s).strftime("%FT%TZ"), "end": e.astype(str)},
    "last minute": lambda s, e: {
        "Start (UTC)": in_utc(s),
        "End (UTC)": in_utc(e) - pd.Timedelta("1min"),
    },
    "range": lambda s, e: {"MTU": s.strftime(f"{DOTTED} - ") + e.strftime(DOTTED)},
    "date and clocks": lambda s, e: {
        "Date": s.date,
        "End": e.strftime("%H:%M"),
        "Start": s.strftime("%H:%M"),
    },
    "dates and clocks": lambda s, e: {
        "Start date": s.date,
        "Start time": s.strftime("%H:%M"),
        "End date": e.date,
        "End time": e.strftime("%H:%M"),
    },
    "starts and clock": lambda s, e: {"time": local(s), "Until": e.strftime("%H:%M")},
    "minutes": lambda s, e: {"time": s.astype(str), "Duration (min)": (e - s).seconds // 60},
    "date and range": lambda s, e: {"Date": s.date, "Slot": clock_range(s, e)},
    "starts and range": lambda s, e: {"dtime": local(s), "okres": clock_range(s, e)},
    "ends and range": lambda s, e: {
        "dtime": local(e),
        "okres": clock_range(s, e),
        "dtime_utc": in_utc(e),
    },
    "duration": lambda s, e: {"HourUTC": in_utc(s), "Resolution": duration(s, e)},
    "ends and duration": lambda s, e: {"GMTIntervalEnd": in_utc(e), "Length": duration(s, e)},
}
# In these a day's rows must be alike.
BY_DAY = {
    "stamps": lambda s, e: {"time": s.astype(str)},
    "periods": lambda s, e: {"Date": s.date, "Period": period(s, e)},
    "ends and periods": lambda s, e: {"Timestamp": e.astype(str), "Period": period(s, e)},
    "month, day and period": lambda s, e: {
        "Mes": s.strftime("%Y%m"),
        "Dia": s.day,
        "Periodo": period(s, e),
    },
    "hour and interval": lambda s, e: {
        "Date": s.date,
        "Hour Ending": s.hour + 1,
        "Interval": s.minute * pd.Timedelta("1min") // (e - s) + 1,
    },
}


def edges_of(rng, quarters, blocks):
    """Where rows begin among the `quarters`, and the last one ends. Lengths change once."""
    lengths = np.repeat(rng.choice([1, 2, 4], 2), [1, 2])[quarters.day_of_year.factorize()[0]]
    begins = quarters.minute // 15 % lengths == 0
    if blocks:
        # Within three hours of midnight clocks may change, which a block would hide.
        begins &= (rng.random(len(quarters)) < 0.6) | (quarters.hour <= 3)
    return np.append(np.flatnonzero(begins), len(quarters))


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("form", STATED | BY_DAY)
def test_rows_of_any_length_read_back(form, seed):
    rng = np.random.default_rng([seed, list(STATED | BY_DAY).index(form)])
    zone, first = SPANS[rng.integers(len(SPANS))]
    days = pd.date_range(first, periods=4, tz=zone)
    quarters = pd.date_range(days[0], days[-1], freq=QUARTER)
    edges = edges_of(rng, quarters[:-1], form in STATED and seed % 2)
    starts, ends = quarters[edges[:-1]], quarters[edges[1:]]
    mw = rng.integers(1, 500, len(starts))
    unit = rng.choice(["MW", "kW", "MWh", "kWh"])
    values = mw * (1000 if unit[0] == "k" else 1) * (np.diff(edges) / 4 if "h" in unit else 1)
    table = pd.DataFrame((STATED | BY_DAY)[form](starts, ends))
    table = [
        table.assign(**{f"Oak ({unit})": values}),
        table.assign(plant="Oak", **{f"Generation{unit}": values}),
        table.assign(plant="Oak", Unit=unit, value=values),
    ][rng.integers(3)]
    if rng.random() < 0.5:
        late = pd.to_timedelta(rng.integers(100_000, 200_000, len(table)), "s")
        table.insert(0, "Stand", local(ends) + late)
    Path("table.csv").write_text(table.to_csv(index=False) + rng.choice(["", "EOF\n"]))

    reading = ucinfer.read("table.csv", options=ReadOptions(timezone=zone))
    times, found = (column for _, column in reading.schedule.items())
    assert pd.to_datetime(times, utc=True).tolist() == quarters[:-1:4].tolist()
    np.testing.assert_allclose(found, np.repeat(mw, np.diff(edges)).reshape(-1, 4).mean(axis=1))
    assert not reading.warnings


HOURS = pd.date_range("2025-06-13", periods=48, freq="h")
SCHEDULE = pd.DataFrame({"A": 1.0}, HOURS)


def test_hourly_prices_from_half_past_are_shared_between_two_hours():
    starts = HOURS - pd.Timedelta("30min")
    prices = pd.DataFrame({"start": starts, "price": 10.0 * np.arange(48)})
    for table, doubts in ((prices, 1), (prices.assign(end=starts.shift(1, "h")), 0)):
        reading = ucinfer.read(SCHEDULE, prices=table)
        assert reading.prices["price"][:3].tolist() == [5, 15, 25]
        assert len(reading.warnings) == doubts


def test_each_zone_has_its_own_periods():
    zones = [
        pd.DataFrame({"date": day, "period": range(1, count + 1), "zone": zone, "price": price})
        for zone, price, counts in (("A", 1, (24, 96)), ("B", 2, (24, 24)), ("C", 3, (24, 96)))
        for day, count in zip(("2025-06-13", "2025-06-14"), counts, strict=True)
    ]
    reading = ucinfer.read(SCHEDULE, prices=pd.concat(zones), options=ReadOptions(price_zone="B"))
    assert reading.prices["price"].tolist() == [2] * 48 and not reading.warnings


def test_periods_across_may_fill_fewer_columns_on_earlier_days():
    prices = pd.DataFrame([[*range(24), *[np.nan] * 72], list(np.arange(96) // 4)], HOURS[::24])
    prices.columns += 1
    assert ucinfer.read(SCHEDULE, prices=prices).prices["price"].tolist() == [*range(24)] * 2


@pytest.mark.parametrize(("periods", "warned"), [(24, True), (30, False)])
def test_a_last_day_that_may_be_cut_short_is_warned_of(periods, warned):
    numbers = np.append(np.arange(96), np.arange(periods)) + 1
    table = pd.DataFrame({"date": np.repeat(HOURS[::24], [96, periods]), "period": numbers, "A": 1})
    assert any("--period-minutes" in doubt for doubt in ucinfer.read(table).warnings) == warned
    told = ucinfer.read(table, options=ReadOptions(period_minutes=15))
    assert len(told.schedule) == 24 + -(-periods // 4) and not told.warnings


def test_energy_of_an_unknown_length_and_rows_that_overlap_are_warned_of():
    times = pd.date_range("2025-06-13", periods=41, freq="15min")
    (doubt,) = ucinfer.read(pd.DataFrame({"A (MWh)": 25.0}, times)).warnings
    assert "10:00 is alone in its hour, and was taken for the energy of 15 minutes" in doubt
    table = pd.DataFrame({"A (MWh)": np.where(times.hour == 5, 100, 25)}, times)[:-1]
    reading = ucinfer.read(table.drop(times[21:24]))
    assert set(reading.schedule.iloc[:, 1]) == {100} and "60 minutes" in reading.warnings[0]
    (doubt,) = ucinfer.read(pd.DataFrame({"start": times, "end": times.shift(2), "A": 1})).warnings
    assert "overlap" in doubt


def test_output_by_the_day_is_not_spread_over_its_hours():
    days = pd.date_range("2025-06-13 06:00", periods=5)
    with pytest.raises(UcinferError, match="24 hours apart"):
        ucinfer.read(pd.DataFrame({"from": days, "to": days.shift(1), "A": 5}))
