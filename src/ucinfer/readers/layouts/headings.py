"""What the words of a heading say about its column."""

import re

from ucinfer.readers.series.options import Marks
from ucinfer.readers.tables.header import TOTALS
from ucinfer.readers.tables.names import (
    column_key,
    name_key,
    without_fraction,
    without_suffix,
    words,
)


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
_ALSO_IN_NAMES = _set("spot spp smp mcp dollars")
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
_OF_OUTPUT = _MEASURES["schedule"] | _set(
    "power energy value net gross actual erzeugung leistung wert valor generación produktion"
)
_OF_LOAD = _set("load demand system total net residual actual forecast mw mwh")
_TOTAL = _set("total totals subtotal sum totale totaal gesamt summe suma razem 合計 合计 합계")
_CURRENCIES = _set("eur usd gbp aud dkk nok sek chf pln czk")
# Prices whose headings differ by such a word are of different things, not of different places.
KINDS_OF_PRICE = _CURRENCIES | _set(
    "buy sell bid ask da rt dam rtm ahead real intraday imbalance up down open high low close min "
    "max energy"
)
_BRACKETED_UNIT = re.compile(r" ?[(\[]\s*([kmg]wh?)\s*[)\]]", re.IGNORECASE)
# KW is left out: it is German for a power station.
_LAST_UNIT = re.compile(r"(?:^|[ _-]{1,3}|(?<=[a-z])(?=.W))([kmg][wW]h?|[MG]Wh?|[KMG]W[hH])$")
# Anywhere, unless it is part of a size or a price.
_ENERGY_UNIT = re.compile(r"(?<![\d/])(?<![\d/] )[ _-]?((?i:[kmg]wh))(?![a-z])")
QUARTER = re.compile(r"H(\d\d?) ?Q([1-4])", re.IGNORECASE)
_PERIOD_LABEL = re.compile(
    rf"(\D*?)[ _.]*({QUARTER.pattern}|\d{{1,3}}(?:[abx*](?![a-z]))?|"
    r"\d\d?:\d\d(?::00)?(?: ?[ap]m)?|[\d:]+ ?- ?[\d:]+) ?(?P<after>[^\W\d]*)",
    re.IGNORECASE,
)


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
    doings = (
        "updat|creat|publi|chang|modif|issu|generated|retriev|download|export|receiv|posted|insert|"
        "run.?(date|time)|^as.?of|a[ck]tuali[sz]|emisi|veröffentl|更新"
    )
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


def period_label(heading: str) -> tuple[str, str, str] | None:
    """The word before a number or a clock time, that itself, and the word after it.

    >>> period_label("HE 1 (MW)"), period_label("01시"), period_label("H1Q2")
    (('HE', '1', ''), ('', '01', '시'), ('', 'H1Q2', ''))
    """
    match = _PERIOD_LABEL.fullmatch(without_fraction(without_suffix(heading[:60])))
    return (match[1], match[2], match["after"]) if match else None


def names_things(heading: str) -> bool:
    """Whether it heads the names or codes of plants or places."""
    said = set(words(heading))
    return bool(said & _NAMING) and not said & {"type", "fuel", "tech", "state", "status"}


def is_minutes(heading: str) -> bool:
    """Whether it heads how many minutes a row lasts."""
    said = set(words(heading))
    return bool(said & {"duration", "resolution", "length"} and said & {"min", "mins", "minutes"})


def is_counter(heading: str) -> bool:
    """Whether its numbers count or identify something, rather than measure it."""
    said = words(heading)
    counters = "index row year month day hour minute period interval unnamed0 version ptid"
    is_id = said[-1:] == ["id"] and set(said) <= _NAMING
    return "".join(said) in _set(counters) or is_id or is_minutes(heading)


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


def is_anonymous(heading: str, others: str = "") -> bool:
    """Whether it speaks of output, or has one of the `others` words, and names no plant.

    >>> is_anonymous("Net output (MW)"), is_anonymous("Oak MW"), is_anonymous("Block A", "block")
    (True, False, True)
    """
    said, usual = set(words(without_suffix(heading))), _OF_OUTPUT | _set(others)
    return bool(said & usual) and all(len(word) < 3 or word == "iii" for word in said - usual)


def is_total(heading: str) -> bool:
    """Whether it has a word for a sum, as the name of a plant may too."""
    return bool(_TOTAL & set(words(heading)))


def is_no_output(heading: str) -> bool:
    """Whether it heads a price, a load or the total of a schedule, and so no plant.

    >>> [is_no_output(name) for name in ("DA price", "System load", "Price River", "Total Oak")]
    [True, True, False, False]
    """
    said = [word for word in words(without_suffix(heading)) if word not in _CURRENCIES]
    rest = set(said) - _OF_OUTPUT
    if column_key(without_suffix(heading)) in (*TOTALS, "totalgeneration", "totalload"):
        return True
    if re.search("/ ?[km]wh", heading.lower()):
        return True
    if rest & (_PRICE - _ALSO_IN_NAMES):
        return said[-1] in _PRICE or all(len(word) < 4 for word in rest - _PRICE)
    if rest & {"load", "demand"}:
        return set(said) <= _OF_LOAD
    return bool(rest) and (rest <= _TOTAL or rest <= _PRICE)


def place_of(heading: str) -> str:
    """The `name_key` of a heading without its word for a price or a load: `no1` of `NO1 Price`."""
    parts = re.split(r"[ _]+", name_key(without_suffix(heading)))
    return " ".join(part for part in parts if part not in _PRICE | _MEASURES["load"])


def is_quote(heading: str) -> bool:
    """Whether it heads a price without saying of what."""
    return column_key(without_suffix(heading)) in map(column_key, QUOTES)


def bracketed_unit(text: str) -> str | None:
    """`kWh`, of `Generation (kWh)`."""
    return match[1] if (match := _BRACKETED_UNIT.search(text[-200:])) else None


def unit_of(heading: str) -> str | None:
    """The unit of power or energy that it names, in lower case.

    >>> [unit_of(name) for name in ("G1 (kW)", "GenerationMWh", "kwh_net", "PricePerMWh")]
    ['kw', 'mwh', 'kwh', None]
    """
    heading = heading[-200:]
    match = _BRACKETED_UNIT.search(heading) or _LAST_UNIT.search(heading)
    match = match or _ENERGY_UNIT.search(heading)
    if match and match.re is not _BRACKETED_UNIT:
        before = words(heading[: match.start()])[-1:]
        match = None if set(before) & {"per", *_CURRENCIES, *_PRICE} else match
    return match[1].lower() if match else None


def without_unit(heading: str) -> str:
    """`G1 (kW)` is `G1`."""
    for unit in (_BRACKETED_UNIT, _LAST_UNIT, _ENERGY_UNIT):
        heading = unit.sub("", heading)
    return heading.strip(" _") or "output"
