"""EPA's hourly emissions data, in which each plant keeps its own standard time, and PUDL's copy."""

import numpy as np

from ucinfer.arrays import Floats, Ints
from ucinfer.readers.layouts.layout import Layout, column_of
from ucinfer.readers.sources.adapter import by_layout
from ucinfer.readers.tables import Table
from ucinfer.readers.tables.names import listed
from ucinfer.readers.tables.numbers import optional_numbers
from ucinfer.readers.tables.stamps import HOUR_S
from ucinfer.readers.tables.times import STANDARD_TIME

# By the hours from UTC of the zone in which most of a state lies.
_STATES = {
    -4: "PR",
    -5: "CT DC DE FL GA IN KY MA MD ME MI NC NH NJ NY OH PA RI SC VA VT WV",
    -6: "AL AR IA IL KS LA MN MO MS ND NE OK SD TN TX WI",
    -7: "AZ CO ID MT NM UT WY",
    -8: "CA NV OR WA",
    -9: "AK",
    -10: "HI",
}
_OFFSETS = {state: HOUR_S * hours for hours, states in _STATES.items() for state in states.split()}
# A good part of each lies in another zone.
_DIVIDED = {"FL", "IN", "KY", "ND", "NE", "SD", "TN"}


def _standard_offsets(table: Table) -> Ints | None:
    """Each row's, if the table says in which states its plants are."""
    if (column := column_of(table, "State|stateCode")) is None:
        return None
    states, codes = table.distinct(column)
    if not set(states) <= set(_OFFSETS):
        return None
    if divided := sorted(_DIVIDED & set(states)):
        table.warn(
            f"plants in {listed(divided)} were put in the time zone of most of their state; for "
            "others, pass --timezone and their offset as --schedule-timezone"
        )
    return np.array([_OFFSETS[state] for state in states])[codes]


def _over_the_hour(table: Table, gross: Floats) -> Floats:
    """CAMPD's gross load is the mean over the share of the hour that a unit ran. It is blank while
    the unit is off, and also while one runs that reports only steam."""
    running = column_of(table, "Operating Time|OP_TIME|operating_time_hours")
    share = optional_numbers(table, running, np.nan)
    if running is not None:
        table.refuse((share < 0) | (share > 1), running, "is not a share of an hour")
    steam = optional_numbers(table, column_of(table, "Steam Load|SLOAD"), 0)
    unknown = np.isnan(gross[:, 0]) & ((share > 0) | (steam > 0))
    table.note("a blank load is off, and others are multiplied by the share of the hour run")
    if unknown.any():
        table.note(f"hours in which a unit ran without a gross load are unknown ({unknown.sum()})")
    mean = np.nan_to_num(gross[:, 0]) * np.nan_to_num(share, nan=1)
    return np.where(unknown, np.nan, mean)[:, None]


_CAMPD = Layout(
    time="Date|OP_DATE",
    period="Hour|OP_HOUR",
    date_order="mdy",
    marks="start",
    zone=STANDARD_TIME,
    offsets=_standard_offsets,
    keys="Facility ID,Unit ID|ORISPL_CODE,Unit ID|Facility Name,Unit ID|Unit ID",
    values="Gross Load|GLOAD",
    adjust=_over_the_hour,
)
_PUDL = Layout(
    time="operating_datetime_utc",
    marks="start",
    keys="plant_id_epa,emissions_unit_id_epa|plant_id_eia,emissions_unit_id_epa",
    values="gross_load_mw",
    adjust=_over_the_hour,
)
ADAPTERS = [
    by_layout(
        "EPA CAMPD hourly data",
        "Facility ID|ORISPL_CODE; Unit ID; Gross Load|GLOAD; Date|OP_DATE; Hour|OP_HOUR",
        _CAMPD,
    ),
    by_layout(
        "PUDL's copy of EPA CAMPD",
        "operating_datetime_utc; emissions_unit_id_epa; gross_load_mw",
        _PUDL,
    ),
]
