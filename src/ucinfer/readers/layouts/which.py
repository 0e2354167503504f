"""Which: the columns that say whose value a row holds."""

import re
from collections.abc import Sequence
from itertools import combinations

import numpy as np
import pandas as pd

from ucinfer.arrays import Ints
from ucinfer.readers.layouts import headings
from ucinfer.readers.layouts.layout import Layout
from ucinfer.readers.series.quantities import Quantity
from ucinfer.readers.tables import Table, limits
from ucinfer.readers.tables.cells import is_text
from ucinfer.readers.tables.names import name_key, quoted, without_fraction, without_suffix, words
from ucinfer.readers.tables.numbers import has_numbers

Key = list[int]
_NUMBER = re.compile(r"[-+\d.,e ]*\d|-*|n/?a|nan", re.IGNORECASE)


def find_key(
    table: Table, quantity: Quantity, layout: Layout, free: list[int], moment: Ints, chosen: str
) -> Key:
    """The columns, among the `free` ones, that name each row's series; none if the table is wide.

    `moment` is equal for rows of one time. `chosen` is the one series that was asked for, if any.
    """
    if flagged := quantity.given("key"):
        key = _columns(table, [flagged]) or _columns(table, flagged.split(","))
        # --zone-column serves load and prices, of which one may be wide.
        if key or quantity.name == "schedule":
            if not key:
                what = f"{quoted(flagged)} ({quantity.flag('key')})"
                raise table.fault(f"no column {what}; {table.headings}")
            return key

    def known(key: Key) -> int:
        names = series_names(table, key)[0]
        return sum(
            name_key(n) == name_key(chosen) if chosen else quantity.element(n) is not None
            for n in names
            if n
        )

    keys = [key for names in layout.keys.split("|") if (key := _columns(table, names.split(",")))]
    if keys:
        keys = [key for key in keys if all(table.filled(c).all() for c in key)] or keys
        if len(keys) > 1 and (chosen or quantity.elements):
            counts = [groups(table, key).max() for key in keys]
            return max((k for k, n in zip(keys, counts, strict=True) if n >= counts[0]), key=known)
        return keys[0]
    if (len(free) == 1 and not is_label(table, free[0])) or any(
        quantity.element(table.header[c]) is not None for c in free
    ):
        return []
    named = [column for column in table.matching(quantity.key_headings) if column in free]
    labels = list(dict.fromkeys(named + [c for c in free if is_label(table, c)]))
    labels = [c for c in labels if not _holds_values(table, quantity, c, free, moment)]
    named = [column for column in named if column in labels]
    if labels == named and len(named) < 2:
        return named
    if chosen or quantity.elements:
        found = {column: known([column]) for column in labels}
        if any(found.values()):
            return [max(found, key=found.__getitem__)]
    if key := _telling_apart(table, labels, named, moment) or named[:1]:
        return key
    # The file of a single plant, of which there may be many.
    naming = [c for c in labels if headings.names_things(table.header[c]) and table.filled(c).all()]
    rest = [table.header[column] for column in free if column not in labels]
    one_value = layout.values or (len(rest) == 1 and headings.is_measure(rest[0], "schedule"))
    return naming[:1] if quantity.name == "schedule" and one_value else []


def is_label(table: Table, column: int) -> bool:
    """Whether the column holds names or codes."""
    heading = table.header[column]
    if words(heading)[-1:] in (["id"], ["code"], ["ptid"], ["unit"], ["name"]):
        return True
    return is_text(table.columns[column]) and not has_numbers(table, column)


def _holds_values(
    table: Table, quantity: Quantity, column: int, free: list[int], moment: Ints
) -> bool:
    """Whether a column that is headed like a key is a series: its numbers part no rows of one time,
    and nothing else says that they are codes."""
    heading = table.header[column]
    if words(heading)[-1:] in (["id"], ["code"], ["ptid"]) or not has_numbers(table, column):
        return False
    texts = table.distinct(column)[0]
    if not all(map(_NUMBER.fullmatch, texts)):
        return False
    if groups(table, [column], moment).max() + 1 > 1.1 * len(pd.unique(moment)):
        return False
    if without_suffix(heading) != heading or not all(text.isdigit() for text in texts):
        return True
    others = [without_suffix(table.header[c]) for c in free if c != column]
    if quantity.name != "schedule":
        return len(texts) > 1 and not any(headings.is_measure(n, quantity.name) for n in others)
    one_code = (
        len(texts) == 1 and texts != ["0"] and column in table.matching(quantity.key_headings)
    )
    return not one_code and not any(map(headings.is_anonymous, others))


def _columns(table: Table, names: Sequence[str]) -> Key:
    """Those of all the `names`, or none."""
    found = [table.first(name) for name in names]
    return [] if None in found else [column for column in found if column is not None]


def _telling_apart(table: Table, labels: list[int], named: list[int], moment: Ints) -> Key:
    """Where most times have several rows: the label, or the pair of names, that differs between
    them. Of several that split the rows alike, one that is called a name is taken."""
    naming = [c for c in labels if c in named or headings.names_things(table.header[c])]
    labels = [column for column in labels if table.filled(column).all()]
    naming.sort(key=lambda c: (c not in named, "name" not in words(table.header[c])))
    if not labels or _repeated(moment) < 0.4:
        return []
    singles = [[column] for column in naming + [c for c in labels if c not in naming and not named]]
    singles = [key for key in singles if key[0] in labels]
    # A plant of one unit may leave that without a name.
    pairs = [sorted(pair) for pair in combinations(naming[:5], 2) if set(pair) & set(labels)]
    pairs.sort(key=lambda pair: not set(pair) <= set(labels))
    for keys in (singles, pairs):
        found = [key for key in keys if _repeated(groups(table, key, moment)) < 0.1]
        counts = [groups(table, key).max() for key in found]
        found = [key for key, count in zip(found, counts, strict=True) if count == min(counts)]
        if found and groups(table, [c for key in found for c in key]).max() == min(counts):
            key = found[0]
            names = " and ".join(quoted(table.header[column]) for column in key)
            table.note(f"each time has several rows, told apart by {names}")
            return key
    return []


def _repeated(codes: Ints) -> float:
    return 1 - len(pd.unique(codes)) / len(codes)


def groups(table: Table, columns: Sequence[int], within: Ints | None = None) -> Ints:
    """Per row, a number from 0 that is equal where these columns, and `within`, are."""
    group = np.zeros(len(table), np.int64) if within is None else pd.factorize(within)[0]
    for column in columns:
        texts, codes = table.distinct(column)
        group = pd.factorize(group * len(texts) + codes)[0]
    return group


def first_rows(group: Ints) -> Ints:
    """The first row of each number in `group`, which has all from 0 up."""
    rows = np.empty(group.max() + 1, np.int64)
    rows[group[::-1]] = np.arange(len(group))[::-1]
    return rows


def series_names(table: Table, key: Key, code: int | None = None) -> tuple[list[str], Ints]:
    """The names in a long table, spelled as they first appear, and each row's position in them.

    A name of several columns is joined by "_". One with several values of `code` comes as often.
    """
    group = groups(table, key if code is None else [*key, code])
    firsts = table.take(first_rows(group))
    parts = [firsts.texts(column) for column in key]
    names = [
        "_".join(map(without_fraction, filter(None, name))) for name in zip(*parts, strict=True)
    ]
    codes = [""] * len(names) if code is None else firsts.texts(code)
    spelled = [f"{name_key(name)}\n{own}" for name, own in zip(names, codes, strict=True)]
    merged = pd.factorize(np.array(spelled, object))[0]
    return [names[first] for first in first_rows(merged)], merged[group]


def checked_series(table: Table, key: Key, code: int | None) -> tuple[list[str], Ints]:
    """`series_names`, of rows that all have one, and within the limit."""
    table.refuse(~np.any([table.filled(column) for column in key], axis=0), key[0], "is not a name")
    names, series = series_names(table, key, code)
    limits.check_limit(table.source, len(names), limits.COLUMNS, "series")
    return names, series


def cells_of_series(table: Table, series: Ints, columns: Sequence[int | None]) -> dict[int, str]:
    """For each series, what its first row has in these columns."""
    firsts = table.take(first_rows(series))
    cells = zip(*(firsts.texts(column) for column in columns if column is not None), strict=True)
    return {k: ", ".join(filter(None, row)) for k, row in enumerate(cells)}
