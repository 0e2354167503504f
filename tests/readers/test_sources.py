"""Each publisher's conventions, in the cases that the sample downloads lack."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import ucinfer
from ucinfer import ReadOptions, UcinferError
from ucinfer.readers.tables import delimited, limits, read_table


def file(name, *lines):
    Path(name).write_text("\n".join(lines) + "\n")
    return name


def rows(table):
    return [tuple(row) for row in table.to_numpy().tolist()]


def hours(start, count, zone):
    return pd.DataFrame({"A": 1.0}, pd.date_range(start, periods=count, freq="h", tz=zone))


CAMPD = (
    "Facility Name,Facility ID,Unit ID,Date,Hour,Operating Time,Gross Load (MW)",
    "Oak,7,GT1,2023-07-01,0,0.00,",
    "Oak,7,GT1,2023-07-01,1,0.25,40",
    "Oak,7,GT1,2023-07-01,2,1.00,50",
)


def test_campd_is_off_when_blank_and_in_standard_time():
    schedule = file("campd.csv", *CAMPD)
    assert ucinfer.read(schedule).schedule["7_GT1"].tolist() == [0, 10, 50]
    reading = ucinfer.read(schedule, options=ReadOptions(timezone="America/New_York"))
    assert reading.schedule["time"][0] == "2023-07-01 01:00-04:00"


def test_campd_meets_nyiso_prices_at_the_same_instant():
    lines = [f'"07/01/2023 0{h}:00","N.Y.C.",61761,{10 * h},1' for h in range(5)]
    header = '"Time Stamp","Name","PTID","LBMP ($/MWHr)","Marginal Cost Losses ($/MWHr)"'
    reading = ucinfer.read(file("campd.csv", *CAMPD), prices=file("p.csv", header, *lines))
    assert reading.prices["price"].tolist() == [10, 20, 30]


def test_nyiso_five_minute_prices_end_at_their_stamp_and_load_names_its_zone():
    stamps = pd.date_range("2023-11-05 00:05", periods=36, freq="5min", tz="America/New_York")
    lines = [f"{t:%m/%d/%Y %X},WEST,1,{k // 12 + 1}" for k, t in enumerate(stamps)]
    prices = file("p.csv", "Time Stamp,Name,PTID,LBMP ($/MWHr)", *lines)
    lines = [
        f"11/05/2023 0{hour}:00:00,{zone},{name},1,{mw}"
        for hour, zone, mw in ((1, "EST", 30), (1, "EDT", 20), (0, "EDT", 10))
        for name in ("WEST", "NORTH", "CAPITL")
    ]
    load = file("l.csv", "Time Stamp,Time Zone,Name,PTID,Integrated Load", *lines)
    reading = ucinfer.read(hours("2023-11-05", 3, "America/New_York"), prices=prices, load=load)
    assert reading.prices["price"].tolist() == [1, 2, 3]
    assert reading.load["load"].tolist() == [30, 60, 90]


def test_ercot_quarter_hours_and_native_load():
    header = "DeliveryDate,DeliveryHour,DeliveryInterval,SettlementPointName,SettlementPointType,"
    lines = [
        f"11/05/2023,{hour},{quarter},LZ_WEST,{kind},{price + quarter + extra},{flag}"
        for hour, flag, price in ((2, "Y", 30), (1, "N", 10), (2, "N", 20))
        for quarter in (1, 2, 3, 4)
        for kind, extra in (("LZ", 0), ("LZEW", 1))
    ]
    prices = file("p.csv", header + "SettlementPointPrice,DSTFlag", *lines)
    lines = [
        f"11/05/2023 {end},{k},{2 * k},{3 * k}"
        for k, end in enumerate(["01:00", "02:00", "02:00 DST"], 1)
    ]
    load = file("l.csv", "Hour Ending,COAST,WEST,ERCOT", *lines)
    reading = ucinfer.read(hours("2023-11-05", 3, "America/Chicago"), prices=prices, load=load)
    assert reading.prices["price"].tolist() == [12.5, 22.5, 32.5]
    assert reading.load["load"].tolist() == [3, 6, 9]


def test_elexon_in_summer_takes_the_last_settlement_run():
    header = "bmUnit,settlementDate,settlementPeriod,halfHourEndTime,settlementRunType,quantity"
    lines = [
        "T_A,2024-07-02,1,2024-07-01T23:30:00,SF,50",
        "T_A,2024-07-02,1,2024-07-01T23:30:00,II,9",
    ]
    schedule = file("b1610.csv", header, *lines, "T_A,2024-07-02,2,2024-07-02T00:00:00,II,60")
    assert rows(ucinfer.read(schedule).schedule) == [("2024-07-02 00:00+01:00", 110)]


def test_fifty_settlement_periods_make_25_hours():
    lines = [f"2023-10-29,{period},T_A,{period}" for period in range(1, 51)]
    header = "Settlement Date,Settlement Period,BM Unit,Output (MW)"
    schedule = ucinfer.read(file("s.csv", header, *lines)).schedule
    assert rows(schedule)[1:3] == [("2023-10-29 01:00+01:00", 3.5), ("2023-10-29 01:00+00:00", 5.5)]
    with pytest.raises(UcinferError, match=r"row 2.* beyond the last period"):
        ucinfer.read(file("s.csv", header, "2023-10-28,49,T_A,1"))


def test_entsoe_web_exports_in_autumn_with_quarter_hours_and_two_auctions():
    stamps = pd.date_range("2025-10-26 01:00", periods=13, freq="15min", tz="Europe/Brussels")
    texts = [f"{t:%d/%m/%Y %X} ({t:%Z})" for t in stamps]
    lines = [
        f'"{texts[k]} - {texts[k + 1]}","BZN|DE-LU","Sequence Sequence {n}","{n**5 + k // 4}"'
        for k in range(12)
        for n in (1, 2)
    ]
    prices = file("p.csv", '"MTU (CET/CEST)","Area","Sequence","Day-ahead Price (EUR/MWh)"', *lines)
    header = '"Time (UTC)","Day-ahead Total Load Forecast [MW] - BE","Actual Total Load [MW] - BE"'
    starts = pd.date_range("2025-10-25 23:00", periods=3, freq="h")
    lines = [
        f'"{t:%d.%m.%Y %H:%M} - {t + pd.Timedelta("1h"):%d.%m.%Y %H:%M}","9","{t.hour}"'
        for t in starts
    ]
    load = file("l.csv", header, *lines)
    reading = ucinfer.read(hours("2025-10-25 23:00", 3, "UTC"), prices=prices, load=load)
    assert reading.prices["price"].tolist() == [1, 2, 3]
    assert reading.load["load"].tolist() == [23, 0, 1]


def test_entsoe_per_unit_file_is_in_utc_and_pumping_is_off():
    header = "DateTime\tPowerSystemResourceName\tActualGenerationOutput\tActualConsumption"
    lines = ["2023-06-13 00:00:00.000\tPump\t\t80", "2023-06-13 01:00:00.000\tPump\t70\t"]
    reading = ucinfer.read(file("units.csv", header, *lines), options=ReadOptions(timezone="CET"))
    assert rows(reading.schedule) == [("2023-06-13 02:00+02:00", 0), ("2023-06-13 03:00+02:00", 70)]


@pytest.mark.parametrize("saved", [True, False])
def test_entsoe_py_frames_leave_consumption_out(saved):
    times = pd.date_range("2023-06-13", periods=2, freq="h", tz="Europe/Brussels")
    kinds = [("Pump", "Hydro", "Actual Aggregated"), ("Pump", "Hydro", "Actual Consumption")]
    frame = pd.DataFrame([[1.0, 9], [2, 9]], times, pd.MultiIndex.from_tuples(kinds))
    frame.to_csv("units.csv")
    reading = ucinfer.read("units.csv" if saved else frame, prices=pd.Series([5.0, 6], times))
    assert reading.schedule.to_dict("list")["Pump"] == [1, 2]
    assert reading.prices["price"].tolist() == [5, 6]


def test_ieso_prices_are_hour_ending_in_standard_time():
    lines = ["2023-07-01,1,10,99", "2023-07-01,2,20,99"]
    prices = file("p.csv", "\\\\Yearly HOEP Report,,,", "Date,Hour,HOEP,Hour 1 Predispatch", *lines)
    reading = ucinfer.read(hours("2023-07-01 05:00", 2, "UTC"), prices=prices)
    assert reading.prices["price"].tolist() == [10, 20]


def test_an_aemo_report_names_the_tables_it_has_and_the_row_of_a_bad_cell():
    lines = [
        "C,NEMP",
        "I,DISPATCH,CASE_SOLUTION,1,SETTLEMENTDATE,RUNNO",
        "D,DISPATCH,CASE_SOLUTION,1,2023/06/13 00:05:00,1",
    ]
    with pytest.raises(UcinferError, match=r"none of its tables \(DISPATCH CASE_SOLUTION, A B"):
        ucinfer.read(file("r.csv", *lines, "I,A,B,1,C,D,E", "D,A,B,1,1,2,3"))
    lines += ["I,DISPATCH,UNIT_SCADA,1,SETTLEMENTDATE,DUID,SCADAVALUE"]
    with pytest.raises(UcinferError, match="row 5, column 'SCADAVALUE': 'x'"):
        ucinfer.read(file("r.csv", *lines, "D,DISPATCH,UNIT_SCADA,1,2023/06/13 00:05:00,A,x"))


def test_hours_from_1_without_0_or_24_are_not_guessed():
    prices = pd.DataFrame({"Date": "2023-06-13", "Hour": [1, 2, 3], "Price": [1.0, 2, 3]})
    schedule = hours("2023-06-13", 3, None)
    with pytest.raises(UcinferError, match="--time-marks"):
        ucinfer.read(schedule, prices=prices)


def test_the_skipped_hour_may_have_an_empty_row_in_any_table():
    table = pd.DataFrame(
        {"A": [1, np.nan, 3]}, pd.date_range("2023-03-26 01:00", periods=3, freq="h")
    )
    reading = ucinfer.read(table, options=ReadOptions(timezone="Europe/Brussels"))
    assert rows(reading.schedule) == [("2023-03-26 01:00+01:00", 1), ("2023-03-26 03:00+02:00", 3)]


@pytest.mark.parametrize(
    "change",
    [
        lambda day: day.drop(day.index[2]),
        lambda day: day[:10],
        lambda day: day[::3],
        lambda day: pd.concat([day, day[2:3] + 1]),
        lambda day: pd.concat([day.assign(run=0), (day + 1).assign(run=1)]),
    ],
)
def test_only_a_clock_change_is_blamed_on_the_time_zone(change, small_case):
    day = pd.DataFrame(50.0, pd.date_range("2023-06-13", periods=24, freq="h"), list("ABC"))
    with pytest.raises(UcinferError) as refusal:
        ucinfer.read(change(day), case=small_case)
    assert "timezone" not in str(refusal.value)


def test_too_many_times_are_refused_before_the_cells_are_read(monkeypatch):
    hours("2023-01-01", 200, None).to_csv("long.csv")
    monkeypatch.setattr(limits, "DISTINCT_TIMES", 100)
    monkeypatch.setattr(delimited, "fill_table", None)
    with pytest.raises(UcinferError, match="limit of 100 distinct times"):
        read_table("long.csv")


@pytest.mark.parametrize("absent", [2, 3])
def test_iso_new_england_in_spring_whichever_hour_it_leaves_out(absent):
    header = "H,Date,Hour Ending,Location ID,Location Name,Locational Marginal Price"
    ends = [hour for hour in range(1, 25) if hour != absent]
    lines = [f"D,03/12/2023,{hour:02},4000,HUB,{k}" for k, hour in enumerate(ends)]
    schedule = hours("2023-03-12", 23, "America/New_York")
    reading = ucinfer.read(schedule, prices=file("p.csv", header, *lines, "T,23 lines"))
    assert reading.prices["price"].tolist() == list(range(23))


@pytest.mark.parametrize(("day", "count"), [("2025-03-30", 23), ("2025-10-26", 25)])
@pytest.mark.parametrize("per_hour", [1, 4])
def test_omie_counts_the_periods_of_a_day_of_change(day, count, per_hour):
    start = day.replace("-", ";")
    lines = [f"{start};{k + 1};9;{k // per_hour};" for k in range(count * per_hour)]
    prices = file("marginalpdbc.1", "MARGINALPDBC;", *lines, "*")
    options = ReadOptions(price_column="Spain")
    reading = ucinfer.read(hours(day, count, "Europe/Madrid"), prices=prices, options=options)
    assert reading.prices["price"].tolist() == list(range(count))


def test_hours_numbered_to_25_are_counted_from_midnight():
    table = pd.DataFrame({"Date": "2025-10-26", "Hour": range(1, 26), "A": range(25)})
    with pytest.raises(UcinferError, match="--timezone"):
        ucinfer.read(table)
    assert ucinfer.read(table, options=ReadOptions(timezone="CET")).schedule["A"].tolist() == list(
        range(25)
    )


def test_campd_beside_prices_on_no_stated_clock_is_warned_of():
    prices = hours("2023-07-01", 3, None)
    (warning,) = ucinfer.read(file("campd.csv", *CAMPD), prices=prices).warnings
    assert "standard time" in warning and "--timezone" in warning
