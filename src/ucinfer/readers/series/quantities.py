"""What a file may be about: the headings that are usual for it, and the flags that serve it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from ucinfer.errors import UcinferError
from ucinfer.readers.series.options import ReadOptions
from ucinfer.readers.tables.names import name_key, without_suffix

_UNITS = (
    "unit|duid|generator|unit name|unit id|generation unit|plant|name|GenerationUnitName|"
    "PowerSystemResourceName|resource"
)
_PLACES = "bus|node|bus id|zone|region|regionid|area|location"
# For each quantity: the usual headings of its names, and of its values.
_HEADINGS = {
    "schedule": (
        _UNITS,
        "mw|value|output|generation|power|dispatch|output_mw|generation_mw|scadavalue|"
        "ActualGenerationOutput",
    ),
    "prices": (_PLACES, "price|lmp|rrp|value|day-ahead price|spot price"),
    "load": (
        _PLACES,
        "load|demand|mw|value|load_mw|demand_mw|total load|total demand|actual total load|"
        "TotalLoadValue",
    ),
    "fuel": ("fuel", "price|value"),
}
# For each quantity: the field of ReadOptions that gives each thing that a user can say of it.
_FIELDS = {
    "schedule": {"key": "unit_column", "values": "value_column", "unit": "output_unit"}
    | {"clock": "schedule_timezone"},
    "prices": {"key": "zone_column", "values": "price_column", "series": "price_zone"}
    | {"clock": "price_timezone"},
    "load": {"key": "zone_column", "values": "load_column", "series": "load_zone"}
    | {"clock": "load_timezone", "unit": "load_unit"},
    "fuel": {"key": "zone_column", "values": "fuel_column"},
}


class NothingToRead(UcinferError):
    """A file has no rows, or not the zone that was asked for. Others given with it may."""

    def __init__(self, source: str, cause: str, lacks: str) -> None:
        super().__init__(source, cause, lacks)
        self.source = source
        self.cause = cause
        self.lacks = lacks

    def __str__(self) -> str:
        return f"{self.source}: {self.cause}"


@dataclass(frozen=True)
class Quantity:
    """`name` is schedule, prices, load or fuel. `elements` are names that its series may have.

    With `keeps_empty`, a named column without any cell is a series all the same. `last_day`, since
    1970, is the last that fuel prices must serve.
    """

    name: str
    elements: Sequence[str]
    options: ReadOptions
    keeps_empty: bool = False
    last_day: int | None = None

    @property
    def key_headings(self) -> list[str]:
        """The usual headings of the column that names each row's series."""
        return _HEADINGS[self.name][0].split("|")

    @property
    def value_headings(self) -> list[str]:
        """The usual headings of the column of values."""
        return _HEADINGS[self.name][1].split("|")

    def given(self, what: str) -> str | None:
        """What the user said of its "key", "values", "series", "unit" or "clock"."""
        return getattr(self.options, _FIELDS[self.name].get(what, ""), None)

    def flag(self, what: str) -> str:
        """The flag that says so, for messages."""
        return "--" + _FIELDS[self.name].get(what, _FIELDS[self.name]["values"]).replace("_", "-")

    @cached_property
    def _positions(self) -> dict[str, int]:
        return {name_key(name): position for position, name in enumerate(self.elements)}

    def element(self, label: str) -> int | None:
        """The position of the unit or bus that `label` names: `g1`, `G1 (MW)`, `Bus 7`."""
        bare = name_key(without_suffix(label))
        keys = [name_key(label), bare]
        if self.name in ("prices", "load"):
            keys.append(re.sub(r"^(bus|node)[ _]?", "", bare))
        return next((self._positions[key] for key in keys if key in self._positions), None)
