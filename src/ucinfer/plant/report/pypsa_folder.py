"""The files of a report that PyPSA loads as a network."""

import io
import re
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from ucinfer.plant.inference.result import PlantInference
from ucinfer.plant.report.generators import generator_table
from ucinfer.plant.report.observed_hours import hour_tables
from ucinfer.readers.tables import write_csv
from ucinfer.readers.tables.cells import FORMULA
from ucinfer.readers.tables.names import listed
from ucinfer.report.folder import is_users

_DIGITS = 7
# The load is a sum of outputs that must meet it exactly.
_EXACT = {"loads-p_set": 12, "generators-p_set": 12}


def write_network(result: PlantInference, draft: Path) -> list[str]:
    """Writes the fleet and the observed hours into a report's `draft`, and returns warnings."""
    fleet = result.fleet
    units, zones = loadable(fleet.names), loadable(fleet.zones)
    generators = generator_table(result)
    position = {name: plant for plant, name in enumerate(fleet.names)}
    plants = [position[name] for name in generators.index]
    generators = generators.rename(index=units).assign(
        bus=[zones[zone] for zone in generators["bus"]],
        p_nom=[float(f"{size:.{_DIGITS}g}") for size in generators["p_nom"]],
    )
    tables = {
        "generators": generators.reset_index(names="name"),
        "buses": pd.DataFrame({"name": list(zones.values()), "carrier": "AC"}),
    }
    hours = hour_tables(result, generators, plants) if plants else {}
    warnings = []
    if changed := [f"{old} is {new}" for old, new in (zones | units).items() if old != new]:
        warnings.append(f"PyPSA would change some names, so in its files {listed(changed)}.")
    # Ours would mix with a network of the user's.
    if own := [f"{name}.csv" for name in tables | hours if is_users(draft, f"{name}.csv")]:
        warnings.append(
            f"{draft.parent} has its own {listed(own)}, so the hours were not written for PyPSA."
        )
        hours = {}
    for name, table in (tables | hours).items():
        write_csv(table, draft / f"{name}.csv", digits=_EXACT.get(name, _DIGITS))
    return warnings


def loadable(names: Sequence[str]) -> dict[str, str]:
    """Each name as PyPSA and a spreadsheet both keep it: after an underscore, if need be.

    >>> list(loadable(["Oak", "7", "-North", "NA", "001", "_NA"]).values())
    ['Oak', '7', '_-North', '__NA', '_001', '_NA']
    """
    # Each in a column of its own, read as PyPSA reads it.
    row = pd.read_csv(io.StringIO(pd.DataFrame([names]).to_csv(index=False)))
    taken = set(names)
    kept = {}
    for name, (_, cells) in zip(names, row.items(), strict=True):
        kept[name] = name
        if (
            re.match(FORMULA, name)
            or cells.dtype.kind in "fb"
            or cells.astype(str).tolist() != [name]
        ):
            while kept[name] in taken:
                kept[name] = "_" + kept[name]
            taken.add(kept[name])
    return kept
