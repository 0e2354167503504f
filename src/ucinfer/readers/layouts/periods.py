"""Numbered periods, and how long each lasts."""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from ucinfer.arrays import Bools, Ints
from ucinfer.readers.layouts.headings import QUARTER, is_minutes
from ucinfer.readers.tables import Table
from ucinfer.readers.tables.names import listed, quoted, without_fraction
from ucinfer.readers.tables.numbers import whole_numbers
from ucinfer.readers.tables.stamps import DAY_S, HOUR_S

_STEPS_S = np.array([3600, 1800, 900, 300, 60])
_DURATION = re.compile(r"PT([1-9]\d{0,3})([MH])|([1-9]\d{0,3}) ?(min)(?:ute)?s?", re.IGNORECASE)


class Days(NamedTuple):
    """Per row. Periods of one `zone` and `date` are equally long, and the `filled` ones count."""

    zone: Ints
    date: Ints
    filled: Bools


def is_count(table: Table, column: int, least: int, most: int = 1500) -> bool:
    """Whether its cells are the whole numbers from 0 or 1 up to between `least` and `most`."""
    if not without_fraction(table.cell(0, column)).isdecimal():
        return False
    texts = [without_fraction(text) for text in table.distinct(column)[0]]
    if not all(text.isdecimal() and len(text) < 5 for text in texts):
        return False
    numbers = set(map(int, texts))
    return least <= max(numbers) <= most and len(numbers) >= max(numbers)


def stated_lengths(table: Table) -> Ints | None:
    """Each row's seconds, if a column has them like PT15M or 15 min, or is headed so."""
    for column, name in enumerate(table.header):
        if is_minutes(name) and not table.where(column, lambda cell: not cell.isdecimal()).any():
            return 60 * whole_numbers(table, column, 1, 9999)
        if _DURATION.fullmatch(table.cell(0, column)):
            texts, codes = table.distinct(column)
            found = [match for text in texts if (match := _DURATION.fullmatch(text.upper()))]
            if len(found) == len(texts):
                seconds = [int(m[1] or m[3]) * (HOUR_S if m[2] == "H" else 60) for m in found]
                return np.array(seconds)[codes]
    return None


def periods(
    table: Table, column: int, span_s: int, given_s: int | None, days: Days
) -> tuple[Ints, Ints]:
    """When each row's period starts within a day or an hour, and how long it lasts."""
    if QUARTER.fullmatch(table.cell(0, column)):
        table.refuse(~table.where(column, QUARTER.fullmatch), column, "is not a quarter like H1Q1")
        texts, codes = table.distinct(column)
        hour, quarter = np.array([QUARTER.findall(text)[0] for text in texts]).astype(int).T
        number, given_s = (4 * (hour - min(hour.min(), 1)) + quarter - 1)[codes], HOUR_S // 4
    else:
        number = whole_numbers(table, column, 0, 1500)
        number = number - min(number.min(), 1)
    lasts = np.full(len(table), given_s) if given_s else stated_lengths(table)
    if lasts is None:
        by_day = pd.Series((number + 1) * days.filled).groupby([days.zone, days.date])
        lasts = _steps(table, column, span_s, by_day.max())[by_day.ngroup().to_numpy()]
    return number * lasts, lasts


def _steps(table: Table, column: int, span_s: int, by_day: pd.Series) -> Ints:
    """For each zone and day, the longest step that fits its count of periods into the span. A day
    that they do not fill has those of the days around it."""
    counts, zone = by_day.to_numpy(), by_day.index.get_level_values(0).to_numpy()
    # A day on which clocks change is an hour longer or shorter.
    slack = HOUR_S if span_s == DAY_S else 0
    fitting = _STEPS_S[(counts[:, None] * _STEPS_S[:-1] > span_s + slack).sum(axis=1)]
    whole = np.isin(counts * fitting - span_s, (-slack, 0, slack))
    around = pd.Series(fitting).where(whole).groupby(zone).ffill().groupby(zone).bfill()
    steps = np.minimum(fitting, around.fillna(fitting.min()).to_numpy(np.int64))
    is_last = np.diff(zone, append=-1) != 0
    change = np.diff(steps) * ~is_last[:-1]
    # A day that was cut short may look like one of longer periods.
    doubtful = np.bincount(zone[1:], change != 0).max(initial=0) > 1 or any(change[is_last[1:]] > 0)
    sure = (counts * steps).max() >= span_s - slack and not doubtful
    kinds = pd.unique(steps)
    (table.note if sure else table.warn)(
        f"{quoted(table.header[column])} counts "
        f"{listed(str(counts[steps == step].max()) for step in kinds)} periods, so each is taken "
        f"to last {listed(map(str, kinds // 60))} minutes (--period-minutes changes this)"
    )
    return steps
