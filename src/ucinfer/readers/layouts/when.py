"""When: which columns give a row's time, and what they say as they are written."""

import contextlib
import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ucinfer.arrays import Bools, Ints
from ucinfer.errors import UcinferError
from ucinfer.readers.layouts import headings
from ucinfer.readers.layouts.layout import Layout, column_of
from ucinfer.readers.series.options import Marks
from ucinfer.readers.series.quantities import Quantity
from ucinfer.readers.tables import Table
from ucinfer.readers.tables.dates import DATE, BadTimeError, DateHints, month_as_date
from ucinfer.readers.tables.names import as_argument, listed, quoted, without_fraction
from ucinfer.readers.tables.numbers import whole_numbers
from ucinfer.readers.tables.stamps import DAY_S, HOUR_S, INTERVAL_END, is_stamp, parse_clock
from ucinfer.readers.tables.times import written_times, zone_of

_CLOCK_TIME = re.compile(r"\d\d?:\d\d(:\d\d)?( ?[ap]m)?( ?[-\u2013] ?[\d:]+)?", re.IGNORECASE)
# ISO New England writes the hour that comes again as 02X, and others as 2B or 2*.
_HOUR_NUMBER = re.compile(r"(\d{1,4}) ?(?:a|([xb*]))?", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class When:
    """Each row's time is `stamp` plus `since`, in seconds on the clock as written.

    `columns` gave it, the stamp or date first, and `others` hold further times. If `counted`,
    `since` is the time elapsed since midnight, whatever clocks did. `step_s` is the length of
    numbered periods, and `repeated` marks an hour that comes again. `local` is the market's clock,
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
    step_s: int | None = None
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
    hours, periods = (
        [c for c in free if headings.part_of_day(table.header[c]) == part]
        for part in ("hour", "period")
    )
    hours.sort(key=lambda c: headings.marks_of(table.header[c]) != "start")
    found = [c for c in (*named, *clocks, *hours, *periods) if c is not None]
    if not found:
        return when
    column = found[0]
    when = replace(when, columns=[*when.columns, column], others=when.others + found[1:])
    given_s = layout.period_s or 60 * (quantity.options.period_minutes or 0) or None
    is_hour = column in clocks or headings.part_of_day(table.header[column]) == "hour"
    if not is_hour or (column not in clocks and is_count(table, column, 26)):
        since, step_s = _periods(table, column, DAY_S, given_s)
        return replace(when, since=since, counted=True, step_s=step_s, marks="start")
    since, repeated = _time_of_day(table, column)
    marks = headings.marks_of(table.header[column])
    if re.search(r"\d ?[-\u2013]", table.cell(0, column)):
        marks = "start"
    when = replace(when, since=since, repeated=repeated, marks=marks)
    if (minute := table.first("minute")) is not None:
        since = since + 60 * whole_numbers(table, minute, 0, 59)
        return replace(when, columns=[*when.columns, minute], since=since)
    for part in periods if not (since % HOUR_S).any() else ():
        if part != column and is_count(table, part, 1, 12):
            within, step_s = _periods(table, part, HOUR_S, None if given_s == HOUR_S else given_s)
            said = layout.marks or quantity.options.time_marks or marks
            if said == "end" or (not said and since.min() > 0):
                within = within + step_s - HOUR_S
            return replace(when, columns=[*when.columns, part], since=since + within, step_s=step_s)
    return when


def require_time_of_day(when: When) -> None:
    """Refuses dates beside what seem to be periods under a heading that does not say so."""
    table = when.table
    if when.since is not None or (when.stamp % DAY_S).any():
        return
    if len(table) > 2 * len(np.unique(when.stamp)):
        for column, name in enumerate(table.header):
            if name and is_count(table, column, 23) and not headings.is_counter(name):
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
        column = _best(table, dated)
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
    stamp, offsets = written_times(table, column, hints, clean)
    marks = "start" if INTERVAL_END.search(table.cell(0, column)) else headings.marks_of(heading)
    when = When(table, [column], [c for c in dated if c != column], stamp, offsets, marks)
    if zone_of(heading) == "UTC" and not quantity.options.timezone:
        return replace(when, local=_local_clock(when, hints))
    return when


def _best(table: Table, dated: list[int]) -> int:
    """Of several columns of times: the finest, in UTC or with offsets, and known to be starts."""
    names = table.header
    dated = [c for c in dated if not headings.is_bookkeeping(names[c])] or dated
    dated = [c for c in dated if not names[c] or headings.is_about_time(names[c])] or dated
    if len(dated) == 1:
        return dated[0]
    counts = {column: len(table.distinct(column)[0]) for column in dated}
    most = max(counts.values())
    usual = [column for name in headings.TIME_NAMES for column in table.matching([name])]

    def rank(column: int) -> tuple[bool, bool, bool, bool, int, int]:
        cell = table.cell(0, column)
        has_offset = re.search(r":\d\d(\.\d+)? ?(Z|[+-]\d\d:?\d\d)$", cell)
        return (
            counts[column] >= 0.9 * most,
            ":" in cell,
            bool(has_offset) or zone_of(names[column]) == "UTC",
            bool(has_offset and has_offset[2].strip("Z+-0:")),
            (None, "end", "start").index(headings.marks_of(names[column])),
            -usual.index(column) if column in usual else -len(usual),
        )

    top = max(map(rank, dated))
    best = [column for column in dated if rank(column) == top]
    if any(table.texts(column) != table.texts(best[0]) for column in best[1:]):
        raise table.fault(
            f"several columns hold times ({listed(names[c] for c in best)}); name one with "
            f"--time-column; {table.headings}"
        )
    return best[0]


def _local_clock(when: When, hints: DateHints) -> Ints | None:
    """From another column, if that shows the same moments in some zone."""
    table = replace(when.table, notes=[], warnings=[])
    for column in when.others:
        name = table.header[column]
        alike = (headings.marks_of(name) or "start") == (when.marks or "start")
        if alike and zone_of(name) != "UTC" and not headings.is_bookkeeping(name):
            with contextlib.suppress(UcinferError):
                clock, offsets = written_times(table, column, hints)
                ahead = clock - when.stamp
                fits = np.ptp(ahead) <= HOUR_S and np.abs(ahead).max() <= 14 * HOUR_S
                if offsets is None and fits and not (ahead % 900).any():
                    return clock
    return None


def _calendar(table: Table, monthly: bool) -> When | None:
    """From columns of the year, the month and, unless the table may be `monthly`, the day."""
    year, month, day = (table.first(name) for name in ("year", "month", "day"))
    if year is None or month is None or (day is None and not monthly):
        return None
    years = whole_numbers(table, year, 1900, 2199)
    if day is None:
        pairs = zip(years, table.texts(month), strict=True)
        texts = [month_as_date(f"{y}-{without_fraction(m)}") for y, m in pairs]
        stamp, _ = written_times(table.with_column("month", texts), -1, DateHints())
        return When(table, [month, year], [], stamp)
    parts = {"month": whole_numbers(table, month, 1, 12), "day": whole_numbers(table, day, 1, 31)}
    dates = pd.to_datetime(pd.DataFrame(parts).assign(year=years), errors="coerce")
    table.refuse(dates.isna().to_numpy(), day, "is not a day of its month")
    return When(table, [day, month, year], [], dates.to_numpy("datetime64[s]").astype(np.int64))


def _from_title(table: Table, hints: DateHints) -> When | None:
    """The one date above the header, if the table has hours or periods to go with it."""
    lines = [line[:200].lower() for line in table.title if not headings.is_bookkeeping(line)]
    dates = {date for line in lines for date in re.findall(rf"\b(?:{DATE})\b", line)}
    parts = [re.sub(r"[\d:]+$", "", name) or "hour" for name in table.header if name]
    if len(dates) != 1 or not any(map(headings.part_of_day, parts)):
        return None
    table.note(f"the date is that of the title, {quoted(min(dates))}")
    table = table.with_column("date of the title", list(dates), np.zeros(len(table), np.int64))
    column = len(table.header) - 1
    return When(table, [column], [], written_times(table, column, hints)[0])


def is_count(table: Table, column: int, least: int, most: int = 1500) -> bool:
    """Whether its cells are the whole numbers from 0 or 1 up to between `least` and `most`."""
    if not without_fraction(table.cell(0, column)).isdecimal():
        return False
    texts = [without_fraction(text) for text in table.distinct(column)[0]]
    if not all(text.isdecimal() and len(text) < 5 for text in texts):
        return False
    numbers = set(map(int, texts))
    return least <= max(numbers) <= most and len(numbers) >= max(numbers)


def _periods(table: Table, column: int, span_s: int, step_s: int | None) -> tuple[Ints, int]:
    """When each row's period starts within a day or an hour, and the periods' length."""
    number = whole_numbers(table, column, 0, 1500)
    number = number - min(number.min(), 1)
    if step_s is None:
        # A day on which clocks change is an hour longer or shorter.
        slack = HOUR_S if span_s == DAY_S else 0
        count = number.max() + 1
        steps = (step for step in (3600, 1800, 900, 300) if count * step <= span_s + slack)
        step_s = next(steps, 60)
        (table.note if count * step_s >= span_s - slack else table.warn)(
            f"{quoted(table.header[column])} counts {count} periods, so each is taken to last "
            f"{step_s // 60} minutes (--period-minutes changes this)"
        )
    return number * step_s, step_s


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
