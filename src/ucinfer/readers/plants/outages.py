"""Giving a fleet its list of outages."""

from dataclasses import replace

import numpy as np

from ucinfer.readers.plants.fleet import LEAST_CAPACITY, PlantFleet
from ucinfer.readers.plants.record import hours_run
from ucinfer.readers.series.options import ReadOptions
from ucinfer.readers.series.outages import note_other_days, read_outage_list
from ucinfer.readers.tables import Source
from ucinfer.readers.tables.names import listed

# A plant may run on the first and last day of an outage, but not in this share of its hours.
_MOST_RUN = 0.5
# Above what an outage leaves, by this share of the plant's size.
_CLEARLY_ABOVE = 0.1


def with_outages(
    fleet: PlantFleet, source: "Source | None", options: ReadOptions, days: int | None = None
) -> PlantFleet:
    """`days` are those in use from the fleet's first, if more than its own."""
    if source is None:
        return fleet
    outages = read_outage_list(source, fleet.names, None, options)
    fleet, table = replace(fleet, outages=outages), outages.table
    note_other_days(outages, fleet.day_numbers(days))
    hidden, contrary = 0, []
    for plant in np.unique(outages.element).tolist():
        capacity, output = fleet.capacity(plant)[fleet.day], fleet.output[:, plant]
        hidden += int(np.sum(capacity < LEAST_CAPACITY))
        above = hours_run(output) & (output > (capacity + _CLEARLY_ABOVE) * fleet.size_mw(plant))
        if np.sum(above) > _MOST_RUN * np.sum(capacity < 1):
            contrary.append(fleet.names[plant])
    if hidden:
        table.note(f"{hidden:,} plant-hours lie in outages, and are no evidence of costs")
    if contrary:
        table.warn(
            f"in most hours of their outages, these gave more than is left to them, so check the "
            f"dates and MW: {listed(contrary)}"
        )
    return replace(fleet, notes=fleet.notes + table.notes, warnings=fleet.warnings + table.warnings)
