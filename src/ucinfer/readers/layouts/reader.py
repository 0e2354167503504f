"""Reading a table by its layout: the rows to keep, when, which, what, and the clock."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from ucinfer.arrays import Floats, Ints
from ucinfer.readers.layouts import clock, headings, units, what, which
from ucinfer.readers.layouts.across import unfolded
from ucinfer.readers.layouts.evidence import with_evidence
from ucinfer.readers.layouts.layout import Layout, Readings, column_of
from ucinfer.readers.layouts.when import find_when, require_time_of_day
from ucinfer.readers.series.options import Marks
from ucinfer.readers.series.quantities import NothingToRead, Quantity
from ucinfer.readers.tables import Table
from ucinfer.readers.tables.names import listed, name_key, quoted
from ucinfer.readers.tables.numbers import parse_numbers
from ucinfer.readers.tables.times import SKIPPED, Times

# Gives the rows' times, from each row's series (None if wide) and its largest value in size.
Clock = Callable[[Ints | None, Floats], Times]
_NOTHING_KNOWN = Layout()


def read_layout(table: Table, quantity: Quantity, layout: Layout = _NOTHING_KNOWN) -> Readings:
    """The table's values, with their times and the names of their series."""
    when = find_when(what.kept_rows(what.with_rows(table), quantity, layout), quantity, layout)
    if quantity.name != "fuel":
        if across := unfolded(when, quantity, layout):
            table, layout = across
            when = find_when(table, quantity, layout)
        require_time_of_day(when)
        when = with_evidence(when, quantity, layout)
    readings = found_readings(
        when.table,
        quantity,
        when.columns + when.others,
        lambda series, size: clock.place(when, quantity, layout, series, size),
        clock.known_marks(when, quantity, layout),
        layout,
        when.clock,
        when.lasts,
    )
    return replace(readings, written=clock.as_written(when))


def found_readings(
    table: Table,
    quantity: Quantity,
    time_columns: Sequence[int],
    times_of: Clock,
    marks: Marks | None = None,
    layout: Layout = _NOTHING_KNOWN,
    moment: Ints | None = None,
    lasts: Ints | None = None,
) -> Readings:
    """Tells from the columns other than those of time whether the table is wide or long, and which
    hold what. `moment` is equal for rows of one time, and `lasts` are their lengths."""
    free = [column for column in range(len(table.header)) if column not in time_columns]
    unit = units.unit_column(table, free) if quantity.name in ("schedule", "load") else None
    # A unit in brackets may follow the name of a plant.
    free = [c for c in free if c != unit or headings.bracketed_unit(table.cell(0, c))]
    flagged, chosen = _asked_for(table, quantity)
    moment = np.arange(len(table)) if moment is None else moment
    key = which.find_key(table, quantity, layout, [c for c in free if c != flagged], moment, chosen)
    free = [column for column in free if column not in key]
    code = None if quantity.given("key") or not key else column_of(table, layout.code)
    series = None
    if key:
        names, series = which.checked_series(table, key, code)
        if chosen and name_key(chosen) not in map(name_key, names):
            raise _lacking(table, quantity, chosen, names)
        read = [what.value_column(table, quantity, layout, free) if flagged is None else flagged]
    else:
        names, read = _wide(table, quantity, layout, free, flagged, chosen)
    kinds = [table.first(name) for name in headings.KIND_NAMES] if key else []
    used = {*read, *kinds, code, unit}
    if ignored := [table.header[column] or "(unnamed)" for column in free if column not in used]:
        table.note(f"these columns were ignored: {listed(ignored)}")
    cells = _values(table, quantity, layout, read)
    times = times_of(series, np.fmax.reduce(np.abs(cells), axis=1))
    readings = Readings(table, times, names, series, cells, read, marks, lasts=lasts)
    if quantity.name in ("schedule", "load"):
        readings = units.in_mega(readings, quantity, layout, unit)
    elif quantity.name == "prices":
        beside = [table.cell(0, column) for column in free if column not in read]
        said = " ".join([*table.title, *(table.header[column] for column in read), *beside])
        readings = replace(readings, per_kwh=bool(re.search(r"(/ ?|per.|_)kwh", said.lower())))
    if series is not None:
        readings = replace(
            readings,
            key_headings=[table.header[column] for column in key],
            kinds=which.cells_of_series(table, series, kinds),
            codes=which.cells_of_series(table, series, [code]),
            revision=_revision(table, layout),
        )
    return _wanted_rows(readings, chosen)


def _asked_for(table: Table, quantity: Quantity) -> tuple[int | None, str]:
    """The column of values that the user named, and the one series. A flag for the column of
    prices or load may name the series in its place."""
    values = quantity.given("values")
    column = table.find(values) if values else None
    chosen = quantity.given("series") or ""
    if values and column is None and (chosen or quantity.name == "schedule"):
        what = f"{quoted(values)} ({quantity.flag('values')})"
        raise table.fault(f"no column {what}; {table.headings}")
    return column, chosen or (values if values and column is None else "")


def _lacking(table: Table, quantity: Quantity, chosen: str, names: list[str]) -> NothingToRead:
    what = f"{quoted(chosen)} ({quantity.flag('series' if quantity.given('series') else 'values')})"
    has = f"it has {listed(names)}, and " if names else ""
    return NothingToRead(table.source, f"no column or series {what}; {has}{table.headings}", what)


def _wide(
    table: Table,
    quantity: Quantity,
    layout: Layout,
    free: list[int],
    flagged: int | None,
    chosen: str,
) -> tuple[list[str], list[int]]:
    """The names and the columns of a table without a key."""
    if chosen and (flagged := table.find(chosen)) is None:
        # A heading like "NO1 Price (EUR)" has more than the zone's name.
        partly = [c for c in free if headings.place_of(table.header[c]) == name_key(chosen)]
        if len(partly) != 1:
            raise _lacking(table, quantity, chosen, [])
        flagged = partly[0]
        table.note(f"{quoted(chosen)} is the column {quoted(table.header[flagged])}")
    published = column_of(table, layout.values)
    if quantity.name == "schedule" and (flagged, published) != (None, None):
        named = [c for c in free if headings.names_things(table.header[c])]
        if flagged is not None or named:
            raise table.fault(
                f"no column is known to name the units; pass --unit-column; {table.headings}"
            )
        return ["output"], [what.value_column(table, quantity, layout, free)]
    if flagged is None and published is not None:
        return quantity.value_headings[:1], [what.value_column(table, quantity, layout, free)]
    read = what.wide_columns(table, quantity, free) if flagged is None else [flagged]
    return [table.header[column] for column in read], read


def _values(table: Table, quantity: Quantity, layout: Layout, read: list[int]) -> Floats:
    """(rows, columns in `read`), with what other columns say about a blank or a zero."""
    cells = parse_numbers(table, read)
    if layout.adjust:
        return layout.adjust(table, cells)
    volume = table.first("volume") if quantity.name == "prices" else None
    if volume is not None and volume not in read:
        untraded = (cells == 0) & (parse_numbers(table, [volume]) == 0)
        if untraded.any():
            table.note("a price of zero with a volume of zero is no price")
        return np.where(untraded, np.nan, cells)
    return cells


def _revision(table: Table, layout: Layout) -> Ints | None:
    name, order = layout.revisions
    if (column := column_of(table, name)) is None:
        return None
    texts, codes = table.distinct(column)
    keys = [name_key(text).upper() for text in texts]
    return np.array([order.index(key) if key in order else -1 for key in keys], np.int8)[codes]


def _wanted_rows(readings: Readings, chosen: str) -> Readings:
    """Without rows for times that do not exist, or of other series than the one asked for."""
    keep = readings.times.utc != SKIPPED
    series = readings.series
    if series is not None and chosen:
        wanted = [k for k, name in enumerate(readings.names) if name_key(name) == name_key(chosen)]
        keep &= np.isin(series, wanted)
        series = np.searchsorted(wanted, series)
        names = [readings.names[k] for k in wanted]
        codes = dict(enumerate(readings.codes.get(k, "") for k in wanted))
        energy = readings.energy
        energy = energy if energy is None or len(energy) == 1 else energy[wanted]
        readings = replace(readings, names=names, series=series, codes=codes, energy=energy)
    if not keep.any():
        raise readings.table.fault("no rows with values")
    if keep.all():
        return readings
    return replace(
        readings,
        table=readings.table.select(keep),
        times=readings.times[keep],
        series=None if series is None else series[keep],
        cells=readings.cells[keep],
        lasts=None if readings.lasts is None else readings.lasts[keep],
        revision=None if readings.revision is None else readings.revision[keep],
    )
