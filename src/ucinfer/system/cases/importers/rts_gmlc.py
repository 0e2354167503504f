"""RTS-GMLC's gen.csv, as a single bus."""

from collections import Counter
from itertools import count
from pathlib import Path

import numpy as np
import pandas as pd

from ucinfer.errors import UcinferError
from ucinfer.readers.tables import Table, read_table
from ucinfer.readers.tables.case_table import CaseTable
from ucinfer.readers.tables.numbers import optional_numbers
from ucinfer.system.cases.dropped_costs import curve_kinds
from ucinfer.system.cases.importers.imported import ImportedSystem

_THERMAL = ("CT", "STEAM", "CC", "NUCLEAR")
_MUST_TAKE = ("PV", "RTPV", "CSP", "WIND", "HYDRO", "ROR", "STORAGE", "SYNC_COND")
_COLUMNS = (
    *("GEN UID", "Unit Type", "PMin MW", "PMax MW"),
    *("Ramp Rate MW/Min", "Min Up Time Hr", "Min Down Time Hr"),
)


def as_rts_gmlc(path: Path) -> Table | None:
    """The file's table, if it has at least two of gen.csv's columns."""
    try:
        table = read_table(path, _COLUMNS)
    except UcinferError:
        return None
    return table if len(table.matching(_COLUMNS[1:])) >= 2 else None


def read_rts_gmlc(table: Table) -> ImportedSystem:
    """The thermal units of a table from `as_rts_gmlc`, with ramps in MW per hour."""
    layout_notes = list(table.notes)  # before it lists the many columns that are of no use here
    types = _THERMAL + _MUST_TAKE
    found = CaseTable(table, _COLUMNS).positions("Unit Type", types, f"one of {', '.join(types)}")
    kinds = [types[position] for position in found]
    thermal = np.isin(kinds, _THERMAL)
    if not thermal.any():
        raise table.fault(f"no unit of type {', '.join(_THERMAL)}")
    units = CaseTable(table.select(thermal), _COLUMNS)
    min_mw = units.amounts("PMin MW")
    max_mw = units.amounts("PMax MW", positive=True)
    units.refuse(min_mw > max_mw, "PMin MW", "is above PMax MW")
    ramp_mw = np.round(60 * units.amounts("Ramp Rate MW/Min"), 6)
    frame = pd.DataFrame(
        {
            "unit": units.names("GEN UID"),
            "min_mw": min_mw,
            "max_mw": max_mw,
            "ramp_up_mw": ramp_mw,
            "ramp_down_mw": ramp_mw,
            "min_up_h": units.amounts("Min Up Time Hr"),
            "min_down_h": units.amounts("Min Down Time Hr"),
            "startup_mw": np.clip(ramp_mw, min_mw, max_mw),
            "shutdown_mw": np.clip(ramp_mw, min_mw, max_mw),
            "dropped_costs": _dropped_costs(units.table),
        }
    )
    notes = [f"Read {len(frame)} thermal units onto a single bus.", *layout_notes]
    if dropped := Counter(text for text in kinds if text in _MUST_TAKE):
        counts = ", ".join(f"{number} {text}" for text, number in dropped.most_common())
        notes.append(f"Dropped {counts}; in a schedule they count as must-take output.")
    notes.append("A unit may give one hour's ramp, or its minimum, in a run's first and last hour.")
    notes.append("Dropped buses, costs, heat rates, start times, outage rates and MW Inj.")
    return ImportedSystem(frame, notes)


def _dropped_costs(table: Table) -> list[str]:
    """From the heat rates: an average up to the first point, then one for each further segment."""
    points, rates = [], []
    for k in count():
        point = table.find(f"Output_pct_{k}")
        rate = table.find(f"HR_incr_{k}" if k else "HR_avg_0")
        if point is None or rate is None:
            break
        points.append(optional_numbers(table, point, np.nan))
        rates.append(optional_numbers(table, rate, np.nan))
    if not points:
        return [""] * len(table)
    fuel = np.cumsum(np.diff(points, axis=0, prepend=0) * rates, axis=0)
    cost = fuel * optional_numbers(table, table.find("Fuel Price $/MMBTU"), 1)
    return [curve_kinds(*curve) for curve in zip(np.transpose(points), cost.T, strict=True)]
