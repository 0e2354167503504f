"""The units and lines that were out, day by day."""

from collections.abc import Collection, Sequence

import numpy as np

from ucinfer.arrays import Bools
from ucinfer.readers.series.options import ReadOptions
from ucinfer.readers.tables import Source, Table, read_table
from ucinfer.readers.tables.names import listed, name_key
from ucinfer.readers.tables.stamps import DAY_S
from ucinfer.readers.tables.times import clock_text, parse_times

_DATE_COLUMNS = ("date", "day", "time", "datetime", "timestamp")
_ELEMENT_COLUMNS = ("element", "unit", "line", "name", "asset", "duid")
_END_COLUMNS = ("end", "end date", "end time", "until", "to")


def read_outages(
    source: Source,
    elements: Sequence[str],
    days: Collection[str],
    must_take: list[str] | None,
    options: ReadOptions,
) -> tuple[dict[str, Bools], Table]:
    """For each of `days`, which of the `elements` were available; and the table, for its notes.

    A case's `elements` and `must_take` are all that there is, so any other name is refused. Without
    a case `must_take` is None, and other names are a warning: they may be lines or unseen units.
    """
    table = read_table(source, _DATE_COLUMNS + _ELEMENT_COLUMNS, options, "outages")
    for column in table.matching(_END_COLUMNS):
        raise table.fault("ranges are not read; give one row per day and element", column=column)
    date, element = (
        table.require(*(names[:1] if table.matching(names[:1]) else names))
        for names in (_DATE_COLUMNS, _ELEMENT_COLUMNS)
    )
    if ignored := [name for i, name in enumerate(table.header) if i not in (date, element)]:
        table.note(f"these columns were ignored: {listed(ignored)}")
    keys = [name_key(name) for name in elements]
    available = {day: np.ones(len(keys), bool) for day in days}
    if not len(table):
        table.note("no outages are listed, so everything was available")
        return available, table

    texts, codes = table.distinct(element)
    names = [name_key(text) for text in texts]
    if must_take is not None:
        known = {*keys, *map(name_key, must_take)}
        unknown = np.array([name not in known for name in names])
        table.refuse(unknown[codes], element, "is not a unit or line of the case")
    twice = np.array([keys.count(name) > 1 for name in names])
    table.refuse(twice[codes], element, "names both a unit and a line; rename one in the case")
    others = [text for text, name in zip(texts, names, strict=True) if name not in keys]
    if others and must_take is None:
        table.warn(f"these are not in the schedule, so their outages are unused: {listed(others)}")
    elif others:
        table.note(f"outages of must-take output were ignored: {listed(others)}")

    clock = parse_times(table, date, consecutive=False).clock
    if (clock % DAY_S).any():
        table.note("an outage with a time of day was applied to its whole day")
    outside = set()
    for number, code in np.unique(np.stack([clock // DAY_S, codes], axis=1), axis=0):
        day = clock_text(number * DAY_S)[:10]
        if day not in available:
            outside.add(day)
        elif names[code] in keys:
            available[day][keys.index(names[code])] = False
    if outside:
        table.note(f"outages on days that are not read were ignored: {listed(sorted(outside))}")
    return available, table
