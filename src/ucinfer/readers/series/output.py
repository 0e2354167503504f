"""A schedule's series as plants, on an unbroken run of hours."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ucinfer.arrays import Floats, Ints
from ucinfer.errors import UcinferError
from ucinfer.readers.layouts.headings import is_measure, is_no_output, is_total
from ucinfer.readers.series.gaps import unknown_hours
from ucinfer.readers.series.hourly import Hourly, read_hourly
from ucinfer.readers.series.options import ReadOptions
from ucinfer.readers.series.quantities import Quantity
from ucinfer.readers.tables import Source, limits
from ucinfer.readers.tables.names import listed, quoted, without_fraction
from ucinfer.readers.tables.stamps import DAY_S, HOUR_S
from ucinfer.readers.tables.times import Times, clock_text

# An idle plant draws up to this share of its largest output. More is pumping or charging.
_OWN_USE = 0.1
_LONGEST_DAYS = 50 * 366
# Rounding leaves a total within this share of the sum of its parts.
_ROUNDING = 0.005
# A series of fewer different values may be the sum of the others by chance.
_MANY_VALUES = 20


def read_output(source: Source, known: Sequence[str], options: ReadOptions) -> Hourly:
    """`known` are names that help to find the header and the column of plants."""
    return read_hourly(source, Quantity("schedule", known, options, keeps_empty=True))


def plant_series(hourly: Hourly) -> list[int]:
    """The positions of the series that are plants, rather than totals and the like."""
    series = [k for k, name in enumerate(hourly.names) if not is_no_output(name)]
    if not series:
        # The file of one plant may call its output a total.
        return [
            k
            for k, name in enumerate(hourly.names)
            if is_total(name) and is_measure(name, "schedule")
        ]
    values = np.nan_to_num(hourly.values)
    parts = [k for k in series if not is_total(hourly.names[k])]
    series = [k for k in series if k in parts or not _is_made_of(values[:, k], values[:, parts])]
    if len(series) > 2:
        largest = series[values[:, series].sum(axis=0).argmax()]
        total, others = values[:, largest], values[:, [k for k in series if k != largest]]
        error = np.abs(total - others.sum(axis=1)).sum()
        adds_up = error < _ROUNDING * total.sum() and len(np.unique(total)) >= _MANY_VALUES
        # Plants that all move alike would add up so too.
        if adds_up and not _is_made_of(total, others[:, [others.sum(axis=0).argmax()]]):
            name = quoted(hourly.names[largest])
            hourly.table.warn(f"{name} is the sum of the others, and was taken for no plant")
            series.remove(largest)
    return series


def _is_made_of(total: Floats, parts: Floats) -> bool:
    """Whether some weighted sum of those `parts` (hours, series) that are no larger gives it."""
    parts = parts[:, parts.sum(axis=0) <= (1 + _ROUNDING) * total.sum()]
    if not parts.size:
        return False
    fitted = parts @ np.linalg.lstsq(parts, total, rcond=None)[0]
    return bool(np.abs(fitted - total).sum() < _ROUNDING * np.abs(total).sum())


def plant_output(
    hourly: Hourly, options: ReadOptions, warnings: list[str]
) -> tuple[list[str], Times, Floats]:
    """The plants' names, every hour between the first and the last, and (hours, plants) in MW.

    Appends to `warnings` if some output looks like that of storage.
    """
    table = hourly.table
    series = plant_series(hourly)
    if ignored := [name for k, name in enumerate(hourly.names) if k not in series]:
        table.note(f"not counted as plants: {listed(ignored)}")
    if not series:
        raise table.fault(f"no plant among {listed(hourly.names)}")
    names = [without_fraction(hourly.names[k]) for k in series]
    rows = np.flatnonzero(options.within_dates(hourly.times.clock, table))
    times, place = _unbroken(hourly, rows, len(series))
    output = np.full((len(times.utc), len(series)), np.nan)
    output[place] = hourly.values[rows[:, None], series]
    output = _apply_gap_rule(hourly, names, times, output, options)

    draws = np.fmin.reduce(output, axis=0) < -_OWN_USE * np.fmax.reduce(output, axis=0).clip(min=10)
    if stores := [name for name, drew in zip(names, draws, strict=True) if drew]:
        warnings.append(
            f"Output is at times far below zero for {listed(stores)}, as storage's is. Those hours "
            "count as off, and the cost is that of the stored energy."
        )
    if below := int((output < 0).sum()):
        table.note(f"output below zero was taken as zero ({below})")
    return names, times, np.where(output < 0, 0.0, output)


def _unbroken(hourly: Hourly, rows: Ints, plants: int) -> tuple[Times, Ints]:
    """All hours from the first of `rows` to the last, and where each of `rows` is among them."""
    table = hourly.table
    utc = hourly.times.utc[rows]
    clock = hourly.times.clock[rows]
    steps = np.diff(utc)
    if len(hourly.times.utc) > 1 and np.diff(hourly.times.utc).min() > HOUR_S:
        raise hourly.too_coarse()
    if utc[-1] - utc[0] > _LONGEST_DAYS * DAY_S:
        raise table.fault(
            f"runs from {clock_text(clock[0])} to {clock_text(clock[-1])}; check those dates, or "
            "choose a part with --start and --end"
        )
    # Rounded up, as some zones move their clocks by half an hour.
    place = np.concatenate([[0], np.cumsum(-(-steps // HOUR_S))])
    limits.check_limit(table.source, int(place[-1]) * plants, limits.CELLS, "hours by plants")
    hours = np.arange(place[-1] + 1)
    before = np.searchsorted(place, hours, side="right") - 1
    since = (hours - place[before]) * HOUR_S
    return replace(hourly.times, utc=utc[before] + since, clock=clock[before] + since), place


def _apply_gap_rule(
    hourly: Hourly, names: list[str], times: Times, output: Floats, options: ReadOptions
) -> Floats:
    table = hourly.table
    gaps = np.isnan(output)
    if gaps.all():
        raise table.fault("holds no output" + (" between those dates" if options.dated else ""))
    if not gaps.any():
        return output

    def fault(hour: int, plant: int) -> UcinferError:
        when = clock_text(times.clock[hour])
        return table.fault(f"no value for {listed([names[plant]])} at {when} (--gaps refuse)")

    unknown = unknown_hours(gaps, times.clock // DAY_S, options.gaps, fault)
    what = "hours of days that lack" if options.gaps == "skip-day" else "hours without"
    has_blanks = not options.gaps and np.isnan(hourly.values).any()
    advice = "; --gaps zero reads an empty cell as off" if has_blanks else ""
    table.note(f"{what} a value are unknown, not off ({unknown.sum()}{advice})")
    return np.where(unknown, np.nan, output)
