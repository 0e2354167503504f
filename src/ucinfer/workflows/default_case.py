"""Telling whether a schedule without a case is that of the default one."""

from functools import cache

from ucinfer.readers.series.hourly import Hourly
from ucinfer.readers.series.joining import Disagreement
from ucinfer.readers.series.options import ReadOptions
from ucinfer.readers.series.output import read_output
from ucinfer.readers.series.quantities import Quantity
from ucinfer.readers.tables import Source
from ucinfer.system.cases.folder import load_case


def unless_rts24(schedule: Source, options: ReadOptions) -> Hourly | None:
    """The schedule's hours, or None if the default case can take it."""
    units = _rts24_units()
    # An adapter spells units as the known names do, and these are known only if it is RTS-24's.
    try:
        hourly = read_output(schedule, units, options)
    except Disagreement:
        return read_output(schedule, (), options)
    quantity = Quantity("schedule", units, options)
    found = {quantity.element(name) for name in hourly.names} - {None}
    enough = 1 if options.missing_units == "idle" else len(units)
    if len(found) >= enough:
        return None
    return read_output(schedule, (), options) if found and hourly.samples.publisher else hourly


@cache
def _rts24_units() -> tuple[str, ...]:
    return load_case().units.names
