"""Calendar dates in their many spellings."""

import re
from collections.abc import Callable
from datetime import date

from ucinfer.readers.tables.names import quoted

_MONTHS = (
    *("january", "february", "march", "april", "may", "june"),
    *("july", "august", "september", "october", "november", "december"),
)
_EPOCH = date(1970, 1, 1).toordinal()
_DAY = r"\d{1,2}(?:st|nd|rd|th)?"
_YEAR = r"(?:\d{4}|\d\d)"
DATE = (
    r"\d{4}[-/.]\d{1,2}[-/.]\d{1,2}|\d{8}"
    rf"|\d{{1,2}}[-/.] ?\d{{1,2}}[-/.] ?{_YEAR}"
    rf"|{_DAY}[-/. ]{{0,2}}[a-z]{{3,9}}[-/., ]{{0,2}}{_YEAR}"
    rf"|[a-z]{{3,9}}\.? {_DAY},? \d{{4}}"
)
_ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}


class BadTimeError(Exception):
    """`text` cannot be read. The caller knows its row."""

    def __init__(self, text: str, cause: str) -> None:
        self.text = text
        self.cause = cause


def parse_dates(
    texts: list[str], order: str | None, consecutive: bool, note: Callable[[str], None]
) -> dict[str, int]:
    """Days since 1970 of lower-case texts that match `DATE`, all read in one order.

    With `consecutive`, the order under which the days follow each other settles a doubt.
    """
    readings = {
        o: [_day(text, o) for text in texts] for o in ([order] if order else ["dmy", "mdy"])
    }
    best = min(readings, key=lambda o: readings[o].count(None))
    if None in readings[best]:
        how = f" when read {_ORDERS[best]}" if order or _differ(readings) else ""
        raise BadTimeError(texts[readings[best].index(None)], f"is not a date{how}")
    if order is None:
        for text in texts:
            if re.fullmatch(r"\d\d-\d\d-\d\d", text):
                raise BadTimeError(text, "has no clear year; pass --date-order dmy, mdy or ymd")
        if _differ(readings):
            best = _settle(texts, readings, consecutive, note)
    return {text: day for text, day in zip(texts, readings[best], strict=True) if day is not None}


def _differ(readings: dict[str, list[int | None]]) -> bool:
    return readings["dmy"] != readings["mdy"]


def _settle(
    texts: list[str],
    readings: dict[str, list[int | None]],
    consecutive: bool,
    note: Callable[[str], None],
) -> str:
    pairs = zip(texts, readings["dmy"], readings["mdy"], strict=True)
    unclear = [text for text, one, other in pairs if one != other]
    orders = [order for order, days in readings.items() if None not in days]
    why = "the only order that fits them all"
    if len(orders) > 1 and all("." in text for text in unclear):
        orders = ["dmy"]
        why = "as is usual with dots"
    elif len(orders) > 1 and consecutive:
        orders = [order for order in orders if _follow_each_other(readings[order])]
        why = "which makes the days consecutive"
    if len(orders) != 1:
        raise BadTimeError(unclear[0], "may be day or month first; pass --date-order dmy or mdy")
    note(f"dates like {quoted(unclear[0])} were read {_ORDERS[orders[0]]}, {why}")
    return orders[0]


def _follow_each_other(days: list[int | None]) -> bool:
    known = {day for day in days if day is not None}
    return len(known) > 1 and max(known) - min(known) == len(known) - 1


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
