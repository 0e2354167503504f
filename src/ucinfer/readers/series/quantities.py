"""What a file may be about, and the headings that are usual for it."""

from collections.abc import Sequence

from ucinfer.readers.series.columns import Quantity
from ucinfer.readers.series.options import ReadOptions
from ucinfer.readers.tables.layout import TOTALS

_UNIT_COLUMNS = (
    *("unit", "duid", "generator", "unit name", "unit id", "generation unit", "plant", "name"),
    *("GenerationUnitName", "PowerSystemResourceName", "resource"),
)
_VALUE_COLUMNS = (
    *("mw", "value", "output", "generation", "power", "dispatch", "output_mw", "generation_mw"),
    *("scadavalue", "ActualGenerationOutput"),
)
# Counted as must-take, these would be taken off the load.
NOT_OUTPUT = {*TOTALS, "totalmw", "totalgeneration", "load", "totalload", "demand", "price"}
_BUS_COLUMNS = ("bus", "node", "bus id", "zone", "region", "regionid", "area", "location")
_LOAD_COLUMNS = (
    *("load", "demand", "mw", "value", "load_mw", "demand_mw", "total load", "total demand"),
    *("actual total load", "TotalLoadValue"),
)
_PRICE_COLUMNS = ("price", "lmp", "rrp", "value", "day-ahead price", "spot price")


def schedule_quantity(units: Sequence[str], options: ReadOptions) -> Quantity:
    """How to find output in a file. `units` are the names that its series may have."""
    return Quantity(
        "schedule",
        units,
        _UNIT_COLUMNS,
        _VALUE_COLUMNS,
        "--value-column",
        options.value_column,
        options.unit_column,
    )


def price_quantity(places: Sequence[str], options: ReadOptions) -> Quantity:
    """How to find prices in a file. `places` are the buses or zones that its series may name."""
    flags = ("--price-column", options.price_column, options.zone_column)
    return Quantity("prices", places, _BUS_COLUMNS, _PRICE_COLUMNS, *flags)


def load_quantity(places: Sequence[str], options: ReadOptions) -> Quantity:
    """How to find load in a file. `places` are the buses or zones that its series may name."""
    flags = ("--load-column", options.load_column, options.zone_column)
    return Quantity("load", places, _BUS_COLUMNS, _LOAD_COLUMNS, *flags)
