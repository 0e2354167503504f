"""One or many tables, wide or long, as one matrix of times by series."""

from dataclasses import replace
from pathlib import PurePath

import numpy as np
import pandas as pd

from ucinfer.arrays import Ints
from ucinfer.errors import UcinferError
from ucinfer.readers.series.columns import NothingToRead, Quantity
from ucinfer.readers.series.joining import joined
from ucinfer.readers.series.options import ReadOptions
from ucinfer.readers.series.readings import Readings
from ucinfer.readers.series.samples import TimeSeries
from ucinfer.readers.sources.choose import files_of_folder, read_sheet
from ucinfer.readers.tables import Source, limits
from ucinfer.readers.tables.any_table import Sheet
from ucinfer.readers.tables.clock_changes import repeated_somewhere
from ucinfer.readers.tables.documents import Documents
from ucinfer.readers.tables.names import listed, quoted
from ucinfer.readers.tables.times import SKIPPED, clock_text


def read_time_series(source: Source, quantity: Quantity, options: ReadOptions) -> TimeSeries:
    """All of a source's files as one matrix, at their own resolution. Each is read by its
    publisher's adapter, or else as a plain table. One that has nothing to give is skipped, unless
    all are such."""
    documents = Documents(source, quantity.name, lambda n: files_of_folder(n, quantity, options))
    parts = []
    lacking: list[NothingToRead] = []
    for document in documents:
        sheet = Sheet(document, quantity.expected(options), options)
        try:
            publisher, found = read_sheet(sheet, quantity, options)
        except NothingToRead as error:
            # Its traceback would keep the whole file in memory.
            lacking.append(NothingToRead(error.source, error.cause, error.lacks))
            continue
        parts += [_arranged(readings, quantity, publisher) for readings in found]
    if not parts:
        raise lacking[0]
    samples = parts[0] if len(parts) == 1 else joined(parts, quantity, documents.name, options)
    for what in dict.fromkeys(error.lacks for error in lacking):
        names = listed(PurePath(error.source).name for error in lacking if error.lacks == what)
        samples.table.note(f"files without {what} were skipped: {names}")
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
    revision = None
    if readings.revision is not None:
        revision = np.full(values.shape, -1, np.int8)
        revision.reshape(slots.shape)[slot] = readings.revision[:, None]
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
        revision=revision,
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
        revision=None if readings.revision is None else readings.revision[keep],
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
