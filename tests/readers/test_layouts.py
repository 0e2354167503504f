"""A known table, written in any layout, on any clock and at any interval, reads back as itself."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import ucinfer
from ucinfer import ReadOptions, UcinferError
from ucinfer.readers.tables import limits

UNITS = ["Oak_1", "Oak_2", "Elm_1"]
# The first of three days. Most hold a change of clocks.
SPANS = [
    ("Europe/Berlin", "2024-03-30"),
    ("Europe/Berlin", "2024-10-26"),
    ("America/Chicago", "2023-03-11"),
    ("America/Chicago", "2023-11-04"),
    ("Pacific/Auckland", "2023-09-23"),
    ("Australia/Adelaide", "2023-04-01"),
    ("Asia/Kolkata", "2022-12-30"),
]
DATES = ["%Y-%m-%d", "%d.%m.%Y", "%d-%b-%Y"]


def local(times):
    return times.tz_localize(None)


def in_utc(times):
    return times.tz_convert("UTC").tz_localize(None)


def period(starts, step):
    return (starts - starts.normalize()) // step + 1


# Each gives the columns of time, from the intervals' starts, their length and the dates' format.
WHEN = {
    "offsets": lambda t, step, date: {"time": t.astype(str)},
    "local stamps": lambda t, step, date: {"Timestamp": t.strftime(f"{date} %H:%M")},
    "utc in a heading": lambda t, step, date: {"HourUTC": in_utc(t)},
    "utc and local": lambda t, step, date: {"Time (Local)": local(t), "Time (UTC)": in_utc(t)},
    "ends in gmt": lambda t, step, date: {"GMTIntervalEnd": in_utc(t + step)},
    "ends on the new clock": lambda t, step, date: {"Interval End": local(t + step)},
    "ends on the old clock": lambda t, step, date: {"Period ending": local(t) + step},
    "start and end": lambda t, step, date: {"To": local(t + step), "From": local(t)},
    "ranges": lambda t, step, date: {
        "MTU": t.strftime(f"{DATES[1]} %H:%M - ") + (t + step).strftime(f"{DATES[1]} %H:%M")
    },
    "date and clock times": lambda t, step, date: {
        "Datum": t.strftime(date),
        "Ende": (t + step).strftime("%H:%M"),
        "Anfang": t.strftime("%H:%M"),
    },
    "date, hour and minute": lambda t, step, date: {
        "Date": t.strftime(date),
        "Hour": t.hour,
        "Minute": t.minute,
    },
    "hour ending and interval": lambda t, step, date: {
        "Date": t.strftime(date),
        "Hour Ending": t.hour + 1,
        "Interval": t.minute * pd.Timedelta("1min") // step + 1,
    },
    "date and period": lambda t, step, date: {
        "Trading Date": t.strftime(date),
        "Trading Period": period(t, step),
    },
    "calendar": lambda t, step, date: {
        "Year": t.year,
        "Month": t.month,
        "Day": t.day,
        "Trading Period": period(t, step),
    },
    "periods across": lambda t, step, date: {"Date": t.strftime(date), "TP": period(t, step)},
}


def long_form(when, values, which, heading):
    rows = pd.concat([when.assign(unit=unit, **{heading: values[unit]}) for unit in UNITS])
    if which == "two keys":
        rows[["Station", "Generator"]] = rows.pop("unit").str.split("_", expand=True)
    elif which == "aliases":
        names = rows.pop("unit")
        rows = rows.assign(**{"Asset ID": pd.factorize(names)[0] + 700, "Asset Name": names})
    elif which == "measures":
        limit = rows.assign(Measurement="Capability", **{heading: 9e9})
        rows = pd.concat([limit, rows.assign(Measurement="Output")])
    return rows


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("form", WHEN)
def test_every_layout_reads_back(form, seed):
    rng = np.random.default_rng([seed, list(WHEN).index(form)])
    zone, first = SPANS[rng.integers(len(SPANS))]
    step = pd.Timedelta(minutes=rng.choice([60, 30, 15, 5]))
    days = pd.date_range(first, periods=4, tz=zone)
    starts = pd.date_range(days[0], days[-1], freq=step, inclusive="left")
    mw = pd.DataFrame(rng.integers(1, 500, (len(starts), len(UNITS))), columns=UNITS)
    unit = rng.choice(["MW", "kW", "MWh", "kWh"])
    values = mw * (1000 if unit[0] == "k" else 1) * (step.seconds / 3600 if "h" in unit else 1)
    when = pd.DataFrame(WHEN[form](starts, step, str(rng.choice(DATES))))
    which = rng.choice(["wide", "one key", "two keys", "aliases", "measures"])
    title = ""
    if form == "periods across":
        rows = long_form(when, values, which, "value")
        table = rows.pivot(index=[c for c in rows if c not in ("TP", "value")], columns="TP")
        table = table["value"].add_prefix("TP").reset_index()
        title = f"Generation ({unit})\n"
    elif which == "wide":
        table = pd.concat([when, values.add_suffix(f" [{unit}]")], axis=1)
    else:
        table = long_form(when, values, which, f"Output ({unit})")
    if which != "wide" and seed % 2:
        table = table.rename(columns=lambda name: name.replace(" ", "").upper())
    spelling = [{}, {"sep": ";", "decimal": ","}, {"sep": "\t"}][rng.integers(3)]
    Path("table.csv").write_text(title + table.to_csv(index=False, **spelling))

    options = ReadOptions(timezone=zone, decimal="comma" if "decimal" in spelling else "point")
    reading = ucinfer.read("table.csv", options=options)
    found = reading.schedule.set_index("time").rename(columns=lambda name: name.split(" [")[0])
    per_hour = 3600 // step.seconds
    assert pd.to_datetime(found.index, utc=True).tolist() == starts[::per_hour].tolist()
    np.testing.assert_allclose(found[UNITS], mw.groupby(mw.index // per_hour).mean())
    assert not reading.warnings


@pytest.mark.parametrize("ends", [False, True])
@pytest.mark.parametrize("seed", range(5))
def test_uneven_intervals_count_by_their_duration(seed, ends):
    rng = np.random.default_rng(seed)
    edges = np.unique([0, 240, *rng.choice(240, 30), *(range(0, 240, 60) if seed % 2 else ())])
    mw = rng.integers(0, 500, len(edges) - 1)
    times = pd.Timestamp("2023-06-13") + pd.to_timedelta(edges[1:] if ends else edges[:-1], "min")
    table = pd.DataFrame({"interval end" if ends else "interval start": times, "A": mw})
    by_minute = np.repeat(mw, np.diff(edges))
    found = ucinfer.read(table).schedule["A"]
    np.testing.assert_allclose(found, by_minute.reshape(4, 60).mean(axis=1))


def test_a_long_nyiso_interval_outweighs_four_short_ones():
    stamps = pd.date_range("2023-07-01 00:05", "2023-07-01 03:00", freq="5min")
    stamps = stamps[(stamps.hour != 1) | (stamps.minute <= 15)]
    price = np.where((stamps.hour == 1) & (stamps.minute > 0), 200, 0)
    prices = pd.DataFrame({"Time Stamp": stamps, "Name": "WEST", "PTID": 1, "LBMP": price})
    schedule = pd.DataFrame({"A": 1.0}, pd.date_range("2023-07-01", periods=3, freq="h"))
    assert ucinfer.read(schedule, prices=prices).prices["price"].tolist() == [0, 50, 0]


@pytest.mark.parametrize("gaps", [None, "zero"])
@pytest.mark.parametrize("heading", ["MW", "MWh"])
@pytest.mark.parametrize("hours", [2, 30])
@pytest.mark.parametrize("way", [1, -1])
def test_a_unit_may_change_its_resolution(gaps, heading, hours, way):
    fine = pd.date_range("2023-06-13", periods=4 * 48, freq="15min")
    hourly = (np.arange(len(fine)) < 4 * hours)[::way]
    lasts = np.where(hourly, 1, 0.25) if heading == "MWh" else 1
    changing = pd.DataFrame({"time": fine, "unit": "A", heading: 100.0 * lasts})
    steady = changing.assign(unit="B", **{heading: 25.0 if heading == "MWh" else 100.0})
    table = pd.concat([changing[~hourly | (fine.minute == 0)], steady])
    found = ucinfer.read(table, options=ReadOptions(gaps=gaps)).schedule
    np.testing.assert_allclose(found[["A", "B"]], 100)


@pytest.mark.parametrize("seed", range(5))
def test_scattered_blanks_are_left_out_of_a_mean_or_count_as_zero(seed):
    rng = np.random.default_rng(seed)
    times = pd.date_range("2023-06-13", periods=4 * 48, freq="15min", name="time")
    table = pd.DataFrame(rng.integers(1, 500, (len(times), 3)), times, UNITS)
    table = table.mask(rng.random(table.shape) < 0.2)
    for gaps, known in ((None, table), ("zero", table.fillna(0))):
        found = ucinfer.read(table, options=ReadOptions(gaps=gaps)).schedule
        np.testing.assert_allclose(found[UNITS], known.resample("h").mean())


def test_buses_named_1_to_24_are_not_hours():
    times = pd.date_range("2023-06-13", periods=24, freq="h")
    table = pd.DataFrame(np.ones((24, 1)) * np.arange(24), times, map(str, range(1, 25)))
    assert ucinfer.read(table).schedule.shape == (24, 25)
    with pytest.raises(UcinferError, match="24 hours apart"):
        ucinfer.read(table.add_prefix("G").set_axis(pd.date_range("2023-06-13", periods=24)))


@pytest.mark.parametrize("name", ["H", "HE", "TP", "Block", "Nord KW", "Station"])
def test_a_plant_may_be_named_like_a_heading(name):
    times = pd.date_range("2023-06-13", periods=24, freq="h")
    table = pd.DataFrame({name: 50.5, "B": 7.0}, times)
    assert ucinfer.read(table).schedule.iloc[0, 1:].to_dict() == {name: 50.5, "B": 7}


def test_a_wide_table_may_say_where_its_only_plant_is():
    table = pd.DataFrame(
        {"Region": "NSW", "Oak": 5}, pd.date_range("2023-06-13", periods=2, freq="h")
    )
    assert list(ucinfer.read(table).schedule) == ["time", "Oak"]


def test_periods_across_keep_to_the_limits(monkeypatch):
    table = pd.DataFrame(1.0, pd.date_range("2023-06-13", periods=5), map(str, range(24)))
    monkeypatch.setattr(limits, "ROWS", 100)
    with pytest.raises(UcinferError, match="limit of 100 rows"):
        ucinfer.read(table)


@pytest.mark.parametrize(
    ("header", "row", "chosen"),
    [
        ("Start (CET),NO1 Price (EUR),NO2 Price (EUR)", "2023-06-13 0{hour}:00,{price},9", "NO1"),
        ("time,price", "2023-06-13 0{hour}:00 CEST,{price}", None),
        ("time,Time Zone,price", "2023-06-13 0{hour}:00,CEST,{price}", None),
        ("All times are UTC+2\ntime,price", "2023-06-13 0{hour}:00,{price}", None),
        ("time,node code,price", "2023-06-13T0{hour}:00+02:00,01AAN-85,{price}", "01AAN-85"),
        ("time,Spot,Demand,Wind", "2023-06-13T0{hour}:00+02:00,{price},5000,900", None),
        ('Date,Auction\n,"Price (EUR/MWh)"', "2023-06-13T0{hour}:00+02:00,{price}", None),
        ("Prices of 13 June 2023\nHour (CET),Price", "{hour},{price}", None),
    ],
)
def test_prices_meet_a_schedule_in_utc_whichever_way_they_name_their_clock(header, row, chosen):
    rows = [row.format(hour=hour, price=10 * hour) for hour in range(5)]
    Path("prices.csv").write_text("\n".join([header, *rows]))
    schedule = pd.DataFrame({"A": 1.0}, pd.date_range("2023-06-13", periods=2, freq="h", tz="UTC"))
    reading = ucinfer.read(schedule, prices="prices.csv", options=ReadOptions(price_column=chosen))
    assert reading.prices["price"].tolist() == [20, 30]
    assert not reading.warnings


def test_files_of_one_plant_each_keep_its_name():
    header = "Fecha,Recurso,Agente," + ",".join(map(str, range(24)))
    for name in "AB":
        Path(f"{name}.csv").write_text(f"{header}\n2023-06-13,{name},X" + ",5" * 24)
    assert list(ucinfer.read(["A.csv", "B.csv"]).schedule) == ["time", "A", "B"]


@pytest.mark.parametrize("first", ["2023-03-11", "2023-11-04"])
@pytest.mark.parametrize("clock", ["America/New_York", "-05:00"])
def test_a_day_of_change_shows_whether_est_is_meant_as_it_is_written(first, clock):
    times = pd.date_range(first, periods=96, freq="h", tz=clock)
    table = pd.DataFrame({"Time (EST)": local(times), "A": 1.0})
    found = ucinfer.read(table, options=ReadOptions(timezone="America/New_York")).schedule
    assert pd.to_datetime(found["time"], utc=True).tolist() == times.tolist()
