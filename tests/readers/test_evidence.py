"""What stands beside a column says what it means: other columns, headings and the file's name."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from systems import DATA, run

import ucinfer
from ucinfer import ReadOptions, UcinferError

HOURS = pd.date_range("2023-06-13", periods=48, freq="h")
VALUES = np.arange(48.0) + 20
SCHEDULE = pd.DataFrame({"A": 1.0}, HOURS)


def read(table, **options):
    return ucinfer.read(table, options=ReadOptions(**options))


def price(table, schedule=SCHEDULE, **options):
    reading = ucinfer.read(schedule, prices=table, options=ReadOptions(**options))
    return reading.prices["price"].tolist(), reading.warnings


@pytest.mark.parametrize("heading", ["HE", "Hour", "Trading Period"])
@pytest.mark.parametrize("ends", [0, 1])
def test_a_number_beside_a_stamp_says_what_that_marks(heading, ends):
    table = pd.DataFrame({"time": HOURS.shift(ends), heading: HOURS.hour + 1, "price": VALUES})
    apart = table.assign(time=table["time"].dt.strftime("%H:%M"), date=table["time"].dt.date)
    for form in (table, apart):
        found, warnings = price(form[5:40])
        assert found[5:40] == VALUES[5:40].tolist() and not warnings


@pytest.mark.parametrize(
    "beside",
    [
        {"Hours": [f"{hour:02} - {hour + 1:02}" for hour in HOURS.hour]},
        {"From": HOURS.strftime("%H:%M")},
        {"Hour Ending": HOURS.hour + 1},
    ],
)
def test_stamps_in_utc_are_compared_with_the_markets_clock(beside):
    table = pd.DataFrame({"time_utc": HOURS.shift(-1), **beside, "price": VALUES})
    assert price(table, timezone="Europe/Warsaw") == (VALUES.tolist(), [])
    # In London these are also starts beside hours in UTC.
    (doubt,) = price(table.assign(time_utc=HOURS), timezone="Europe/London")[1]
    assert "--time-marks" in doubt


@pytest.mark.parametrize("late", ["30h", "61min 7s"])
def test_dates_and_periods_outrank_stamps_that_are_outside_them(late):
    table = pd.DataFrame({"Timestamp": HOURS + pd.Timedelta(late), "Trading date": HOURS.date})
    assert price(table.assign(Period=HOURS.hour + 1, price=VALUES)) == (VALUES.tolist(), [])


def test_a_unit_may_follow_a_plants_name_and_other_units_are_refused():
    table = pd.DataFrame({"time": HOURS, "name": "Oak (kW)", "value": 1000 * VALUES})
    assert read(table).schedule["Oak"].tolist() == VALUES.tolist()
    table = pd.concat([table.assign(name="Oak", uom="kW"), table.assign(name="Air", uom="degC")])
    with pytest.raises(UcinferError, match=r"'degC' is not a unit like MW; .* --keep uom=kW"):
        read(table)
    assert read(table, keep=("uom=kW",)).schedule["Oak"].tolist() == VALUES.tolist()


def test_a_files_name_may_give_its_unit_and_its_clock():
    pd.DataFrame({"Oak": 1000 * VALUES}, HOURS.shift(-2)).to_csv("output_kWh_utc.csv")
    found = read("output_kWh_utc.csv", timezone="Europe/Berlin").schedule
    assert found.iloc[0].tolist() == ["2023-06-13 00:00+02:00", 20]


def test_a_heading_that_the_ranges_deny_is_refused_until_a_flag_settles_it():
    ranges = HOURS.strftime("%H:%M-") + HOURS.shift(1).strftime("%H:%M")
    table = pd.DataFrame({"start time": HOURS.shift(1), "slot": ranges, "price": VALUES})
    with pytest.raises(UcinferError, match="by 'slot' it ends them; pass --time-marks"):
        price(table)
    schedule = SCHEDULE.rename_axis("start")
    assert price(table, schedule, time_marks="end") == (VALUES.tolist(), [])


@pytest.mark.parametrize("late", ["35h", "11h 40min", "-10h 47min 3s"])
def test_the_time_of_publication_is_passed_over_whatever_it_is_called(late):
    days = HOURS.normalize()
    table = pd.DataFrame({"Zeitstempel": days + pd.Timedelta(late), "Liefertag": days.date})
    reading = read(table.assign(Stunde=HOURS.hour, A=VALUES))
    assert reading.schedule["time"].tolist() == list(HOURS.strftime("%F %H:%M"))
    assert "times are from 'Liefertag'" in " ".join(reading.notes)


def test_hours_ending_may_follow_one_clock_in_spring_and_the_other_in_autumn():
    spring, autumn = ["01", "03", "04"], ["01", "02", "02*", "03"]
    stamps = [f"03/12/2023 {h}" for h in spring] + [f"11/05/2023 {h}" for h in autumn]
    table = pd.DataFrame({"Date (HE)": stamps, "A": range(1, 8)})
    found = read(table, timezone="America/Edmonton", date_order="mdy").schedule.dropna()
    assert [time[11:] for time in found["time"]] == [
        *("00:00-07:00", "01:00-07:00", "03:00-06:00"),
        *("00:00-06:00", "01:00-06:00", "01:00-07:00", "02:00-07:00"),
    ]
    assert found["A"].tolist() == list(range(1, 8))


@pytest.mark.parametrize(
    ("pattern", "warned"), [("{:02}시", False), ("{} Uhr", False), ("Godz. {}", True)]
)
def test_hours_across_under_an_unknown_word_are_not_zones(pattern, warned):
    names = [pattern.format(hour + 1) for hour in range(24)]
    table = pd.DataFrame(VALUES.reshape(2, 24), HOURS[::24], names)
    found, warnings = price(table)
    assert found == VALUES.tolist() and len(warnings) == warned
    if warned:
        assert "--period-column Godz" in warnings[0]
        assert price(table, period_column="Godz") == (found, [])


def test_quarters_may_be_named_down_a_column():
    quarters = [f"H{hour}Q{quarter}" for hour in range(1, 25) for quarter in range(1, 5)]
    table = pd.DataFrame({"date": "2023-06-13", "tramo": quarters, "A": np.arange(96) // 4})
    assert read(table).schedule["A"].tolist() == list(range(24))


def test_each_plant_may_have_its_own_unit_and_the_heading_must_agree():
    times = pd.date_range("2023-06-13", periods=8, freq="15min")
    rows = [("A", "kW", 8000), ("B", "MWh", 2), ("C", "megawatts", 8)]
    table = pd.concat(
        pd.DataFrame({"time": times, "plant": p, "uom": u, "value": v}) for p, u, v in rows
    )
    assert read(table).schedule[list("ABC")].to_numpy().tolist() == [[8] * 3] * 2
    with pytest.raises(UcinferError, match="'uom' has kW, MWh, megawatts; pass --output-unit"):
        read(table.rename(columns={"value": "output (MW)"}))


def test_a_column_of_output_is_never_a_key():
    folder = DATA / "plain-plants" / "name-as-key"
    result = ucinfer.infer(folder / "schedule.csv", prices=folder / "prices.csv")
    costs = result.summary.query("parameter == 'marginal_cost'").set_index("unit")["q50"]
    assert costs.to_dict() == pytest.approx({"Unit (1)": 45, "Unit (2)": 55}, abs=3)


@pytest.mark.parametrize("first", [0, 100, VALUES])
@pytest.mark.parametrize("names", [("Plant (A)", "Plant (B)"), ("North Unit", "Oak MW")])
def test_plants_may_be_headed_like_keys(names, first):
    table = pd.DataFrame(dict(zip(names, (first, VALUES), strict=True)), HOURS)
    assert list(read(table).schedule) == ["time", *names]


def test_numbers_are_a_key_where_the_table_says_so():
    table = pd.DataFrame({"time": HOURS, "unit": np.repeat([7, 8], 24), "mw": VALUES})
    assert list(read(table).schedule) == ["time", "7", "8"]


def test_totals_and_prices_are_not_plants():
    rng = np.random.default_rng(0)
    plants = ["Oak 1", "Oak 2", "Total Grandpuits", "Price River", "SPP 1"]
    table = pd.DataFrame(rng.integers(0, 300, (48, 5)), HOURS, plants)
    others = {"Total Oak": table["Oak 1"] + table["Oak 2"], "Gesamt [MW]": table.sum(axis=1)}
    others |= dict.fromkeys(["DA price", "SMP", "NO1 (EUR/MWh)", "System load"], VALUES)
    reading = read(table.assign(**others))
    assert list(reading.schedule) == ["time", *plants] and not reading.warnings
    reading = read(table.assign(Fleet=table.sum(axis=1)))
    assert list(reading.schedule) == ["time", *plants] and "'Fleet'" in reading.warnings[0]


def files(heading, *names):
    for number, name in enumerate(names):
        pd.DataFrame({heading: VALUES + number}, HOURS).to_csv(name)
    return list(names)


def test_a_files_name_says_which_plant_it_is_but_not_which_version():
    found = read(files("Output (MW)", "gen_2023-06_Oak.csv", "gen_2023-06_Elm.csv")).schedule
    assert found.iloc[0, 1:].to_dict() == {"gen Oak": 20, "gen Elm": 21}
    for heading, *names in (
        ("Output", "oak_v1.csv", "oak_v2.csv"),
        ("Output", "oak.csv", "oak (1).csv"),
        ("Oak", "north.csv", "south.csv"),
    ):
        with pytest.raises(UcinferError, match="has another value"):
            read(files(heading, *names))


def test_keeping_one_hour_of_each_day_is_not_advised():
    table = pd.DataFrame({"date": HOURS.date, "Hour": HOURS.hour.astype(str), "A": VALUES})
    again = table[table["Hour"] == "3"].assign(Hour="3B", A=1)
    pd.concat([table, again]).to_csv("schedule.csv", index=False)
    said = run("read", "schedule.csv", "--out", "clean", fails=True)
    assert "differ in Hour" in said and "--keep" not in said and "--unit-column" not in said


def campd(*states):
    header = "State,Facility ID,Unit ID,Date,Hour,Gross Load (MW)"
    rows = [f"{s},{k},1,2023-06-13,{h},{h}" for k, s in enumerate(states) for h in range(12)]
    Path("campd.csv").write_text("\n".join([header, *rows]))
    return "campd.csv"


def test_campd_plants_are_each_in_their_own_standard_time():
    reading = read(campd("IL", "PA"), timezone="America/New_York")
    noon = reading.schedule.set_index("time").loc["2023-06-13 12:00-04:00"]
    assert noon.tolist() == [10, 11] and not reading.warnings
    with pytest.raises(UcinferError, match="several time zones; pass the market's --timezone"):
        read("campd.csv")
    in_utc = pd.DataFrame({"price": range(48)}, HOURS.tz_localize("UTC"))
    assert price(in_utc, campd("IL")) == (list(range(6, 18)), [])


@pytest.mark.parametrize("state", ["KY", "??"])
def test_a_campd_plant_whose_zone_is_in_doubt_is_warned_of(state):
    (doubt,) = read(campd(state), timezone="America/New_York").warnings
    assert "--schedule-timezone" in doubt
    told = read("campd.csv", timezone="America/New_York", schedule_timezone="-06:00")
    assert told.schedule["time"][0] == "2023-06-13 02:00-04:00" and not told.warnings
