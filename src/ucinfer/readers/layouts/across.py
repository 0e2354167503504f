"""A table with a day's periods across its columns, as one with a row for each period."""

import re
from dataclasses import replace

import numpy as np
import pyarrow as pa

from ucinfer.readers.layouts.headings import part_of_day
from ucinfer.readers.layouts.layout import GATHERED, Layout
from ucinfer.readers.layouts.when import When
from ucinfer.readers.tables import Table, limits
from ucinfer.readers.tables.names import without_fraction, without_suffix
from ucinfer.readers.tables.numbers import parse_numbers
from ucinfer.readers.tables.stamps import DAY_S

_HEADING = re.compile(
    r"(\D*?)[ _.]*(\d{1,3}[abx*]?|\d\d?:\d\d(?::00)?(?: ?[ap]m)?|[\d:]+ ?- ?[\d:]+)", re.IGNORECASE
)
# The hours of the shortest day.
_FEWEST = 23


def unfolded(when: When, layout: Layout) -> tuple[Table, Layout] | None:
    """None, unless the rows are whole days and a run of headings like 1, HE 1, TP1 or 00:30 counts
    through them."""
    table = when.table
    if when.since is not None or (when.stamp % DAY_S).any():
        return None
    runs: dict[str, dict[int, str]] = {}
    for column, name in enumerate(table.header):
        match = _HEADING.fullmatch(without_fraction(without_suffix(name[:60])))
        if match and part_of_day(match[1] or "hour"):
            runs.setdefault(match[1] or "hour", {})[column] = match[2]
    word, labels = max(runs.items(), key=lambda run: len(run[1]), default=("", {}))
    if len(labels) < _FEWEST:
        return None
    rest = [column for column in range(len(table.header)) if column not in labels]
    limits.check_shape(table.source, len(table) * len(labels), 1)
    limits.check_limit(table.source, len(table) * len(labels) * len(rest), limits.CELLS, "cells")
    table.note(f"a day's {len(labels)} periods run across the columns")
    values = parse_numbers(table, list(labels))
    first = table.header[min(labels)]
    heading = GATHERED + first.removeprefix(without_suffix(first))
    rows, periods = np.divmod(np.arange(values.size), len(labels))
    long = table.with_only(rest).take(rows).with_column(word, list(labels.values()), periods)
    cells = pa.array(values.ravel(), from_pandas=True)
    long = replace(long, header=[*long.header, heading], columns=[*long.columns, cells])
    return long, replace(layout, period=word, values=heading)
