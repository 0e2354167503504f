"""Several files of one quantity as one matrix."""

import re
from collections import defaultdict
from dataclasses import replace

import numpy as np

from ucinfer.errors import UcinferError
from ucinfer.readers.layouts.layout import Written
from ucinfer.readers.series.options import Marks
from ucinfer.readers.series.quantities import Quantity
from ucinfer.readers.series.samples import TimeSeries, marks_ends
from ucinfer.readers.tables import Table, limits
from ucinfer.readers.tables.names import column_keys, name_key, quoted
from ucinfer.readers.tables.times import (
    LOCAL_TIME,
    STANDARD_TIME,
    Times,
    clock_in,
    clock_text,
    instants_in,
)

_DAYS_RUN = "days run from midnight"


class Disagreement(UcinferError):
    """Two files give one series different values at one time."""

    series = ""


def joined(parts: list[TimeSeries], quantity: Quantity, source: str) -> TimeSeries:
    """Files may split the times, the series or both. Where they overlap they must agree, unless
    one is the publisher's later revision."""
    if quantity.name == "schedule":
        _require_output(parts)
    parts = sorted(_zoned_alike(parts), key=lambda part: part.times.utc[0])
    marks = _common_marks(parts)
    spelling: dict[str, str] = {}
    for name in (name for part in parts for name in part.names):
        spelling.setdefault(name_key(name), name)
    position = {key: column for column, key in enumerate(spelling)}
    utc = np.unique(np.concatenate([part.times.utc for part in parts]))
    limits.check_limit(source, len(utc), limits.DISTINCT_TIMES, "distinct times")
    limits.check_limit(source, len(utc) * len(spelling), limits.CELLS, "times by series")
    placed = [
        np.ix_(
            np.searchsorted(utc, part.times.utc),
            np.array([position[name_key(name)] for name in part.names]),
        )
        for part in parts
    ]
    values = np.full((len(utc), len(spelling)), np.nan)
    parts = _last_revisions(parts, placed, values.shape)
    clock = np.empty_like(utc)
    places = np.empty(len(utc), object)
    table = Table(source, [], [], np.arange(len(utc)), parts[0].table.options)
    table.note(f"{len(parts)} tables were joined")
    for part, cells in zip(parts, placed, strict=True):
        rows = cells[0][:, 0]
        for time, series in np.argwhere(np.abs(values[cells] - part.values) > 0)[:1]:
            raise _disagreement(parts, part, time, series)
        values[cells] = np.fmax(values[cells], part.values)
        clock[rows] = part.times.clock
        places[rows] = [f"{part.table.source}, row {row}" for row in part.table.rows[part.row]]
        for note in part.table.notes:
            table.note(note.removeprefix(f"{part.table.source}: ").removesuffix("."))
    # A year of daily files would give one warning 365 times, but for its numbers.
    doubts = defaultdict[str, list[str]](list)
    for part in parts:
        for doubt in part.table.warnings:
            doubts[re.sub(r"\d", "", doubt.removeprefix(part.table.source))].append(doubt)
    for first, *others in doubts.values():
        table.warnings.append(first + f" So it is with {len(others)} more files." * bool(others))
    zone = next((part.times.zone for part in parts if part.times.zone), None)
    kinds = {name_key(n): k for p in parts for n, k in zip(p.names, p.kinds, strict=True) if k}
    firsts, lasts, *shown = zip(*(part.written for part in parts), strict=True)
    return TimeSeries(
        replace(table, places=places.tolist()),
        list(spelling.values()),
        _on_one_clock(Times(utc, clock, parts[0].times.zoned, zone), table),
        values,
        row=np.arange(len(utc)),
        column=None,
        headings=list({name: 0 for part in parts for name in part.headings}),
        value_headings=list({name: 0 for part in parts for name in part.value_headings}),
        publisher=next((part.publisher for part in parts if part.publisher), None),
        marks=marks,
        written=Written(min(firsts), max(lasts), *map(any, shown)),
        kinds=[kinds.get(key, "") for key in spelling],
        codes=[""] * len(spelling),
        per_kwh=any(part.per_kwh for part in parts),
    )


def _require_output(parts: list[TimeSeries]) -> None:
    """A second file after `--prices` or `--load` is taken for a schedule."""
    for part in parts:
        headings = set().union(*map(column_keys, part.value_headings))
        if headings and headings <= {"price", "load", "demand"}:
            raise part.table.fault(
                "holds no output; for several files of prices or load, repeat the flag or give "
                "their folder"
            )


def _zoned_alike(parts: list[TimeSeries]) -> list[TimeSeries]:
    """If any file has instants, so do those whose publisher's clock is known."""
    zoned = next((part for part in parts if part.times.zoned), None)
    known = {part.times.zone: part for part in parts if part.times.zone}
    if zoned is None and len(known) > 1:
        (one, first), (other, second), *_ = known.items()
        cause = f"its times are in {one}, and those of {second.table.source} in {other}"
        raise first.table.fault(f"{cause}; pass --timezone")
    if zoned is None:
        return parts
    alike = []
    for part in parts:
        times = part.times
        if not times.zoned:
            if times.zone in (None, STANDARD_TIME, LOCAL_TIME):
                raise part.table.fault(
                    f"only one of this and {zoned.table.source} has a time zone; pass --timezone"
                )
            times = replace(times, utc=instants_in(str(times.zone), times.clock), zoned=True)
        alike.append(replace(part, times=times))
    return alike


def _common_marks(parts: list[TimeSeries]) -> Marks | None:
    """What the times of all mark. None if no file says: they are judged once they are whole."""
    if not any(part.marks for part in parts):
        return None
    ends = [marks_ends(part) for part in parts]
    if any(ends) and not all(ends):
        raise parts[ends.index(True)].table.fault(
            f"its times mark the ends of intervals, and those of "
            f"{parts[ends.index(False)].table.source} the starts"
        )
    return "end" if ends[0] else "start"


def _last_revisions(
    parts: list[TimeSeries], placed: list[tuple[np.ndarray, ...]], shape: tuple[int, ...]
) -> list[TimeSeries]:
    """Without the values that another file corrects. `placed` are each part's cells in `shape`."""
    if all(part.revision is None for part in parts):
        return parts
    last = np.full(shape, -1, np.int8)
    for part, cells in zip(parts, placed, strict=True):
        if part.revision is not None:
            given = np.where(np.isnan(part.values), -1, part.revision)
            last[cells] = np.maximum(last[cells], given)
    return [
        part
        if part.revision is None
        else replace(part, values=np.where(part.revision < last[cells], np.nan, part.values))
        for part, cells in zip(parts, placed, strict=True)
    ]


def _disagreement(
    parts: list[TimeSeries], part: TimeSeries, time: int, series: int
) -> Disagreement:
    """Names the first of `parts` that has a value for this cell of `part`."""
    name = part.names[series]
    other, row = next(
        (other, other.row[k])
        for other in parts
        for column in np.flatnonzero([name_key(n) == name_key(name) for n in other.names])
        for k in np.flatnonzero(other.times.utc == part.times.utc[time])
        if not np.isnan(other.values[k, column])
    )
    cause = (
        f"{quoted(name)} at {clock_text(part.times.clock[time])} has another value in "
        f"{other.table.source}, row {other.table.rows[row]}"
    )
    error = Disagreement(*part.table.fault(cause, part.row[time]).args)
    error.series = name
    return error


def _on_one_clock(times: Times, table: Table) -> Times:
    """Files on different clocks all take the first that is named, lest days begin at two times."""
    if not times.zoned or times.zone is None:
        return times
    clock = clock_in(times.zone, times.utc)
    if (clock != times.clock).any():
        table.notes[:] = [note for note in table.notes if _DAYS_RUN not in note]
        table.note(f"the clocks differ, so {_DAYS_RUN} in {times.zone} (--timezone changes this)")
    return replace(times, clock=clock)
