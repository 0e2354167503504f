"""Telling whether a schedule without a case is that of the default one."""

from functools import cache

import numpy as np

from ucinfer.arrays import Floats
from ucinfer.readers.plants.kinds import kind_of
from ucinfer.readers.series.hourly import Hourly
from ucinfer.readers.series.joining import Disagreement
from ucinfer.readers.series.options import ReadOptions
from ucinfer.readers.series.output import plant_series, read_output
from ucinfer.readers.series.quantities import Quantity
from ucinfer.readers.tables import Source
from ucinfer.system.cases.folder import load_case
from ucinfer.system.market.case import Units

# A unit that passes a limit by up to this share is still RTS-24's, and is warned of.
_SLACK = 0.15
# Less than this share of its maximum is an idle meter's noise.
_IDLE = 0.02


def unless_rts24(schedule: Source, options: ReadOptions, has_load: bool = False) -> Hourly | None:
    """The schedule's hours, or None if it is RTS-24's: just those units, within their limits.

    Wind or sun beside them is must-take output, as is anything that is to be taken off a load.
    """
    units = _rts24_units()
    # An adapter spells units as the known names do, and these are known only if it is RTS-24's.
    try:
        hourly = read_output(schedule, units.names, options)
    except Disagreement:
        return read_output(schedule, (), options)
    quantity = Quantity("schedule", units.names, options)
    unit_of = {series: quantity.element(hourly.names[series]) for series in plant_series(hourly)}
    found = {series: unit for series, unit in unit_of.items() if unit is not None}
    others = [hourly.names[series] for series in unit_of if series not in found]
    if (
        len(set(found.values())) >= (1 if options.missing_units == "idle" else len(units))
        and (has_load or all(kind_of(name) in ("wind", "solar") for name in others))
        and all(_fits(hourly.values[:, series], units, unit) for series, unit in found.items())
    ):
        return None
    return read_output(schedule, (), options) if found and hourly.samples.publisher else hourly


def _fits(output: Floats, units: Units, j: int) -> bool:
    """Whether unit j keeps below its maximum, and mostly above its minimum: a meter shows less in
    the hours of a start or a stop."""
    running = output[output > _IDLE * units.max_mw[j]]
    if not len(running):
        return True
    high, low = (1 + _SLACK) * units.max_mw[j], (1 - _SLACK) * units.min_mw[j]
    return bool(running.max() <= high and np.median(running) >= low)


@cache
def _rts24_units() -> Units:
    return load_case().units
