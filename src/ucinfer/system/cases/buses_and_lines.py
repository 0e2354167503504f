"""buses.csv and lines.csv."""

import numpy as np

from ucinfer.arrays import Floats
from ucinfer.readers.tables.case_table import CaseTable
from ucinfer.system.market.case import Lines

BUS_COLUMNS = ("bus", "load_share")
LINE_COLUMNS = ("line", "from_bus", "to_bus", "reactance_pu", "limit_mw")
SINGLE_BUS = "system"


def parse_buses(table: CaseTable) -> tuple[tuple[str, ...], Floats]:
    """Names, and shares of the load that sum to 1."""
    names = table.names("bus")
    share = table.amounts("load_share")
    total = share.sum()
    if total == 0:
        raise table.table.fault("every load_share is zero")
    if abs(total - 1) > 0.005:
        table.table.note(f"load shares sum to {total:g} and were scaled to sum to 1")
    # Dividing shares that were already scaled would change their last digits on every round trip.
    return names, share if abs(total - 1) < 1e-12 else share / total


def parse_lines(table: CaseTable, buses: tuple[str, ...]) -> Lines:
    """The lines, with their ends as positions in `buses`. Reactances and limits are positive."""
    names = table.names("line")
    from_bus = table.positions("from_bus", buses, "a bus of the case")
    to_bus = table.positions("to_bus", buses, "a bus of the case")
    table.refuse(from_bus == to_bus, "to_bus", "is also the line's from_bus")
    reactance_pu = table.amounts("reactance_pu", positive=True)
    return Lines(names, from_bus, to_bus, reactance_pu, table.amounts("limit_mw", positive=True))


def no_lines() -> Lines:
    """The empty `Lines` of a case with a single bus."""
    return Lines((), np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(0), np.zeros(0))
