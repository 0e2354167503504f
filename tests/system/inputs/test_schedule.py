import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ucinfer import shipped
from ucinfer.errors import UcinferError
from ucinfer.system.cases.folder import load_case
from ucinfer.system.inputs.observations import ReadOptions, read_observed


@pytest.fixture
def read(small_case):
    return lambda source, **options: read_observed(
        small_case, source, options=ReadOptions(**options)
    )


def generation(observed):
    return np.concatenate([day.generation for day in observed.days])


def mentions(observed, words):
    return any(words in note for note in observed.notes)


def long(frame):
    return frame.reset_index().melt("time", var_name="unit", value_name="mw")


def test_the_shipped_example():
    case = load_case()
    folder = shipped.EXAMPLES / "one-day"
    files = {name: folder / f"{name}.csv" for name in ("schedule", "load", "outages")}
    (seen,) = read_observed(case, **files).days
    assert seen.label == "2025-03-03" and seen.outages_known and seen.price is None
    assert list(seen.generation[0, :4]) == [150.4, 152, 0, 206.85]
    assert list(np.flatnonzero(~seen.day.unit_available)) == [2, 11]
    assert np.allclose(seen.day.load.sum(axis=1), seen.generation.sum(axis=1), atol=0.1)


@settings(derandomize=True, max_examples=40, deadline=None, database=None)
@given(
    seed=st.integers(0, 1000),
    per_hour=st.sampled_from([1, 2, 4]),
    zone=st.sampled_from([None, "UTC", "Asia/Kolkata"]),
    is_long=st.booleans(),
    form=st.sampled_from(["frame", "csv", "european", "unicode text", "parquet", "xlsx"]),
)
def test_every_form_reads_back(small_case, tmp_path_factory, seed, per_hour, zone, is_long, form):
    rng = np.random.default_rng(seed)
    units = small_case.units
    mw = rng.uniform(units.min_mw + 1, units.max_mw - 1, (24, per_hour, 3)).round(4)
    mw *= rng.random((24, 1, 3)) < 0.7
    zone = None if form == "xlsx" else zone
    time = pd.date_range("2025-03-14", periods=24 * per_hour, freq=f"{60 // per_hour}min", tz=zone)
    frame = pd.DataFrame(mw.reshape(-1, 3), time.rename("time"), list(units.names))
    frame = long(frame) if is_long else frame.reset_index()
    frame = frame.sample(frac=1, random_state=seed).sample(frac=1, axis=1, random_state=seed)
    path = tmp_path_factory.getbasetemp() / "schedule.xlsx"
    {
        "frame": lambda: None,
        "csv": lambda: frame.to_csv(path, index=False),
        "european": lambda: frame.to_csv(
            path, index=False, sep=";", decimal=",", date_format="%d.%m.%Y %H:%M"
        ),
        "unicode text": lambda: frame.to_csv(path, index=False, sep="\t", encoding="utf-16"),
        "parquet": lambda: frame.set_index("time").to_parquet(path),
        "xlsx": lambda: frame.to_excel(path, index=False),
    }[form]()
    observed = read_observed(small_case, frame if form == "frame" else path)
    assert [day.label for day in observed.days] == ["2025-03-14"]
    assert np.allclose(generation(observed), mw.mean(axis=1))


def test_a_day_starts_from_the_hour_before_it_if_there_is_one(read, schedule):
    later = schedule.shift(3, freq="D").iloc[:24]
    days = read(pd.concat([schedule, later])).days
    assert [day.label for day in days] == ["2025-03-14", "2025-03-15", "2025-03-17"]
    assert [day.day.initial_mw[0] for day in days] == [80, 63.25, 80]


def test_a_partial_first_day_only_gives_the_initial_state(read, schedule):
    observed = read(schedule.iloc[5:])
    assert [(day.label, day.day.initial_mw[0]) for day in observed.days] == [("2025-03-15", 63.25)]
    assert mentions(observed, "only in part")


def test_other_columns_are_must_take_and_totals_are_not(read, schedule):
    observed = read(schedule.assign(wind=10.0, Total=999.0, remark="fine"))
    assert observed.must_take == ["wind"]
    assert np.allclose(observed.days[0].day.load[0], np.array([0, 0.25, 0.75]) * 90.25)


def test_a_missing_unit_is_refused_unless_declared_idle(read, schedule):
    misspelt = schedule.rename(columns={"peaker": "peeker"})
    with pytest.raises(UcinferError, match=r"no output for peaker \(is 'peeker' a typo"):
        read(misspelt)
    observed = read(schedule.drop(columns="gas"), missing_units="idle")
    assert not generation(observed)[:, 1].any() and mentions(observed, "taken as idle: gas")


def test_rounded_output_is_snapped(read, schedule):
    schedule.iloc[:7, 0] = [-2, 0.3, 30.0, 150.4, 149.998, 149.9, 160]
    assert list(generation(read(schedule))[:7, 0]) == [0, 0, 30.4, 150, 150, 149.9, 160]
    schedule.iloc[0, 0] = -20
    with pytest.raises(UcinferError, match=r"row 1, column 'coal'.*-20 MW"):
        read(schedule)


def test_gaps(read, schedule):
    with pytest.raises(UcinferError, match="row 4: the hour after 2025-03-14 03:00 is missing"):
        read(schedule.drop(schedule.index[4]))
    assert len(read(schedule.drop(schedule.index[4]), gaps="skip-day").days) == 1
    schedule.iloc[30, 1] = np.nan
    with pytest.raises(UcinferError, match=r"row 31, column 'gas'.*no value"):
        read(schedule)
    assert [day.label for day in read(schedule, gaps="skip-day").days] == ["2025-03-14"]
    assert generation(read(long(schedule).dropna(), gaps="zero"))[30, 1] == 0


def test_duplicates(read, schedule):
    twice = pd.concat([schedule, schedule.iloc[[3]]])
    assert np.array_equal(generation(read(twice)), schedule.to_numpy())
    twice.iloc[-1, 0] += 1
    with pytest.raises(UcinferError, match="row 49: 2025-03-14 03:00 is also in row 4"):
        read(twice)
    with pytest.raises(UcinferError, match="repeats column 'gas'"):
        read(schedule.assign(GAS=1.0))


@pytest.mark.parametrize(("date", "hours"), [("2025-03-30", 23), ("2025-10-26", 25)])
@pytest.mark.parametrize("shape", [long, pd.DataFrame.reset_index])
def test_a_day_keeps_its_length_when_clocks_change(read, schedule, date, hours, shape):
    zone = "Europe/Brussels"
    day = schedule.iloc[:hours]
    day.index = pd.date_range(date, periods=hours, freq="h", tz=zone, name="time")
    for observed in (
        read(shape(day)),
        read(shape(day.tz_convert("UTC")), timezone=zone),
        read(shape(day.tz_localize(None)), timezone=zone),
    ):
        assert np.array_equal(generation(observed), day.to_numpy())
        assert mentions(observed, f"keeps its {hours} hours")
    with pytest.raises(UcinferError, match="--timezone"):
        read(shape(day.tz_localize(None)))


def test_an_aemo_report(read, schedule, tmp_path):
    rows = long(schedule.reindex(schedule.index.repeat(12)))
    rows["time"] += pd.to_timedelta((rows.index % 12 + 1) * 5, "min")
    lines = [f'D,DISPATCH,UNIT_SCADA,1,"{t:%Y/%m/%d %X}",{u},{mw}' for t, u, mw in rows.to_numpy()]
    top = ["C,NEMP.WORLD,DVD,AEMO", "I,DISPATCH,UNIT_SCADA,1,SETTLEMENTDATE,DUID,SCADAVALUE"]
    (tmp_path / "scada.csv").write_text("\n".join([*top, *lines, 'C,"END OF REPORT",9']))
    assert np.allclose(generation(read(tmp_path / "scada.csv")), schedule)


def test_an_entsoe_export_with_two_resolutions(read, schedule):
    rows = long(schedule)
    rows = pd.concat([rows, rows[rows.unit == "gas"].assign(mw=60.0)], ignore_index=True)
    rows.loc[144:, "time"] += pd.Timedelta("30min")
    names = ["DateTime (UTC)", "GenerationUnitName", "ActualGenerationOutput(MW)"]
    export = rows.set_axis(names, axis=1).assign(AreaCode="10YBE", InstalledCapacity=150)
    assert np.allclose(generation(read(export)), schedule.assign(gas=55.0))


@pytest.mark.parametrize("first_hour", [0, 1])
def test_dates_and_hours_in_two_columns(read, schedule, first_hour):
    frame = schedule.assign(Date=schedule.index.date, Hour=schedule.index.hour + first_hour)
    assert np.array_equal(generation(read(frame.reset_index(drop=True))), schedule.to_numpy())


def test_columns_can_be_named(read, schedule):
    frame = long(schedule).set_axis(["a", "b", "c"], axis=1).assign(d=1.0)
    with pytest.raises(UcinferError, match="--value-column"):
        read(frame)
    observed = read(frame, time_column="A", unit_column="B", value_column="C")
    assert np.array_equal(generation(observed), schedule.to_numpy())


def test_other_units_of_measure_are_converted(read, schedule):
    for table in (
        schedule.add_suffix(" [MW]"),
        (1000 * schedule).add_suffix(" (kW)"),
        (
            schedule.reindex(schedule.index.shift(30, "min").union(schedule.index)).ffill() / 2
        ).add_suffix(" (MWh)"),
    ):
        assert np.allclose(generation(read(table)), schedule)
