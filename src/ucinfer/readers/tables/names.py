"""Comparing names as people type them, and quoting them in messages."""

import difflib
import re
import shlex
import unicodedata
from collections.abc import Iterable
from functools import lru_cache

# Words may follow a unit in square brackets.
_BRACKETED_SUFFIX = re.compile(
    r"(?<=\S)\s*(\([^()]*\)\s*|\[[^\[\]]*\]\s*|\[[^\[\]]*Wh?\][^\[\]]*)$", re.IGNORECASE
)
# Where nothing shows the joints of a heading, as in TRADINGPERIOD, it is cut around these.
_STEMS = re.compile(
    "(price|volume|period[oe]?|hours?|interval|name|adjustment|congestion|reserve|forecast|sell|buy)"
)
_WORD = re.compile(r"[kMG]Wh?(?![a-z])|[A-Z]+(?![^\W\dA-Z_])|[A-Z]?[^\W\dA-Z_]+|\d+")


def name_key(name: str) -> str:
    """Equal for names of units, lines or buses that differ only in case and spacing."""
    return without_fraction(" ".join(unicodedata.normalize("NFKC", name).casefold().split()))


def without_fraction(name: str) -> str:
    """pandas writes bus 7 as 7.0 once its column has had an empty cell."""
    return name[:-2] if name.endswith(".0") and name[:-2].isdigit() else name


def without_suffix(name: str) -> str:
    """`G1 (MW)` is `G1`."""
    return _BRACKETED_SUFFIX.sub("", name)


@lru_cache(4096)
def column_key(name: str) -> str:
    """Equal for column names that differ in case, spacing or punctuation: `Min (MW)`, `min_mw`."""
    return re.sub(r"[\W_]+", "", name_key(name))


def column_keys(name: str) -> set[str]:
    """The `column_key` of the name, with and without a suffix in brackets."""
    return {column_key(name), column_key(without_suffix(name_key(name)))}


def words(heading: str) -> list[str]:
    """In lower case, however they are joined.

    >>> words("GMTIntervalEnd"), words("SPOTPRICE_DA"), words("HE1 (kWh)")
    (['gmt', 'interval', 'end'], ['spot', 'price', 'da'], ['he', '1', 'kwh'])
    """
    if heading.isupper() or heading.islower():
        heading = _STEMS.sub(r" \1 ", heading[:200].lower())
    return [word.lower() for word in _WORD.findall(heading[:200])]


def closest(name: str, known: Iterable[str], cutoff: float = 0.8) -> str | None:
    """The known name that `name` may be a typo of."""
    keys = {column_key(other): other for other in known}
    matches = difflib.get_close_matches(column_key(name)[:100], keys, 1, cutoff)
    return keys[matches[0]] if matches else None


def quoted(text: object) -> str:
    """In quotes, with control characters escaped and cut to 50 characters, for a message."""
    text = str(text)
    return repr(text if len(text) <= 50 else text[:47] + "...")


def as_argument(text: str) -> str:
    """As a shell needs it, for a message that advises a flag."""
    return shlex.quote(text) if text.isprintable() and len(text) <= 100 else quoted(text)


def listed(names: Iterable[str], most: int = 8) -> str:
    """A list short enough for one line of a message."""
    names = list(names)
    shown = ", ".join(n if n.isprintable() and len(n) <= 50 else quoted(n) for n in names[:most])
    return shown if len(names) <= most else f"{shown} and {len(names) - most} more"
