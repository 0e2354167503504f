"""A table with a day's periods across its columns, as one with a row for each period."""

from dataclasses import replace

import numpy as np
import pyarrow as pa

from ucinfer.readers.layouts.headings import names_things, part_of_day, period_label
from ucinfer.readers.layouts.layout import GATHERED, Layout
from ucinfer.readers.layouts.when import SHORTEST_DAY_H, When
from ucinfer.readers.series.quantities import Quantity
from ucinfer.readers.tables import Table, limits
from ucinfer.readers.tables.names import as_argument, quoted, without_suffix
from ucinfer.readers.tables.numbers import parse_numbers
from ucinfer.readers.tables.stamps import DAY_S


def unfolded(when: When, quantity: Quantity, layout: Layout) -> tuple[Table, Layout] | None:
    """None, unless the rows are whole days and a run of headings like 1, HE 1, TP1 or 00:30 counts
    through them."""
    table = when.table
    if when.since is not None or (when.stamp % DAY_S).any():
        return None
    runs: dict[tuple[str, str], dict[int, str]] = {}
    for column, name in enumerate(table.header):
        if found := period_label(name):
            runs.setdefault((found[0], found[2]), {})[column] = found[1]
    (word, after), labels = max(runs.items(), key=lambda run: len(run[1]), default=(("", ""), {}))
    if len(labels) < SHORTEST_DAY_H:
        return None
    if word and not part_of_day(word) and word != quantity.options.period_column:
        # G1 to G24 are plants, unless a day has several rows or a column names the plant.
        single = len(np.unique(when.stamp)) == len(table)
        single &= table.first(*quantity.key_headings) is None
        if names_things(word) or (quantity.name == "schedule" and single):
            return None
        table.warn(
            f"headings like {quoted(table.header[min(labels)])} were taken for the periods of a "
            f"day (--period-column {as_argument(word)} confirms this)"
        )
        word = ""
    word = word or (after if part_of_day(after) else "hour")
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
