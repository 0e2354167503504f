"""Calendar dates in their many spellings."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date

import numpy as np

from ucinfer.arrays import Ints
from ucinfer.readers.tables.names import quoted
from ucinfer.readers.tables.table import Table

_MONTHS = (
    *("january", "february", "march", "april", "may", "june"),
    *("july", "august", "september", "october", "november", "december"),
)
_EPOCH = date(1970, 1, 1).toordinal()
_DAY = r"\d{1,2}(?:st|nd|rd|th)?"
_MONTH = f"(?:{'|'.join(name[:3] for name in _MONTHS)})[a-z]{{0,6}}"
_YEAR = r"(?:\d{4}|\d\d)"
DATE = (
    r"\d{4}[-/.]\d{1,2}[-/.]\d{1,2}|\d{8}"
    rf"|\d{{1,2}}[-/.] ?\d{{1,2}}[-/.] ?{_YEAR}"
    rf"|{_DAY}[-/. ]{{0,2}}{_MONTH}[-/., ]{{0,2}}{_YEAR}"
    rf"|{_MONTH}\.? {_DAY},? \d{{4}}"
)
_ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}


class BadTimeError(Exception):
    """`text` cannot be read. The caller knows its row."""

    def __init__(self, text: str, cause: str) -> None:
        self.text = text
        self.cause = cause


@dataclass(frozen=True)
class DateHints:
    """What settles whether day or month comes first, if both fit.

    `usual` is the publisher's order. `daily` says that days should follow each other. A table with
    a `last_day`, up to which it must serve, may be monthly.
    """

    usual: str | None = None
    daily: bool = True
    last_day: int | None = None


def parse_dates(texts: list[str], table: Table, hints: DateHints) -> dict[str, int]:
    """Days since 1970 of lower-case texts that match `DATE`, all read in one order."""
    order = table.options.date_order
    readings = {
        o: [_day(text, o) for text in texts] for o in ([order] if order else ["dmy", "mdy"])
    }
    best = min(readings, key=lambda o: readings[o].count(None))
    if None in readings[best]:
        how = f" when read {_ORDERS[best]}" if order or _differ(readings) else ""
        raise BadTimeError(texts[readings[best].index(None)], f"is not a date{how}")
    if order is None:
        for text in texts:
            if not hints.usual and re.fullmatch(r"\d\d-\d\d-\d\d", text):
                raise BadTimeError(text, "has no clear year; pass --date-order dmy, mdy or ymd")
        if _differ(readings):
            best = _settle(texts, readings, table, hints)
    return {text: day for text, day in zip(texts, readings[best], strict=True) if day is not None}


def _differ(readings: dict[str, list[int | None]]) -> bool:
    return readings["dmy"] != readings["mdy"]


def _settle(
    texts: list[str], readings: dict[str, list[int | None]], table: Table, hints: DateHints
) -> str:
    pairs = zip(texts, readings["dmy"], readings["mdy"], strict=True)
    unclear = [text for text, one, other in pairs if one != other]
    days = {o: np.unique(np.array(found)) for o, found in readings.items() if None not in found}
    orders = list(days)
    say: Callable[[str], None] = table.note
    why = "the only order that fits them all"
    if len(orders) > 1 and all("." in text for text in unclear):
        orders, why = ["dmy"], "as is usual with dots"
    elif len(orders) > 1 and hints.usual:
        orders, why = [hints.usual], "as their publisher writes them"
    elif len(orders) > 1 and hints.daily:
        say, why = table.warn, "which makes the days consecutive"
        orders = [order for order in days if _follow_each_other(days[order])]
        for order, other in (("dmy", "mdy"), ("mdy", "dmy")):
            if hints.last_day is not None and _start_months(days[order]):
                as_days_too = np.abs(days[other] - hints.last_day).min() <= 7
                orders, why = [] if as_days_too else [order], "which makes them months"
        why += " (--date-order settles this)"
    if len(orders) != 1:
        raise BadTimeError(unclear[0], "may be day or month first; pass --date-order dmy or mdy")
    say(f"dates like {quoted(unclear[0])} were read {_ORDERS[orders[0]]}, {why}")
    return orders[0]


def _follow_each_other(days: Ints) -> bool:
    """Among several, a long weekend may be left out."""
    return len(days) > 1 and np.diff(days).max() <= (1 if len(days) < 4 else 4)


def _start_months(days: Ints) -> bool:
    dates = days.astype("datetime64[D]")
    return len(days) > 1 and bool((dates.astype("datetime64[M]") == dates).all())


def month_as_date(text: str) -> str:
    """The first day of a month like 2023-06, 2023M06, 06/2023 or Jun 2023. Other texts stay."""
    if match := re.fullmatch(r"((?:19|20)\d\d)(?:[-/. ]|-?m)?(\d\d?|[a-z]{3,9})", text, re.I):
        year, month = match.groups()
    elif match := re.fullmatch(r"(\d\d?|[a-z]{3,9})[-/., ]+((?:19|20)\d\d)", text, re.I) or (
        re.fullmatch(r"([a-z]{3,9})[- ](\d\d)", text, re.I)
    ):
        month, year = match.groups()
    else:
        return text
    return f"{year}-{month}-01" if month.isdigit() else f"1 {month} {year}"


def _day(text: str, order: str) -> int | None:
    parts = re.findall(r"\d+|[a-z]{3,}", text)
    if len(parts) == 1:
        year, month, day = text[:4], text[4:6], text[6:]
    elif parts[0].isalpha():
        month, day, year = parts
    elif len(parts[0]) == 4 or (order == "ymd" and len(parts[2]) <= 2):
        year, month, day = parts
    elif parts[1].isalpha() or order == "dmy":
        day, month, year = parts
    elif order == "mdy":
        month, day, year = parts
    else:
        return None
    if month.isalpha():
        month = str(next((i for i, name in enumerate(_MONTHS, 1) if name.startswith(month)), 0))
    full_year = int(year) + (0 if len(year) == 4 else 2000 if int(year) < 70 else 1900)
    try:
        found = date(full_year, int(month), int(day))
    except ValueError:
        return None
    return found.toordinal() - _EPOCH if 1900 <= full_year < 2200 else None
