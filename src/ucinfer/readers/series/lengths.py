"""Rows of any length as values in MW at one step."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ucinfer.arrays import Bools, Ints
from ucinfer.readers.series.durations import interval_lengths
from ucinfer.readers.series.samples import TimeSeries, ends_by_midnight
from ucinfer.readers.tables import limits
from ucinfer.readers.tables.clock_changes import skipped_somewhere
from ucinfer.readers.tables.stamps import HOUR_S
from ucinfer.readers.tables.times import clock_in, clock_text

# Rows that fit no step as long as this are left uneven.
_FINEST_S = 60


def by_length(
    samples: TimeSeries, lasts: Ints | None, energy: Bools | None, cut_long: bool
) -> TimeSeries:
    """With `energy` as power, and rows of several lengths cut into equal steps.

    `lasts` is (times, series) or (times, 1), and 0 where there is no row; None if the file does not
    say. Rows that all last over an hour stay as they are, unless `cut_long`.
    """
    ends = samples.marks == "end"
    if not samples.marks:
        ends = samples.written.to_24 or bool(ends_by_midnight(samples))
    way = -1 if ends else 1
    stated = lasts is not None
    if lasts is not None:
        lasts = _checked(samples, lasts, way)
    elif energy is not None:
        lasts = _guessed(samples, energy, way)
    if lasts is None:
        return samples
    if energy is not None:
        scale = np.where(energy & (lasts > 0), HOUR_S / np.maximum(lasts, 1), 1)
        if (scale != 1).any():
            samples.table.note("energy per interval was converted to MW")
            samples = replace(samples, values=samples.values * scale)
    step = int(
        np.gcd.reduce([HOUR_S, *pd.unique(lasts.ravel()), *np.unique(samples.times.clock % HOUR_S)])
    )
    coarse = lasts[lasts > 0].min() > HOUR_S and not cut_long
    if not stated or coarse or step < _FINEST_S or lasts.max() == step:
        return samples
    return _cut(samples, lasts, step, way)


def _guessed(samples: TimeSeries, energy: Bools, way: int) -> Ints:
    """The lengths that the times suggest. Warns of a row whose neighbours may be missing."""
    times = samples.times
    since = way * (times.utc - times.utc[0] + times.clock[0] % HOUR_S)[::way]
    values = samples.values[::way]
    lasts = interval_lengths(since, values)
    gaps = np.diff(since, append=since[-1] + 2 * HOUR_S)
    alone = (since % HOUR_S == 0) & (gaps >= HOUR_S)
    if (doubtful := alone & ((lasts < HOUR_S) & energy & (values > 0)).any(axis=1)).any():
        row = doubtful.argmax()
        lasts[alone & (gaps == HOUR_S)] = HOUR_S
        samples.table.warn(
            f"the row at {clock_text(times.clock[::way][row])} is alone in its hour, and was taken "
            f"for the energy of {lasts[row].min() // 60} minutes; a column of ends settles this"
        )
    return lasts[::way]


def _checked(samples: TimeSeries, lasts: Ints, way: int) -> Ints:
    """The lengths less what a change of clocks adds to them as written. Warns of an overlap."""
    times = samples.times[np.arange(len(lasts))[::way]]
    lasts = lasts[::way].copy()
    for series in lasts.T:
        rows = np.flatnonzero(series)
        own, gaps = series[rows], way * np.diff(times.utc[rows])
        changed = np.diff((times.clock - times.utc)[rows]) != 0
        own[:-1] = np.where(changed & (np.abs(own[:-1] - gaps) == HOUR_S), gaps, own[:-1])
        for row in np.flatnonzero(own > HOUR_S) if not times.zoned else ():
            start = times.clock[rows[row]] - own[row] * (way < 0)
            if skipped_somewhere(start + own[row]) and not skipped_somewhere(start + 1):
                own[row] -= HOUR_S
        for row in np.flatnonzero(own[:-1] > gaps)[:1]:
            samples.table.warn(
                f"rows overlap, as at {clock_text(times.clock[rows[row]])}, so each was taken to "
                "last only until the next"
            )
        own[:-1] = np.minimum(own[:-1], gaps)
        series[rows] = own
    return lasts[::way]


def _cut(samples: TimeSeries, lasts: Ints, step: int, way: int) -> TimeSeries:
    """Each row's value at every `step` that it covers."""
    table, times = samples.table, samples.times
    table.note("each row counts for as long as the table says that it lasts")
    pieces = lasts.max(axis=1) // step
    limits.check_limit(table.source, int(pieces.sum()), limits.DISTINCT_TIMES, "distinct times")
    owner = np.repeat(np.arange(len(pieces)), pieces)
    within = way * step * (np.arange(len(owner)) - np.repeat(np.cumsum(pieces) - pieces, pieces))
    utc, first = np.unique(times.utc[owner] + within, return_index=True)
    clock = (times.clock[owner] + within)[first]
    if times.zoned and times.zone:
        clock = clock_in(times.zone, utc)
    shape = (len(utc), len(samples.names))
    limits.check_limit(table.source, shape[0] * shape[1], limits.CELLS, "times by series")
    values, revision = np.full(shape, np.nan), np.full(shape, -1, np.int8)
    for series, own in enumerate(np.broadcast_to(lasts, samples.values.shape).T):
        rows = np.repeat(np.arange(len(own)), own // step)
        piece = np.arange(len(rows)) - np.searchsorted(rows, rows)
        place = np.searchsorted(utc, times.utc[rows] + way * step * piece)
        values[place, series] = samples.values[rows, series]
        if samples.revision is not None:
            revision[place, series] = samples.revision[rows, series]
    return replace(
        samples,
        times=replace(times, utc=utc, clock=clock),
        values=values,
        row=samples.row[owner[first]],
        revision=None if samples.revision is None else revision,
    )
