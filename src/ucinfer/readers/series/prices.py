"""One price from a file's several, for whoever has no bus or zone of their own."""

import numpy as np

from ucinfer.arrays import Floats
from ucinfer.readers.layouts.headings import KINDS_OF_PRICE, is_measure, is_no_price, names_things
from ucinfer.readers.series.hourly import Hourly
from ucinfer.readers.series.quantities import Quantity
from ucinfer.readers.tables.header import TOTALS
from ucinfer.readers.tables.names import column_key, column_keys, listed, quoted, words

# Zones agree if they stray from their median by less than this share of it, on average.
_AGREEMENT = 0.01
# A column this many times the size of another is something else than a price.
_WIDEST_RATIO = 30


def system_series(hourly: Hourly, quantity: Quantity) -> list[int]:
    """The series whose names say that they are the whole system's."""
    overall = {column_key(name) for name in (*quantity.value_headings, *TOTALS, "system")}
    return [series for series, name in enumerate(hourly.names) if column_keys(name) & overall]


def common_price(
    hourly: Hourly, quantity: Quantity, values: Floats, otherwise: str = ""
) -> tuple[str, Floats]:
    """The name and the values (hours,) of the system's series among `values` (hours, series), or
    else of the median of those that are prices of zones.

    Warns if these differ. `otherwise` is a remedy beside that of choosing one.
    """
    table = hourly.table
    flag = quantity.flag("series" if quantity.given("values") else "values")
    system = system_series(hourly, quantity)
    is_wide = set(hourly.names) <= set(hourly.samples.value_headings)
    used = system if len(system) == 1 else _prices_among(hourly, values, is_wide, flag)
    names = [hourly.names[k] for k in used]
    if len(used) == 1:
        if len(hourly.names) > 1:
            table.note(f"where one price is needed, it is {quoted(names[0])}")
        return names[0], values[:, used[0]]
    table.note(f"where one price is needed, it is each hour's median of {listed(names)}")
    known = np.ma.masked_invalid(values[:, used])
    median = np.ma.median(known, axis=1)
    if np.abs(known - median[:, None]).mean(axis=0).max() > _AGREEMENT * np.abs(median).mean():
        said = [set(words(name)) for name in names]
        sizes = np.abs(known).mean(axis=0)
        unlike = (set.union(*said) - set.intersection(*said)) & KINDS_OF_PRICE
        if is_wide and (unlike or sizes.max() > _WIDEST_RATIO * sizes.min()):
            raise table.fault(
                f"{listed(names)} do not look like prices of zones; choose one with {flag}"
            )
        table.warn(
            f"its prices differ ({listed(names)}), and their median was used; {otherwise}choose "
            f"one with {flag}"
        )
    return "median of all", median.filled(np.nan)


def _prices_among(hourly: Hourly, values: Floats, is_wide: bool, flag: str) -> list[int]:
    """Without series that are zero throughout, or whose headings say that they are no prices."""
    names = hourly.names
    used = np.flatnonzero((np.abs(values) > 0).any(axis=0)).tolist() or [0]
    if len(names) == 1 or not is_wide:
        return used
    used = [k for k in used if not is_no_price(names[k]) or _is_place(names[k])]
    if not used:
        raise hourly.table.fault(f"none of {listed(names)} seems a price; name one with {flag}")
    priced = [k for k in used if is_measure(names[k], "prices")]
    if priced and (unsaid := [names[k] for k in used if not is_measure(names[k], "prices")]):
        hourly.table.warn(f"{listed(unsaid)} were not taken for prices ({flag} names the price)")
    return priced or used


def _is_place(heading: str) -> bool:
    """Like West Load Zone, but not like node_id."""
    return names_things(heading) and not {"id", "code"} & set(words(heading))
