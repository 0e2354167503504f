"""Clock: the instants that a table's times stand for, and whether they start their intervals."""

import re
from dataclasses import replace
from pathlib import PurePath

import numpy as np
import pandas as pd

from ucinfer.arrays import Floats, Ints
from ucinfer.readers.layouts.headings import is_bookkeeping
from ucinfer.readers.layouts.layout import NO_ZONE, Layout, Written, column_of
from ucinfer.readers.layouts.when import When
from ucinfer.readers.series.options import Marks
from ucinfer.readers.series.quantities import Quantity
from ucinfer.readers.tables import times as clocks
from ucinfer.readers.tables.clock_changes import skipped_somewhere
from ucinfer.readers.tables.stamps import DAY_S, HOUR_S
from ucinfer.readers.tables.times import LOCAL_TIME, SKIPPED, STANDARD_TIME, Times

_UNPLACED = (None, LOCAL_TIME, STANDARD_TIME, NO_ZONE)
_UTC_IN_NAME = re.compile(r"(?<![a-z])utc(?![a-z]|[+-]\d\d?(?!\d))", re.IGNORECASE)
_ABBREVIATION = re.compile(r"([A-Z/]+T)\)?$")


def as_written(when: When) -> Written:
    """What the times show of their marks before they are converted."""
    clock = when.clock
    if when.since is not None:
        to_24 = when.since.max() >= DAY_S and when.since.min() > 0
    else:
        midnights = when.table.select(clock % DAY_S == 0).distinct(when.columns[0])[0]
        to_24 = bool(midnights) and all(re.search("[ T]24(:00)*$", text) for text in midnights)
    return Written(
        int(clock.min()),
        int(clock.max()),
        bool(to_24),
        when.since is not None,
        when.offsets is not None,
    )


def known_marks(when: When, quantity: Quantity, layout: Layout) -> Marks | None:
    """What the times of `place` mark. The flag serves every file, so it moves no known start."""
    marks = layout.marks or when.marks
    if layout.fine_prices_end and quantity.name == "prices" and (when.stamp % HOUR_S).any():
        marks = "end"
    if marks == "start" or when.counted or layout.period_s:
        return "start"
    return quantity.options.time_marks or marks


def place(
    when: When, quantity: Quantity, layout: Layout, series: Ints | None, size: Floats
) -> Times:
    """Each row's time. A row whose `size` is NaN or zero may be for a time that does not exist."""
    times = _placed(when, quantity, layout, series, size)
    if when.repeated is None:
        return times
    # Some list the hour that comes again on every day, and leave it empty.
    return replace(times, utc=np.where(when.repeated & np.isnan(size), SKIPPED, times.utc))


def _placed(
    when: When, quantity: Quantity, layout: Layout, series: Ints | None, size: Floats
) -> Times:
    table = when.table
    market = quantity.options.timezone
    zone = _written_in(when, quantity, layout)
    clock = when.clock
    if layout.offsets and not quantity.given("clock"):
        if (offsets := layout.offsets(table)) is None:
            if market:
                table.warn(
                    f"its times were taken to be in the market's standard time, {zone}; for plants "
                    f"in another zone, pass their offset as {quantity.flag('clock')}"
                )
        elif market:
            when = replace(when, offsets=offsets)
        elif np.ptp(offsets):
            raise table.fault("its plants are in several time zones; pass the market's --timezone")
        else:
            zone = f"{clocks.STANDARD_ZONE}{-offsets[0] // HOUR_S:+}"
    # Periods of a known length are moved to their starts, whatever their publisher calls them.
    back = when.lasts if layout.period_s and layout.marks == "end" and when.lasts is not None else 0
    told = market or layout.zoned or when.counted or zone in ("UTC", layout.zone)
    if when.offsets is None and (zone in _UNPLACED or not told):
        # EST is often written for a clock that does change. The day of a change shows it.
        if zone == "-05:00" and _follows_changes(clock, "America/New_York"):
            zone = "America/New_York"
        utc = _without_zone(when, size)
        utc = np.where(utc == SKIPPED, utc, utc - back)
        return Times(utc, clock - back, False, None if zone == NO_ZONE else zone)
    if when.offsets is not None:
        utc = clock - when.offsets
    else:
        utc = _in_zone(when, quantity, layout, str(zone), series, size)
    real = utc != SKIPPED
    utc = np.where(real, utc - back, utc)
    if market or layout.zoned or when.offsets is not None or zone == "UTC":
        shown = market or (layout.zone or zone if layout.zoned else None)
        clock = clock - back if when.local is None else when.local
        return clocks.on_market_clock(table, when.columns[0], utc, clock, shown)
    clock = clocks.clock_in(str(zone), np.where(real, utc, 0))
    if len(np.unique((clock - utc)[real])) > 1:
        return clocks.on_market_clock(table, when.columns[0], utc, clock, zone)
    return Times(np.where(real, clock, utc), clock, False, zone)


def _written_in(when: When, quantity: Quantity, layout: Layout) -> str | None:
    """The clock of times without an offset: the user's word, the file's, or the market's."""
    table = when.table
    market = quantity.options.timezone
    said = [clocks.zone_of(table.header[column]) for column in when.columns]
    if (column := table.first("time zone", "tz")) is not None and not layout.zone:
        said += [clocks.zone_of(" ".join(table.distinct(column)[0][:9]))]
    if _ABBREVIATION.search(table.cell(0, when.columns[0])) and not layout.zone:
        found = map(_ABBREVIATION.search, table.distinct(when.columns[0])[0])
        marked = " ".join(sorted({match[1] for match in found if match}))
        said += [clocks.zone_of(marked)]
        if not said[-1]:
            table.note(f"times marked {marked} were read as the market's clock times")
    for line in table.title:
        if re.search(r"\b(times|hours|time ?zone)\b", line.lower()) and not is_bookkeeping(line):
            said += [zone for zone in [clocks.zone_of(line)] if zone not in _UNPLACED]
    own = next(filter(None, said), None)
    unsaid = not (own or layout.zone or when.counted or quantity.given("clock"))
    if unsaid and when.offsets is None and _UTC_IN_NAME.search(PurePath(table.source).name):
        table.note(
            f"its name says that its times are in UTC ({quantity.flag('clock')} changes this)"
        )
        own = "UTC"
    if layout.zone == NO_ZONE or (layout.zone and own != "UTC"):
        own = layout.zone
    zone = quantity.given("clock") or own
    if market and zone == STANDARD_TIME:
        zone = clocks.offset_text(clocks.standard_offset(market, when.stamp))
    guessed = own in ("-05:00", "+10:00", STANDARD_TIME) and not layout.zone
    if market and guessed and when.offsets is None and not quantity.given("clock"):
        if _follows_changes(when.clock, market):
            return market
        utc = clocks.instants_in(str(zone), when.stamp)
        if (clocks.clock_in(market, utc) - when.stamp == HOUR_S).any():
            table.warn(
                f"its times were read as {zone} all year, as it says; if they keep summer time, "
                f"pass {quantity.flag('clock')} {market}"
            )
    return market or zone if zone in (None, LOCAL_TIME) else zone


def _follows_changes(clock: Ints, zone: str) -> bool:
    """Whether a day on which that zone's clocks change has an hour's rows more or fewer."""
    days, rows = np.unique(clock // DAY_S * DAY_S, return_counts=True)
    length = clocks.instants_in(zone, days + DAY_S) - clocks.instants_in(zone, days)
    return bool((rows * DAY_S == np.median(rows) * length)[length != DAY_S].any())


def _without_zone(when: When, size: Floats) -> Ints:
    """The clock times, less the periods that only a day with a clock change has."""
    table = when.table
    if when.since is None:
        return when.clock
    beyond = when.since > DAY_S - when.counted
    cause = "is beyond the end of a day; if clocks went back then, pass --timezone"
    table.refuse(beyond & (size > 0), when.columns[-1], cause)
    if when.counted:
        filled = ~np.isnan(size)
        late = filled & (when.since >= DAY_S - HOUR_S)
        for day in np.setdiff1d(when.stamp[filled], when.stamp[late]):
            if any(skipped_somewhere(day + hour * HOUR_S) for hour in (1, 2, 3)):
                table.warn(
                    f"{clocks.clock_text(day)[:10]} lacks its last hour; if clocks went forward "
                    "then, pass --timezone"
                )
    return np.where(beyond, SKIPPED, when.clock)


def _in_zone(
    when: When, quantity: Quantity, layout: Layout, zone: str, series: Ints | None, size: Floats
) -> Ints:
    table = when.table
    marks = layout.marks if layout.period_s else known_marks(when, quantity, layout)
    ends = marks == "end" or (marks is None and as_written(when).to_24)
    if when.since is not None and (when.counted or ends):
        midnight = clocks.instants_in(zone, when.stamp)
        length = clocks.instants_in(zone, when.stamp + DAY_S) - midnight
        # Some number the hours of such a day from 1 to 23 or 25, and others as clocks show them.
        changed = (length != DAY_S) & ~np.isnan(size)
        left = pd.Series((length - when.since)[changed]).groupby(when.stamp[changed]).min()
        if when.counted or (left == 0).any():
            beyond = when.since > length - when.counted
            table.refuse(
                beyond & (size > 0), when.columns[-1], "is beyond the last period of its day"
            )
            return np.where(beyond, SKIPPED, midnight + when.since)
    beyond = np.zeros(len(table), bool) if when.since is None else when.since > DAY_S
    table.refuse(beyond & (size > 0), when.columns[-1], "is beyond the last hour of its day")
    repeated = when.repeated
    if (column := column_of(table, layout.repeated[0])) is not None:
        repeated = table.where(column, re.compile(layout.repeated[1], re.IGNORECASE).fullmatch)
    standard = clocks.offset_text(clocks.standard_offset(zone, when.stamp))
    advice = f"; if its clock never changes, pass {quantity.flag('clock')}={standard}"
    utc = clocks.localise(
        table,
        when.columns[0],
        when.clock,
        zone,
        series=0 if series is None else series,
        droppable=~(size > 0) | layout.lists_skipped_hour | ~quantity.options.on_dates(when.clock),
        repeated=repeated,
        ends=ends,
        advice=advice if quantity.options.timezone else "",
    )
    if dropped := int(((utc == SKIPPED) & (size > 0)).sum()):
        table.note(f"values for the hour that clocks skip were dropped ({dropped})")
    return np.where(beyond, SKIPPED, utc)
