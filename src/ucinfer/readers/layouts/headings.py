"""What the words of a heading say about its column."""

import re

from ucinfer.readers.series.options import Marks
from ucinfer.readers.tables.names import column_key, name_key, without_suffix, words


def _set(text: str) -> set[str]:
    return set(text.split())


# In order of preference, for files with several.
TIME_NAMES = (
    *("time", "datetime", "timestamp", "settlementdate", "interval_datetime", "mtu", "snapshot"),
    *("interval start", "start time", "start", "interval end", "end time", "date", "day"),
    *("datum", "fecha", "data", "trading date", "delivery date"),
)
# What a traded fuel cost on a day, in order of preference.
QUOTES = (
    "price",
    "settle",
    "settlement",
    "px_settle",
    "close",
    "last",
    "px_last",
    "close/last",
    "value",
)
KIND_NAMES = (
    *("production type", "GenerationUnitType", "unit type", "technology", "resource type", "kind"),
    *("primary fuel type", "primaryFuelInfo", "fuel type", "fuel code", "tech code", "carrier"),
)
_START = _set("start begin beginning starting from hb von anfang beginn desde inicio début van")
_END = _set("end ending he to until bis ende hasta fin tot")
_HOUR = _set("hour hours hr h he hb hora ora stunde heure uur time zeit uhrzeit")
_PERIOD = _set("period periodo período periode tp sp p interval block slot isp ptu mtu quarter")
_BESIDE_PERIOD = _set(
    "trading settlement delivery market opr values of day half number no id local utc gmt cet "
    "cest est ept cst"
)
_NAMING = _set(
    "unit generator gen plant station facility resource duid name id code bus node pnode zone "
    "region area location hub ptid recurso central kraftwerk"
)
_PRICE = _set(
    "price prices lmp lbmp spp rrp smp mcp hoep preis precio prix prezzo pris spot dollars"
)
_NOT_PRICE = _set(
    "volume vol quantity load demand demanda generation output mw kw gw temperature congestion "
    "loss losses mcc mlc mec mce mcl ghg component adjustment scarcity reserve forecast "
    "replacement wind solar predispatch change flag code id version status"
)
_NOT_ACTUAL = _set("capacity capability installed available limit max min forecast consumption")
_MEASURES = {
    "schedule": _set("mw mwh kw kwh gw gwh output generation production"),
    "load": _set("mw mwh kw kwh gw gwh load demand"),
}
# Prices whose headings differ by such a word are of different things, not of different places.
KINDS_OF_PRICE = _set(
    "buy sell bid ask da rt dam rtm ahead real intraday imbalance up down open high low close min "
    "max energy eur usd gbp dkk nok sek chf pln czk"
)
_BRACKETED_UNIT = re.compile(r" ?[(\[]\s*([kmg]wh?)\s*[)\]]", re.IGNORECASE)
# KW is left out: it is German for a power station.
_LAST_UNIT = re.compile(r"(?:^|[ _-]{1,3})([kmg][wW]h?|[MG]Wh?|[KMG]W[hH])$")


def marks_of(heading: str) -> Marks | None:
    """Whether a heading of times says that they start or end their intervals."""
    said = words(heading)
    joined = "".join(said)
    if _START & set(said) or re.search("start|begin", joined):
        return "start"
    ends = "(interval|hour|period|time)end|end(time|date)|settlementdate|intervaldatetime"
    return "end" if _END & set(said) or re.search(ends, joined) else None


def is_bookkeeping(heading: str) -> bool:
    """Whether its times are those at which something was done to the record."""
    doings = "updat|creat|publi|chang|modif|issu|generated|retriev|download|export|run.?date"
    return bool(re.search(doings, heading, re.IGNORECASE))


def is_about_time(heading: str) -> bool:
    """Whether any of its words is."""
    return bool(re.search("time|dat[eu]|hour|interval|utc|gmt|fecha|snapshot|mtu", heading.lower()))


def part_of_day(heading: str) -> str | None:
    """ "hour" or "period", if the heading says that its cells count those through a day."""
    said = set(words(heading))
    if not said or said - _HOUR - _PERIOD - _START - _END - _BESIDE_PERIOD:
        return None
    return "period" if said & (_PERIOD | {"half"}) else "hour" if said & _HOUR else None


def names_things(heading: str) -> bool:
    """Whether it heads the names or codes of plants or places."""
    said = set(words(heading))
    return bool(said & _NAMING) and not said & {"type", "fuel", "tech", "state", "status"}


def is_counter(heading: str) -> bool:
    """Whether its numbers count or identify something, rather than measure it."""
    said = words(heading)
    counters = "index row year month day hour minute period interval unnamed0 version ptid"
    return "".join(said) in _set(counters) or (said[-1:] == ["id"] and set(said) <= _NAMING)


def is_measure(heading: str, quantity: str) -> bool:
    """Whether it has a word for the quantity, and none that makes it a part or a limit of that."""
    said = set(words(heading))
    if quantity in _MEASURES:
        return bool(said & _MEASURES[quantity]) and not said & _NOT_ACTUAL
    priced = said & _PRICE or re.search(r"/ ?[km]wh", heading.lower())
    return bool(priced) and not is_no_price(heading)


def is_no_price(heading: str) -> bool:
    """Whether it heads a volume, a part of a price, or the like."""
    said = words(heading)
    part = "systemenergy" in "".join(said) or words(without_suffix(heading)) == ["energy"]
    return part or bool(set(said) & _NOT_PRICE) or unit_of(heading) in ("mwh", "kwh", "gwh")


def place_of(heading: str) -> str:
    """The `name_key` of a heading without its word for a price or a load: `no1` of `NO1 Price`."""
    parts = re.split(r"[ _]+", name_key(without_suffix(heading)))
    return " ".join(part for part in parts if part not in _PRICE | _MEASURES["load"])


def is_quote(heading: str) -> bool:
    """Whether it heads a price without saying of what."""
    return column_key(without_suffix(heading)) in map(column_key, QUOTES)


def unit_of(heading: str) -> str | None:
    """The unit of power or energy, in lower case, that it has in brackets or ends with."""
    heading = heading[-200:]
    match = _BRACKETED_UNIT.search(heading) or _LAST_UNIT.search(heading)
    per = re.search(r"(?<![a-z])(per|eur|usd|gbp|aud)[ _-]+[kmg]wh$", heading.lower())
    return match[1].lower() if match and not per else None


def without_unit(heading: str) -> str:
    """`G1 (kW)` is `G1`."""
    return _LAST_UNIT.sub("", _BRACKETED_UNIT.sub("", heading)) or "output"
