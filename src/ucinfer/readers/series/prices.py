"""One price from a file's several, for whoever has no bus or zone of their own."""

import numpy as np

from ucinfer.arrays import Floats
from ucinfer.readers.series.columns import Quantity
from ucinfer.readers.series.hourly import Hourly
from ucinfer.readers.tables.layout import TOTALS
from ucinfer.readers.tables.names import column_key, column_keys, listed, quoted

# Zones agree if they stray from their median by less than this share of it, on average.
_AGREEMENT = 0.01


def system_series(hourly: Hourly, quantity: Quantity) -> list[int]:
    """The series whose names say that they are the whole system's."""
    overall = {column_key(name) for name in (*quantity.value_columns, *TOTALS, "system")}
    return [series for series, name in enumerate(hourly.names) if column_keys(name) & overall]


def common_price(
    hourly: Hourly, quantity: Quantity, values: Floats, advice: str
) -> tuple[str, Floats]:
    """The name and the values (hours,) of the only series of `values` (hours, series), or of the
    system's, or else the median. Warns, ending with `advice`, if the median is of unlike prices."""
    names = hourly.names
    system = system_series(hourly, quantity)
    if len(names) == 1 or len(system) == 1:
        chosen = system[0] if system else 0
        if len(names) > 1:
            hourly.table.note(f"where one price is needed, it is {quoted(names[chosen])}")
        return names[chosen], values[:, chosen]
    hourly.table.note(f"where one price is needed, it is each hour's median of {len(names)}")
    known = np.ma.masked_invalid(values)
    median = np.ma.median(known, axis=1)
    if np.abs(known - median[:, None]).mean(axis=0).max() > _AGREEMENT * np.abs(median).mean():
        hourly.table.warn(f"its prices differ ({listed(names)}), and their median was used{advice}")
    return "median of all", median.filled(np.nan)
