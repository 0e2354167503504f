"""When: which columns give a row's time, and what they say as they are written."""

import contextlib
import re
from dataclasses import dataclass, replace

import numpy as np

from ucinfer.arrays import Bools, Ints
from ucinfer.errors import UcinferError
from ucinfer.readers.layouts import headings
from ucinfer.readers.layouts.layout import GATHERED, Layout, column_of
from ucinfer.readers.layouts.periods import Days, is_count, periods
from ucinfer.readers.layouts.time_column import best_column, dates_record, times_beside
from ucinfer.readers.layouts.which import groups, is_label
from ucinfer.readers.series.options import Marks
from ucinfer.readers.series.quantities import Quantity
from ucinfer.readers.tables import Table
from ucinfer.readers.tables.dates import DATE, BadTimeError, DateHints, month_as_date
from ucinfer.readers.tables.names import as_argument, quoted, without_fraction
from ucinfer.readers.tables.numbers import whole_numbers
from ucinfer.readers.tables.stamps import DAY_S, HOUR_S, INTERVAL_END, is_stamp, parse_clock
from ucinfer.readers.tables.times import written_times, zone_of

_CLOCK_TIME = re.compile(r"\d\d?:\d\d(:\d\d)?( ?[ap]m)?( ?[-\u2013] ?[\d:]+)?", re.IGNORECASE)
# ISO New England writes the hour that comes again as 02X, and others as 2B or 2*.
_HOUR_NUMBER = re.compile(r"(\d{1,4}) ?(?:a|([xb*]))?", re.IGNORECASE)
_AGAIN = re.compile(r"\d ?[xb*]$", re.IGNORECASE)
_YEAR_AND_MONTH = re.compile(r"(19|20)\d\d[-/]?(0[1-9]|1[0-2])(\.0)?")
_CALENDAR = ("year|año|ano|jahr|année", "month|mes|mês|monat|mois", "day|día|dia|tag|jour")
SHORTEST_DAY_H = 23


@dataclass(frozen=True, eq=False)
class When:
    """Each row's time is `stamp` plus `since`, in seconds on the clock as written.

    `columns` gave it, the stamp or date first, and `others` hold further times. If `counted`,
    `since` is the time elapsed since midnight, whatever clocks did. `lasts` is each row's length,
    if known, and `repeated` marks an hour that comes again. `local` is the market's clock,
    where the table has that beside UTC.
    """

    table: Table
    columns: list[int]
    others: list[int]
    stamp: Ints
    offsets: Ints | None = None
    marks: Marks | None = None
    local: Ints | None = None
    since: Ints | None = None
    counted: bool = False
    lasts: Ints | None = None
    repeated: Bools | None = None

    @property
    def clock(self) -> Ints:
        """Per row, as written."""
        return self.stamp if self.since is None else self.stamp + self.since


def find_when(table: Table, quantity: Quantity, layout: Layout) -> When:
    """From a stamp, or from a date and the columns that give its time of day."""
    when = _stamps(table, quantity, layout)
    if (when.stamp % DAY_S).any():
        return when
    table = when.table
    named = [table.first(quantity.options.period_column), column_of(table, layout.period)]
    free = [c for c in range(len(table.header)) if c not in when.columns + when.others]
    clocks = [c for c in free if _CLOCK_TIME.fullmatch(table.cell(0, c))]
    clocks.sort(key=lambda c: headings.marks_of(table.header[c]) != "start")
    free = [c for c in free if c not in clocks and len(table.header[c]) > 1]
    hours, parts = (
        [c for c in free if headings.part_of_day(table.header[c]) == part]
        for part in ("hour", "period")
    )
    hours.sort(key=lambda c: headings.marks_of(table.header[c]) != "start")
    quarters = [c for c in free if headings.QUARTER.fullmatch(table.cell(0, c))]
    found = [c for c in (*named, *clocks, *quarters, *hours, *parts) if c is not None]
    if not found:
        return when
    column = found[0]
    when = replace(when, columns=[*when.columns, column], others=when.others + found[1:])
    given_s = layout.period_s or 60 * (quantity.options.period_minutes or 0) or None
    days = _days(when, quantity, layout)
    is_hour = column in clocks or headings.part_of_day(table.header[column]) == "hour"
    if column in quarters or not is_hour or (column not in clocks and is_count(table, column, 26)):
        since, lasts = periods(table, column, DAY_S, given_s, days)
        return replace(when, since=since, counted=True, lasts=lasts, marks="start")
    since, repeated = _time_of_day(table, column)
    marks = headings.marks_of(table.header[column])
    if re.search(r"\d ?[-\u2013]", table.cell(0, column)):
        marks = "start"
    when = replace(when, since=since, repeated=repeated, marks=marks)
    if (minute := table.first("minute")) is not None:
        since = since + 60 * whole_numbers(table, minute, 0, 59)
        return replace(when, columns=[*when.columns, minute], since=since)
    for part in parts if not (since % HOUR_S).any() else ():
        if part != column and is_count(table, part, 1, 12):
            given_s = None if given_s == HOUR_S else given_s
            within, lasts = periods(table, part, HOUR_S, given_s, days)
            said = layout.marks or quantity.options.time_marks or marks
            if said == "end" or (not said and since.min() > 0):
                within = within + lasts - HOUR_S
            return replace(when, columns=[*when.columns, part], since=since + within, lasts=lasts)
    return when


def _days(when: When, quantity: Quantity, layout: Layout) -> Days:
    """Each zone of prices has its own days. Plants do not, as their rows may stop at any hour."""
    table = when.table
    zones = table.matching(quantity.key_headings) if quantity.name == "prices" else []
    zone = groups(table, [column for column in zones if is_label(table, column)])
    filled = table.filled(-1) if layout.values.startswith(GATHERED) else np.ones(len(table), bool)
    return Days(zone, when.stamp, filled)


def require_time_of_day(when: When) -> None:
    """Refuses dates beside what seem to be periods under a heading that does not say so."""
    table = when.table
    if when.since is not None or (when.stamp % DAY_S).any():
        return
    if len(table) > 2 * len(np.unique(when.stamp)):
        for column, name in enumerate(table.header):
            if name and is_count(table, column, SHORTEST_DAY_H) and not headings.is_counter(name):
                raise table.fault(
                    f"its dates have no time of day; if {quoted(name)} numbers the periods of a "
                    f"day, pass --period-column {as_argument(name)}; {table.headings}"
                )


def _stamps(table: Table, quantity: Quantity, layout: Layout) -> When:
    flagged = quantity.options.time_column
    clean = month_as_date if quantity.name == "fuel" else str
    hints = DateHints(layout.date_order, last_day=quantity.last_day)
    dated = [c for c in range(len(table.header)) if is_stamp(clean(table.cell(0, c)))]
    # The flag serves every file, so one that names its column otherwise is still searched.
    column = table.first(flagged, *layout.time.split("|"))
    if column is None and dated:
        column = best_column(table, dated, hints)
        if when := _without_stamps(table, column, quantity, hints):
            table.note(f"{quoted(table.header[column])} was taken for a time of publication")
            return replace(when, others=dated)
    if column is None:
        if when := _calendar(table, quantity.name == "fuel") or _from_title(table, hints):
            return when
        if (column := table.first("date", *headings.TIME_NAMES)) is None:
            raise table.fault(
                "no column holds times like 2025-03-31 14:00 (--time-column names one that has "
                f"them as numbers); {table.headings}"
            )
    heading = table.header[column]
    if flagged and table.first(flagged) is None:
        table.note(f"no column {quoted(flagged)}, so times were read from {quoted(heading)}")
    elif len(dated) > 1 and not flagged:
        table.note(f"times are from {quoted(heading)} (--time-column changes this)")
    stamp, offsets = written_times(table, column, hints, clean)
    marks = "start" if INTERVAL_END.search(table.cell(0, column)) else headings.marks_of(heading)
    when = When(table, [column], [c for c in dated if c != column], stamp, offsets, marks)
    if (again := table.where(column, _AGAIN.search)).any():
        when = replace(when, repeated=again)
    if zone_of(heading) == "UTC" and not quantity.options.timezone:
        return replace(when, local=_local_clock(when, hints))
    return when


def _without_stamps(table: Table, column: int, quantity: Quantity, hints: DateHints) -> When | None:
    """The dates that the table gives otherwise, if its best `column` only dates the record."""
    with contextlib.suppress(UcinferError):
        if headings.is_bookkeeping(table.header[column]):
            return _calendar(table, quantity.name == "fuel") or _from_title(table, hints)
        if (when := _calendar(table, False)) and (times := times_beside(table, column, hints)):
            return when if dates_record(times[0], when.stamp) else None
    return None


def _local_clock(when: When, hints: DateHints) -> Ints | None:
    """From another column, if that shows the same moments in some zone."""
    table = when.table
    for column in when.others:
        name = table.header[column]
        alike = (headings.marks_of(name) or "start") == (when.marks or "start")
        wanted = alike and zone_of(name) != "UTC" and not headings.is_bookkeeping(name)
        if wanted and (times := times_beside(table, column, hints)) and times[1] is None:
            ahead = times[0] - when.stamp
            fits = np.ptp(ahead) <= HOUR_S and np.abs(ahead).max() <= 14 * HOUR_S
            if fits and not (ahead % 900).any():
                return times[0]
    return None


def _calendar(table: Table, monthly: bool) -> When | None:
    """From columns of the year and the month, or one of both; and of the day, unless the table may
    be `monthly`."""
    year, month, day = (column_of(table, names) for names in _CALENDAR)
    if day is None and not monthly:
        return None
    both = [c for c in range(len(table.header)) if _YEAR_AND_MONTH.fullmatch(table.cell(0, c))]
    if year is not None and month is not None and month not in both:
        columns = [month, year]
        pairs = zip(whole_numbers(table, year, 1900, 2199), table.texts(month), strict=True)
        texts = [f"{y}-{without_fraction(m)}" for y, m in pairs]
    elif month in both or len(both) == 1:
        columns = [month if month in both else both[0]]
        texts = list(map(without_fraction, table.texts(columns[0])))
    else:
        return None
    months = table.with_column(table.header[columns[0]], texts)
    stamp, _ = written_times(months, -1, DateHints(), month_as_date)
    if day is None:
        return When(table, columns, [], stamp)
    dates = stamp + DAY_S * (whole_numbers(table, day, 1, 31) - 1)
    first, last = (
        times.astype("datetime64[s]").astype("datetime64[M]") for times in (stamp, dates)
    )
    table.refuse(first != last, day, "is not a day of its month")
    return When(table, [day, *columns], [], dates)


def _from_title(table: Table, hints: DateHints) -> When | None:
    """The one date above the header, if the table has hours or periods to go with it."""
    lines = [line[:200].lower() for line in table.title if not headings.is_bookkeeping(line)]
    dates = {date for line in lines for date in re.findall(rf"\b(?:{DATE})\b", line)}
    parts = [re.sub(r"[\d:]+$", "", name) or "hour" for name in table.header if name]
    across = sum(map(bool, map(headings.period_label, table.header))) >= SHORTEST_DAY_H
    if len(dates) != 1 or not (across or any(map(headings.part_of_day, parts))):
        return None
    table.note(f"the date is that of the title, {quoted(min(dates))}")
    table = table.with_column("date of the title", list(dates), np.zeros(len(table), np.int64))
    column = len(table.header) - 1
    return When(table, [column], [], written_times(table, column, hints)[0])


def _time_of_day(table: Table, column: int) -> tuple[Ints, Bools | None]:
    """Seconds since midnight per row, and the rows marked as a repeated hour if any are."""
    texts, codes = table.distinct(column)
    numbers = [_HOUR_NUMBER.fullmatch(without_fraction(text)) for text in texts]
    with_minutes = any(number and int(number[1]) >= 100 for number in numbers)
    seconds = np.zeros(len(texts), np.int64)
    for code, (text, number) in enumerate(zip(texts, numbers, strict=True)):
        try:
            if number and not with_minutes and int(number[1]) <= 25:
                seconds[code] = int(number[1]) * HOUR_S
            else:
                seconds[code] = parse_clock(text.zfill(4) if number and with_minutes else text)
        except BadTimeError as error:
            table.refuse(codes == code, column, error.cause)
    again = np.array([bool(number and number[2]) for number in numbers])
    return seconds[codes], again[codes] if again.any() else None
