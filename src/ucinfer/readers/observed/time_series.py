"""One or many tables, wide or long, as one matrix of times by series."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ucinfer.arrays import Floats, Ints
from ucinfer.errors import UcinferError
from ucinfer.readers.observed.columns import Quantity
from ucinfer.readers.observed.options import ReadOptions
from ucinfer.readers.observed.readings import Marks, Readings
from ucinfer.readers.sources.choose import files_of_folder, read_sheet
from ucinfer.readers.tables import Source, Table, limits
from ucinfer.readers.tables.any_table import Sheet
from ucinfer.readers.tables.clock_changes import repeated_somewhere
from ucinfer.readers.tables.documents import Documents
from ucinfer.readers.tables.names import column_keys, listed, name_key, quoted
from ucinfer.readers.tables.times import SKIPPED, Times, clock_text


@dataclass(frozen=True, eq=False)
class TimeSeries:
    """`values` is (times, names), with times ascending and NaN where the table has nothing.

    `row` is a position in `table` for each time; `column` one for each name, if the table is wide.
    `publisher` names the adapter that read it, and `marks` is what that knows of the times.
    """

    table: Table
    names: list[str]
    times: Times
    values: Floats
    row: Ints
    column: list[int] | None
    time_headings: list[str]
    value_headings: list[str]
    publisher: str | None
    marks: Marks | None


def read_time_series(source: Source, quantity: Quantity, options: ReadOptions) -> TimeSeries:
    """All of a source's files as one matrix, at their own resolution. Each is read by its
    publisher's adapter, or else as a plain table."""
    documents = Documents(source, quantity.name, lambda n: files_of_folder(n, quantity, options))
    parts = []
    for document in documents:
        sheet = Sheet(document, quantity.expected(options), options)
        publisher, found = read_sheet(sheet, quantity, options)
        parts += [_arranged(readings, quantity, publisher) for readings in found]
    samples = parts[0] if len(parts) == 1 else _joined(parts, quantity, documents.name)
    if documents.skipped:
        samples.table.note(f"files of other kinds were skipped: {listed(documents.skipped)}")
    return samples


def _arranged(readings: Readings, quantity: Quantity, publisher: str | None) -> TimeSeries:
    readings = _wanted_rows(readings, quantity)
    table = readings.table
    names = readings.names
    series = readings.series
    cells = readings.cells
    moment, utc = pd.factorize(readings.times.utc, sort=True)
    limits.check_limit(table.source, len(utc) * len(names), limits.CELLS, "times by series")
    row = np.empty(len(utc), np.int64)
    row[moment[::-1]] = np.arange(len(table))[::-1]
    values = np.full((len(utc), len(names)), np.nan)
    slot = moment if series is None else moment * len(names) + series
    slots = values if series is None else values.reshape(-1, 1)
    slots[slot] = cells
    taken = np.zeros(len(slots), bool)
    taken[slot] = True
    if repeats := len(slot) - int(taken.sum()):
        kept = slots[slot]
        differs = ((kept != cells) & ~(np.isnan(kept) & np.isnan(cells))).any(axis=1)
        if differs.any():
            raise _conflict(readings, quantity, slot, int(differs.argmax()), repeats)
        table.note(f"rows that repeat another exactly were dropped ({repeats})")
    return TimeSeries(
        table,
        names,
        readings.times[row],
        values,
        row,
        readings.columns if series is None and len(readings.columns) == len(names) else None,
        time_headings=[table.header[column] for column in readings.time_columns],
        value_headings=[table.header[column] for column in readings.columns],
        publisher=publisher,
        marks=readings.marks,
    )


def _wanted_rows(readings: Readings, quantity: Quantity) -> Readings:
    """Without rows for hours that clocks skip, or of other series than the one asked for."""
    keep = readings.times.utc != SKIPPED
    names = readings.names
    series = readings.series
    if series is not None and (chosen := quantity.chosen_series(names)) is not None:
        keep &= series == chosen
        names = [names[chosen]]
        series = 0 * series
    if not keep.any():
        raise readings.table.fault("no rows with values")
    if keep.all() and len(names) == len(readings.names):
        return readings
    return replace(
        readings,
        table=readings.table.select(keep),
        times=readings.times[keep],
        names=names,
        series=None if series is None else series[keep],
        cells=readings.cells[keep],
    )


def _conflict(
    readings: Readings, quantity: Quantity, slot: Ints, first: int, repeats: int
) -> UcinferError:
    table = readings.table
    clock = readings.times.clock[first]
    last = int(np.flatnonzero(slot == slot[first])[-1])
    series = readings.series
    what = "" if series is None else f"{quoted(readings.names[series[first]])} at "
    hint = ""
    others = (k for k in range(len(table.header)) if k not in readings.columns)
    apart = [table.header[k] for k in others if table.cell(first, k) != table.cell(last, k)]
    if repeats < 0.4 * len(slot) and not readings.times.zoned and repeated_somewhere(clock):
        hint = "; if clocks went back then, pass --timezone"
    elif apart and readings.series is not None:
        hint = f"; the two differ in {listed(apart)}, so keep one kind of row"
    elif apart:
        hint = (
            f"; the two differ in {listed(apart)}. If one of those names the series, give it as "
            f"{quantity.element_flag}"
        )
    return table.fault(
        f"{what}{clock_text(clock)} is also in row {table.rows[first]}, with other values{hint}",
        last,
    )


def _joined(parts: list[TimeSeries], quantity: Quantity, source: str) -> TimeSeries:
    """Files may split the times, the series or both. Where they overlap, they must agree."""
    parts = sorted(parts, key=lambda part: part.times.utc[0])
    _require_alike(parts, quantity)
    spelling: dict[str, str] = {}
    for name in (name for part in parts for name in part.names):
        spelling.setdefault(name_key(name), name)
    position = {key: column for column, key in enumerate(spelling)}
    utc = np.unique(np.concatenate([part.times.utc for part in parts]))
    limits.check_limit(source, len(utc), limits.DISTINCT_TIMES, "distinct times")
    limits.check_limit(source, len(utc) * len(spelling), limits.CELLS, "times by series")
    values = np.full((len(utc), len(spelling)), np.nan)
    clock = np.empty_like(utc)
    places = np.empty(len(utc), object)
    table = Table(source, [], [], np.arange(len(utc)), parts[0].table.options)
    table.note(f"{len(parts)} tables were joined")
    for part in parts:
        rows = np.searchsorted(utc, part.times.utc)
        cells = np.ix_(rows, np.array([position[name_key(name)] for name in part.names]))
        for time, series in np.argwhere(np.abs(values[cells] - part.values) > 0)[:1]:
            raise part.table.fault(
                f"{quoted(part.names[series])} at {clock_text(part.times.clock[time])} has another "
                f"value in {places[rows[time]]}",
                part.row[time],
            )
        values[cells] = np.fmax(values[cells], part.values)
        clock[rows] = part.times.clock
        places[rows] = [f"{part.table.source}, row {row}" for row in part.table.rows[part.row]]
        for note in part.table.notes:
            table.note(note.removeprefix(f"{part.table.source}: ").removesuffix("."))
        table.warnings.extend(part.table.warnings)
    to_24 = any(part.times.count_to_24 for part in parts)
    return replace(
        parts[0],
        table=replace(table, places=places.tolist()),
        names=list(spelling.values()),
        times=replace(parts[0].times, utc=utc, clock=clock, count_to_24=to_24),
        values=values,
        row=np.arange(len(utc)),
        column=None,
        value_headings=list({name: 0 for part in parts for name in part.value_headings}),
    )


def _require_alike(parts: list[TimeSeries], quantity: Quantity) -> None:
    first = parts[0]
    for part in parts:
        headings = set().union(*map(column_keys, part.value_headings))
        if quantity.name == "schedule" and headings <= {"price", "load", "demand"}:
            raise part.table.fault(
                "holds no output; for several files of prices or load, repeat the flag or give "
                "their folder"
            )
        if part.times.zoned != first.times.zoned:
            raise part.table.fault(
                f"only one of this and {first.table.source} has a time zone; pass --timezone"
            )
        endings = [(p.marks, [name_key(h) for h in p.time_headings]) for p in (first, part)]
        if endings[0] != endings[1] and (first.marks or part.marks or "end" in str(endings)):
            raise part.table.fault(f"its times are of another kind than {first.table.source}'s")
