"""A case drafted from a schedule alone.

Each rule is the strictest that the schedule keeps. Whatever it allows, the true rule allows too,
so a draft can cost evidence, but adds none.
"""

import numpy as np
import pandas as pd

from ucinfer.arrays import Floats
from ucinfer.readers.series.hourly import Hourly
from ucinfer.readers.series.options import ReadOptions
from ucinfer.readers.series.output import plant_output
from ucinfer.readers.tables.names import listed
from ucinfer.system.cases.importers.imported import ImportedSystem
from ucinfer.system.inputs.snap import METERING
from ucinfer.system.market.rules import spells

# The minimum time of a unit that shows no whole run, or no whole pause.
UNSEEN_H = 24
# No drafted minimum time is longer.
LONGEST_H = 168
# A unit's status in an hour.
_OFF = 0
_ON = 1
_UNKNOWN = 2


def draft_system(hourly: Hourly, options: ReadOptions) -> ImportedSystem:
    """The units that ever ran, on a single bus, with every rule marked as drafted."""
    warnings = list(hourly.table.warnings)
    names, _, output = plant_output(hourly, options, warnings)
    ran = np.fmax.reduce(output, axis=0) > 0.01
    if not ran.any():
        raise hourly.table.fault("no unit ever runs, so the schedule shows no limits")
    rules = pd.DataFrame([_shown_rules(column) for column in output.T[ran]])
    units = rules.assign(unit=np.array(names)[ran], drafted=" ".join(rules.columns))
    notes = [
        *hourly.table.notes,
        f"Drafted {ran.sum()} units on a single bus from the limits, ramps and minimum times that "
        "the schedule shows; units.csv marks them as drafted. The true ones may be wider.",
        "Delete the rows of wind, solar and other output that ignores costs; it is then must-take.",
    ]
    if not ran.all():
        notes.append(f"Dropped units that never ran: {listed(np.array(names)[~ran].tolist())}.")
    demand_mw = float(np.nansum(output, axis=1).max())
    return ImportedSystem(units, notes, demand_mw, startup_prior="log", warnings=warnings)


def _shown_rules(output: Floats) -> dict[str, float]:
    """Of one unit. Nothing is concluded across a gap (NaN)."""
    most = float(np.nanmax(output))
    on = output > 2 * METERING * most
    status = np.where(np.isnan(output), _UNKNOWN, on)
    least = float(output[on].min())
    before, after = status[:-1], status[1:]
    change = np.diff(output)[(before == _ON) & (after == _ON)]
    lengths: dict[int, list[int]] = {_OFF: [], _ON: []}
    for start, stop in spells(status):
        if start > 0 and stop < len(status) and _UNKNOWN not in status[[start - 1, start, stop]]:
            lengths[status[start]].append(stop - start)
    rules = {
        "min_mw": least,
        "max_mw": most,
        "ramp_up_mw": change.max(initial=0),
        "ramp_down_mw": abs(change.min(initial=0)),
        "min_up_h": min(min(lengths[_ON], default=UNSEEN_H), LONGEST_H),
        "min_down_h": min(min(lengths[_OFF], default=UNSEEN_H), LONGEST_H),
        "startup_mw": output[1:][(before == _OFF) & (after == _ON)].max(initial=least),
        "shutdown_mw": output[:-1][(before == _ON) & (after == _OFF)].max(initial=least),
    }
    return {name: round(float(value), 6) for name, value in rules.items()}
