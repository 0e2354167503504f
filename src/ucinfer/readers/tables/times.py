"""Instants from cells, and the market's clock time at each."""

import re
import zoneinfo
from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import datetime, tzinfo

import numpy as np
import pandas as pd

from ucinfer.arrays import Bools, Ints
from ucinfer.errors import UcinferError
from ucinfer.readers.tables.dates import BadTimeError, DateHints
from ucinfer.readers.tables.names import words
from ucinfer.readers.tables.stamps import DAY_S, HOUR_S, parse_stamps
from ucinfer.readers.tables.table import Table

# In `Times.utc`, a row for an hour that clocks skip.
SKIPPED = np.iinfo(np.int64).min
# Clocks of a place that is not named: without summer time, and with it.
STANDARD_TIME = "standard time"
LOCAL_TIME = "local time"
# Begins the name of a known place's standard time, like Etc/GMT+6 for Illinois.
STANDARD_ZONE = "Etc/GMT"
# Those with summer time come first, so that EST/EDT is one of them.
_NAMED_CLOCKS = {
    "Europe/Brussels": {"cet", "cest", "mez", "mesz"},
    "Europe/Athens": {"eet", "eest"},
    "Europe/Lisbon": {"wet"},
    "America/New_York": {"ept", "edt"},
    "America/Chicago": {"cpt", "cdt"},
    "America/Denver": {"mpt", "mdt"},
    "America/Los_Angeles": {"ppt", "pdt"},
    "-05:00": {"est"},
    "+10:00": {"aest"},
    STANDARD_TIME: {"standard", "lst", "cst", "mst", "pst"},
    LOCAL_TIME: {"local", "prevailing"},
}


@dataclass(frozen=True, eq=False)
class Times:
    """Seconds since 1970, per row. Unless `zoned`, only the clock is known and `utc` equals it.

    `zone` is the clock's, where that is known: a name, an offset, STANDARD_TIME or LOCAL_TIME.
    """

    utc: Ints
    clock: Ints
    zoned: bool
    zone: str | None = None

    def __getitem__(self, rows: Ints | Bools) -> "Times":
        return replace(self, utc=self.utc[rows], clock=self.clock[rows])


def parse_times(
    table: Table, column: int, *, consecutive: bool = True, written_in: str | None = None
) -> Times:
    """A column of stamps on the market's clock, or on that of the zone they are `written_in`.
    `consecutive` days follow each other."""
    clock, offsets = written_times(table, column, DateHints(daily=consecutive))
    zone = table.options.timezone
    if offsets is None and zone_of(table.header[column]) == "UTC":
        offsets = np.zeros_like(clock)
    if offsets is None and written_in:
        offsets = clock - localise(table, column, clock, written_in)
    if offsets is not None:
        return on_market_clock(table, column, clock - offsets, clock, zone)
    utc = clock if zone is None else localise(table, column, clock, zone)
    return Times(utc, clock, zone is not None, zone)


def written_times(
    table: Table, column: int, hints: DateHints, clean: Callable[[str], str] = str
) -> tuple[Ints, Ints | None]:
    """Per row, the clock time as written, after `clean`; and the offsets, if there are any."""
    texts, codes = table.distinct(column)
    texts = [clean(text) for text in texts]
    try:
        clock, offsets = parse_stamps(texts, table, hints)
    except BadTimeError as error:
        table.refuse(codes == texts.index(error.text), column, error.cause)
        raise
    if np.isnan(offsets).all():
        return clock[codes], None
    if zone_of(table.header[column]) == "UTC":
        offsets = np.nan_to_num(offsets)
    table.refuse(np.isnan(offsets)[codes], column, "has no offset from UTC, unlike other rows")
    return clock[codes], offsets.astype(np.int64)[codes]


def on_market_clock(table: Table, column: int, utc: Ints, clock: Ints, zone: str | None) -> Times:
    """Days run from midnight in `zone`, or without one on the `clock` as it is written."""
    real = utc != SKIPPED
    offsets = clock - np.where(real, utc, clock)
    if zone is None:
        far = real & (np.abs(offsets - offsets[real.argmax()]) > HOUR_S)
        table.refuse(far, column, "is in another time zone than the first row; pass --timezone")
    else:
        clock = clock_in(zone, np.where(real, utc, 0))
    where = zone or ("the time zone as written" if offsets.any() else "UTC")
    flag = "" if table.options.timezone else " (--timezone changes this)"
    table.note(f"days run from midnight in {where}{flag}")
    return Times(utc, clock, True, zone)


def zone_of(heading: str) -> str | None:
    """The clock that a heading names.

    >>> [zone_of(name) for name in ("HourUTC", "Time (GMT-5)", "MTU (CET/CEST)", "time")]
    ['UTC', '-05:00', 'Europe/Brussels', None]
    """
    utc = re.search(r"(?:utc|gmt)(?: ?([+-]) ?(\d\d?):?(\d\d)?)?", heading.lower())
    if utc and utc[1] and int(utc[2]) <= 14:
        return f"{utc[1]}{int(utc[2]):02}:{utc[3] or '00'}"
    said = words(heading)
    if any(re.search("^(utc|gmt)|(utc|gmt)$", word) for word in said):
        return "UTC"
    return next((zone for zone, names in _NAMED_CLOCKS.items() if set(said) & names), None)


def clock_in(zone: str, utc: Ints) -> Ints:
    """What that zone's clocks showed."""
    codes, distinct = pd.factorize(utc)
    return (
        _index(distinct)
        .tz_localize("UTC")
        .tz_convert(tzinfo_of(zone))
        .tz_localize(None)
        .asi8[codes]
    )


def instants_in(zone: str, clock: Ints) -> Ints:
    """The inverse of `clock_in`, for times that the zone shows once."""
    codes, distinct = pd.factorize(clock)
    first = np.ones(len(distinct), bool)
    return _index(distinct).tz_localize(tzinfo_of(zone), first, "shift_forward").asi8[codes]


def time_texts(times: Times) -> list[str]:
    """Like 2025-03-31 14:00, and +02:00 after it if the times are zoned."""
    stamps = np.datetime_as_string(times.clock.astype("datetime64[s]"), "m")
    texts = [stamp.replace("T", " ") for stamp in stamps.tolist()]
    if not times.zoned:
        return texts
    offsets = map(offset_text, (times.clock - times.utc).tolist())
    return [text + offset for text, offset in zip(texts, offsets, strict=True)]


def offset_text(seconds: int) -> str:
    """Like +02:00."""
    return f"{'-' if seconds < 0 else '+'}{abs(seconds) // HOUR_S:02}:{abs(seconds) // 60 % 60:02}"


def standard_offset(zone: str, clock: Ints) -> int:
    """Seconds ahead of UTC, outside summer time, in the year of the first `clock`."""
    year = int(clock_text(clock[0])[:4])
    offsets = (datetime(year, month, 15, tzinfo=tzinfo_of(zone)).utcoffset() for month in (1, 7))
    return min(int(offset.total_seconds()) for offset in offsets if offset is not None)


def clock_text(seconds: int | np.integer) -> str:
    """Like 2025-03-31 14:00."""
    return str(np.datetime64(int(seconds), "s"))[:16].replace("T", " ")


def tzinfo_of(name: str, flag: str = "--timezone") -> tzinfo | None:
    """Of a name or an offset. Anything else is refused, as the value of `flag`."""
    try:
        if re.fullmatch(r"[+-]\d\d:\d\d", name):
            return datetime.strptime(name, "%z").tzinfo
        return zoneinfo.ZoneInfo(name)
    except (zoneinfo.ZoneInfoNotFoundError, ValueError, OSError):
        raise UcinferError(
            f"{flag}: {name!r} is not a time zone like Europe/Brussels, UTC or +10:00"
        ) from None


def _index(seconds: Ints) -> pd.DatetimeIndex:
    return pd.DatetimeIndex(seconds.astype("datetime64[s]"))


def localise(
    table: Table,
    column: int,
    clock: Ints,
    zone: str,
    *,
    series: Ints | int = 0,
    droppable: Bools | bool = False,
    repeated: Bools | None = None,
    ends: bool = False,
    advice: str = "",
) -> Ints:
    """The instants at which `zone` showed these times.

    Of an hour that comes twice, `repeated` marks the second. Without it, the order of the rows in
    each of the `series` does. Only `droppable` rows may be in an hour that clocks skip. Where times
    are the `ends` of intervals, the moment of a change is written on the old clock by some
    publishers and on the new by others, so each change is read in the way that fits it better.
    """
    codes, distinct = pd.factorize(clock)
    owner = np.broadcast_to(series, len(clock))
    tried = []
    for back in ((0, 1) if repeated is None else (1, 0)) if ends else (0,):
        summer, winter = (
            _index(distinct - back).tz_localize(tzinfo_of(zone), np.full(len(distinct), dst), "NaT")
            for dst in (True, False)
        )
        early, late = np.sort([summer.asi8, winter.asi8], axis=0) + back * summer.notna()
        utc = early[codes]
        twice = np.flatnonzero((early != late)[codes])[:: -1 if clock[0] > clock[-1] else 1]
        again = _repeats(clock[twice], owner[twice]) if repeated is None else repeated[twice]
        utc[twice[again]] = late[codes[twice[again]]]
        tried.append(utc)
    near = np.isin(codes, codes[tried[0] != tried[-1]])
    night = pd.factorize((clock + DAY_S // 2) // DAY_S)[0]
    faults = []
    for way in tried:
        wrong = (way == SKIPPED) & ~np.asarray(droppable)
        wrong[near] |= _repeats(way[near], owner[near])
        faults.append(np.bincount(night, wrong))
    utc = np.where((faults[0] <= faults[-1])[night], tried[0], tried[-1])
    impossible = (utc == SKIPPED) & ~np.asarray(droppable)
    table.refuse(impossible, column, f"does not exist in {zone}: clocks skip that hour{advice}")
    if len(twice) and repeated is None:
        table.note("the hour that repeats when clocks go back was read in the order of the rows")
    return utc


def _repeats(times: Ints, series: Ints) -> Bools:
    return pd.DataFrame({"time": times, "series": series}).duplicated().to_numpy()
