"""One or many tables, wide or long, as one matrix of times by series."""

from collections import defaultdict
from dataclasses import replace
from pathlib import PurePath

import numpy as np
import pandas as pd

from ucinfer.arrays import Ints
from ucinfer.errors import UcinferError
from ucinfer.readers.layouts import which
from ucinfer.readers.layouts.headings import TIME_NAMES, names_things
from ucinfer.readers.layouts.layout import Readings, Written
from ucinfer.readers.series.file_names import by_file_names
from ucinfer.readers.series.joining import Disagreement, joined
from ucinfer.readers.series.lengths import by_length
from ucinfer.readers.series.quantities import NothingToRead, Quantity
from ucinfer.readers.series.samples import TimeSeries
from ucinfer.readers.sources.choose import files_of_folder, read_sheet
from ucinfer.readers.tables import Source, limits
from ucinfer.readers.tables.any_table import Sheet
from ucinfer.readers.tables.clock_changes import repeated_somewhere
from ucinfer.readers.tables.documents import Documents
from ucinfer.readers.tables.names import as_argument, listed, name_key, quoted
from ucinfer.readers.tables.times import STANDARD_TIME, STANDARD_ZONE, clock_text

# --keep is advised only if it leaves this share of the series' times.
_KEPT = 0.9


def read_time_series(source: Source, quantity: Quantity) -> TimeSeries:
    """All of a source's files as one matrix, at their own resolution. Each is read by its
    publisher's adapter, or else as a plain table. One that has nothing to give is skipped, unless
    all are such."""
    options = quantity.options
    documents = Documents(source, quantity.name, lambda names: files_of_folder(names, quantity))
    flagged = (options.time_column, quantity.given("values"), quantity.given("key"))
    expected = [*TIME_NAMES, *quantity.key_headings, *quantity.value_headings, *quantity.elements]
    expected += filter(None, flagged)
    parts = []
    lacking: list[NothingToRead] = []
    for document in documents:
        sheets = Sheet(document, expected, options).like_sheets()
        own = []
        for sheet in sheets:
            try:
                publisher, found = read_sheet(sheet, quantity)
            except NothingToRead as error:
                # Its traceback would keep the whole file in memory.
                lacking.append(NothingToRead(error.source, error.cause, error.lacks))
                continue
            own += [_arranged(readings, quantity, publisher) for readings in found]
        parts += own if len(sheets) == 1 else _agreeing_sheets(own, quantity)
    if not parts:
        raise lacking[0]
    parts = _told_apart(parts, quantity)
    try:
        samples = parts[0] if len(parts) == 1 else joined(parts, quantity, documents.name)
    except Disagreement as error:
        samples = by_file_names(parts, quantity, documents.name, error)
    for what in dict.fromkeys(error.lacks for error in lacking):
        names = listed(PurePath(error.source).name for error in lacking if error.lacks == what)
        samples.table.note(f"files without {what} were skipped: {names}")
    if documents.skipped:
        samples.table.note(f"files of other kinds were skipped: {listed(documents.skipped)}")
    return samples


def _agreeing_sheets(parts: list[TimeSeries], quantity: Quantity) -> list[TimeSeries]:
    """Like sheets that disagree are alternatives, such as day-ahead and real-time prices."""
    try:
        if len(parts) > 1:
            joined(_told_apart(parts, quantity), quantity, parts[0].table.source)
    except Disagreement as error:
        parts[0].table.warn(f"only this sheet was read, as {error}; choose one with --sheet")
        return parts[:1]
    return parts


def _told_apart(parts: list[TimeSeries], quantity: Quantity) -> list[TimeSeries]:
    """Series that share a name but not a code get both. A file of one fuel's "price" is that of
    the fuel that it is named after."""
    codes = defaultdict[str, set[str]](set)
    for part in parts:
        for name, code in zip(part.names, part.codes, strict=True):
            codes[name_key(name)].add(code)
    renamed = []
    for part in parts:
        pairs = list(zip(part.names, part.codes, strict=True))
        twice = {name for name, _ in pairs if len(codes[name_key(name)] - {""}) > 1}
        names = [f"{name} ({code})" if name in twice else name for name, code in pairs]
        if twice:
            part.table.note(f"one name has several codes, each a series: {listed(sorted(twice))}")
        stem = PurePath(part.table.source).stem
        if quantity.name == "fuel" and len(names) == 1 and quantity.element(names[0]) is None:
            names = names if quantity.element(stem) is None else [stem]
        renamed.append(replace(part, names=names))
    return renamed


def _arranged(readings: Readings, quantity: Quantity, publisher: str | None) -> TimeSeries:
    table = readings.table
    names = readings.names
    series = readings.series
    moment, utc = pd.factorize(readings.times.utc, sort=True)
    limits.check_limit(table.source, len(utc) * len(names), limits.CELLS, "times by series")
    row = which.first_rows(moment)
    values = np.full((len(utc), len(names)), np.nan)
    slot = moment if series is None else moment * len(names) + series
    slots = values if series is None else values.reshape(-1, 1)
    used: Ints | slice = slice(None)
    revision = None
    if readings.revision is not None:
        revision = np.full(values.shape, -1, np.int8)
        np.maximum.at(revision.reshape(-1), slot, readings.revision)
        used = np.flatnonzero(readings.revision == revision.reshape(-1)[slot])
        if len(used) < len(slot):
            table.note(
                f"rows that another run takes the place of were dropped ({len(slot) - len(used)})"
            )
    cells = readings.cells[used]
    slots[slot[used]] = cells
    taken = np.zeros(len(slots), bool)
    taken[slot] = True
    if repeats := len(cells) - int(taken.sum()):
        kept = slots[slot[used]]
        differs = ((kept != cells) & ~(np.isnan(kept) & np.isnan(cells))).any(axis=1)
        if differs.any():
            first = int(np.arange(len(slot))[used][differs.argmax()])
            raise _conflict(readings, quantity, slot, first, repeats)
        table.note(f"rows that repeat another exactly were dropped ({repeats})")
    times = readings.times[row]
    samples = TimeSeries(
        table,
        names,
        times,
        values,
        row,
        readings.columns if series is None and len(readings.columns) == len(names) else None,
        headings=table.header,
        value_headings=[table.header[column] for column in readings.columns],
        publisher=publisher,
        marks=readings.marks,
        written=readings.written or Written(times.clock[0], times.clock[-1]),
        kinds=[readings.kinds.get(k, "") for k in range(len(names))],
        codes=[readings.codes.get(k, "") for k in range(len(names))],
        per_kwh=readings.per_kwh,
        revision=revision,
    )
    lasts = None
    if readings.lasts is not None:
        lasts = np.zeros((len(utc), 1 if series is None else len(names)), np.int32)
        lasts.reshape(-1)[slot[used]] = readings.lasts[used]
    return by_length(samples, lasts, readings.energy, quantity.name == "prices")


def _conflict(
    readings: Readings, quantity: Quantity, slot: Ints, first: int, repeats: int
) -> UcinferError:
    """Two rows give a series different values at one time. Advises only what would part them."""
    table = readings.table
    clock = readings.times.clock[first]
    last = int(np.flatnonzero(slot == slot[first])[-1])
    series = readings.series
    what = "" if series is None else f"{quoted(readings.names[series[first]])} at "
    differ = [k for k in range(len(table.header)) if table.cell(first, k) != table.cell(last, k)]
    apart = [k for k in differ if k not in readings.columns or series is None]
    parting = [k for k in apart if table.header[k] and _parts(readings, slot, k)]
    hint = f"; the two differ in {listed(table.header[k] for k in apart)}" if apart else ""
    if repeats < 0.4 * len(slot) and repeated_somewhere(clock) and not quantity.options.timezone:
        fixed = (readings.times.zone or "").startswith(("+", "-", STANDARD_TIME, STANDARD_ZONE))
        hint += (
            "" if readings.times.zoned or fixed else "; if clocks went back then, pass --timezone"
        )
    elif parting:
        name = table.header[parting[0]]
        texts, codes = table.distinct(parting[0])
        commonest = np.bincount(codes).argmax()
        advice = []
        if (codes == commonest).sum() >= _KEPT * len(np.unique(slot)):
            advice += [
                f"keep one kind of row with --keep {as_argument(f'{name}={texts[commonest]}')}"
            ]
        if (series is None or names_things(name)) and table.filled(parting[0]).all():
            key = as_argument(",".join([*readings.key_headings, name]))
            advice += [f"read them as several series with {quantity.flag('key')} {key}"]
        hint += "; " * bool(advice) + ", or ".join(advice)
    return table.fault(
        f"{what}{clock_text(clock)} is also in row {table.rows[first]}, with other values{hint}; "
        f"{table.headings}",
        last,
    )


def _parts(readings: Readings, slot: Ints, column: int) -> bool:
    """Whether the column sorts the rows into a few kinds, none of which has a `slot` twice. A
    column of hours does too, but none of its kinds runs through the times."""
    table = readings.table
    texts, codes = table.distinct(column)
    times = readings.times.utc
    commonest = times[codes == np.bincount(codes).argmax()]
    return (
        2 * len(texts) <= max(len(table), 4)
        and 2 * len(np.unique(commonest)) >= len(np.unique(times))
        and which.groups(table, [column], slot).max() == len(table) - 1
    )
