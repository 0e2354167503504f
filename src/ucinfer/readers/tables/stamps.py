"""Time stamps as written: a date, perhaps a clock time, perhaps an offset from UTC."""

import contextlib
import re
from collections.abc import Callable

import numpy as np
import pyarrow as pa

from ucinfer.arrays import Floats, Ints
from ucinfer.readers.tables.dates import DATE, BadTimeError, DateHints, parse_dates
from ucinfer.readers.tables.names import name_key
from ucinfer.readers.tables.table import Table

HOUR_S = 3600
DAY_S = 24 * HOUR_S

# The hour that comes twice may be marked, as in 02*, 2B or 02a:15.
_MARK = r"(?: ?[abx*](?![a-z]))?"
_CLOCK = (
    rf"(?P<h>\d{{1,2}}){_MARK}(?:[:.h]?(?P<m>\d\d)(?::?(?P<s>\d\d(?:[.,]\d+)?))?{_MARK})?"
    r" ?(?P<half>[ap]m)?"
)
_OFFSET = r"(?P<utc>z|utc|gmt)?(?:(?P<sign>[+-])(?P<oh>\d{1,2})(?::?(?P<om>\d\d))?)?"
_ZONE_NAME = r"(?P<zone>[a-z]{1,4}t(?:/[a-z]{1,4}t)?)"
_ZONE = rf" ?\(?(?:{_OFFSET}|{_ZONE_NAME})\)?"
_STAMP = re.compile(
    rf"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?"
    rf"(?P<date>{DATE})(?:(?:,? |[t_:]){_CLOCK})?{_ZONE}"
)
# ENTSO-E writes "start - end (zone)".
INTERVAL_END = re.compile(r"(?: \([a-z]{3,4}\))? [-\u2013] \d[-\d./: ]*\d", re.IGNORECASE)
_COMPACT = re.compile(r"((?:19|20)\d\d(?:0[1-9]|1[0-2])[0-3]\d)((?:[0-2]\d)(?:[0-5]\d){0,2})?")
_NUMBER = re.compile(r"\d+([.,]\d+)?(e\+?\d+)?")
_SERIAL_1970 = 25569
_YEAR_2200 = 7_258_118_400


def is_stamp(text: str) -> bool:
    """Whether `text` is spelled like a date. Bare numbers do not count."""
    return not text.isdigit() and _STAMP.fullmatch(_key(text)) is not None


def parse_stamps(texts: list[str], table: Table, hints: DateHints) -> tuple[Ints, Floats]:
    """Clock seconds since 1970, and offsets from UTC in seconds (NaN where none is written)."""
    # Most files are in plain ISO 8601, which Arrow reads many times faster.
    with contextlib.suppress(pa.ArrowInvalid):
        clock = pa.array(texts, pa.string()).cast(pa.timestamp("s")).cast(pa.int64()).to_numpy()
        if clock.min() >= 0 and clock.max() < _YEAR_2200:
            return clock, np.full(len(clock), np.nan)
    keys = [_key(text) for text in texts]
    compact = [_COMPACT.fullmatch(key) for key in keys]
    if all(compact):
        keys = [f"{match[1]} {match[2] or 0}" for match in compact if match]
    elif all(map(_NUMBER.fullmatch, keys)):
        return _from_numbers(texts, table.note)
    dates = []
    seconds = []
    offsets = []
    for text, key in zip(texts, keys, strict=True):
        match = _STAMP.fullmatch(key)
        if match is None:
            raise BadTimeError(text, "is not a date and time like 2025-03-31 14:00")
        dates.append(match["date"])
        seconds.append(_seconds(text, match))
        offsets.append(_offset(text, match))
    try:
        days = parse_dates(list(dict.fromkeys(dates)), table, hints)
    except BadTimeError as error:
        raise BadTimeError(texts[dates.index(error.text)], error.cause) from None
    clock = np.array([days[day] for day in dates], np.int64) * DAY_S + np.array(seconds, np.int64)
    return clock, np.array(offsets, np.float64)


def parse_clock(text: str) -> int:
    """Seconds since midnight of `14`, `14:30`, `2:30 PM` or `14:00 - 15:00`."""
    match = re.fullmatch(rf"{_CLOCK}(?: ?[-\u2013] ?[\d:]+)?", name_key(text))
    if match is None:
        raise BadTimeError(text, "is not a time of day like 14:00")
    return _seconds(text, match)


def _key(text: str) -> str:
    return INTERVAL_END.sub("", name_key(text[:100]))


def _seconds(text: str, match: re.Match[str]) -> int:
    hour = int(match["h"] or 0)
    minute = int(match["m"] or 0)
    second = float((match["s"] or "0").replace(",", "."))
    valid = minute < 60 and second < 60 and not (match["half"] and hour > 12)
    if match["half"]:
        hour = hour % 12 + 12 * (match["half"] == "pm")
    # Rounded, as a spreadsheet's sums of hours drift to 00:59:59.997.
    seconds = round(hour * HOUR_S + minute * 60 + second)
    if not valid or seconds > DAY_S:
        raise BadTimeError(text, "has no valid time of day")
    return seconds


def _offset(text: str, match: re.Match[str]) -> float:
    if not match["sign"]:
        return 0.0 if match["utc"] else np.nan
    seconds = int(match["oh"]) * HOUR_S + int(match["om"] or 0) * 60
    if seconds > 14 * HOUR_S or not match["h"]:
        raise BadTimeError(text, "has no valid offset from UTC")
    return seconds if match["sign"] == "+" else -seconds


def _from_numbers(texts: list[str], note: Callable[[str], None]) -> tuple[Ints, Floats]:
    values = np.array([float(name_key(text).replace(",", ".")) for text in texts])
    if ((values > 20_000) & (values < 80_000)).all():
        note("times were read as spreadsheet serial numbers, to the nearest minute")
        minutes = np.round((values - _SERIAL_1970) * DAY_S / 60).astype(np.int64)
        return minutes * 60, np.full(len(values), np.nan)
    for per_second, unit in ((1, "seconds"), (1000, "milliseconds")):
        seconds = values / per_second
        if ((seconds > 3e8) & (seconds < 5e9)).all():
            note(f"times were read as Unix {unit}, which are in UTC")
            return np.round(seconds).astype(np.int64), np.zeros(len(values))
    odd = texts[int(np.argmax(np.abs(values - np.median(values)) > 1e4))]
    raise BadTimeError(odd, "is not a date and time like 2025-03-31 14:00")
