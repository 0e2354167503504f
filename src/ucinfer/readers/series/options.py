"""What the user may have to say about their files."""

from datetime import date
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from ucinfer.arrays import Bools, Ints
from ucinfer.readers.tables.spelling import ParseOptions
from ucinfer.readers.tables.stamps import DAY_S
from ucinfer.readers.tables.table import Table
from ucinfer.readers.tables.times import clock_text, tzinfo_of

SourceName = Literal[
    "aemo", "caiso", "campd", "elexon", "emi", "entsoe", "ercot", "ieso", "isone", "miso",
    "nyiso", "omie", "pjm", "prescient", "pypsa", "none",
]  # fmt: skip
Unit = Literal["MW", "kW", "GW", "MWh", "kWh", "GWh"]
FuelUnit = Literal["MMBtu", "MWh", "GJ", "therm"]
Marks = Literal["start", "end"]


class ReadOptions(ParseOptions):
    """Each field is a flag of `ucinfer infer`, whose help describes it. Messages use the flag."""

    time_column: str | None = None
    unit_column: str | None = None
    value_column: str | None = None
    load_column: str | None = None
    price_column: str | None = None
    zone_column: str | None = None
    source: SourceName | None = None
    time_marks: Marks | None = None
    gaps: Literal["refuse", "skip-day", "zero"] | None = None
    missing_units: Literal["refuse", "idle"] | None = None
    start: date | None = None
    end: date | None = None
    period_column: str | None = None
    period_minutes: Literal[1, 5, 10, 15, 20, 30, 60] | None = None
    price_zone: str | None = None
    load_zone: str | None = None
    fuel_column: str | None = None
    fuel_unit: FuelUnit | None = None
    keep: tuple[str, ...] | None = None
    output_unit: Unit | None = None
    load_unit: Unit | None = None
    schedule_timezone: str | None = None
    price_timezone: str | None = None
    load_timezone: str | None = None
    shift_prices: Annotated[int, Field(ge=-48, le=48)] | None = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.start and self.end and self.start > self.end:
            raise ValueError(f"--start {self.start} is after --end {self.end}")
        for rule in self.keep or ():
            if "=" not in rule[1:]:
                raise ValueError(f"--keep {rule!r} is not COLUMN=VALUE")
        for table in ("schedule", "price", "load"):
            if zone := getattr(self, f"{table}_timezone"):
                tzinfo_of(zone, f"--{table}-timezone")
                if not self.timezone:
                    raise ValueError(f"--{table}-timezone needs the market's --timezone too")
        return self

    @classmethod
    def of(cls, options: Self | None, fuel_unit: str | None) -> Self:
        """From the two arguments of a public function."""
        if fuel_unit is None:
            return options or cls()
        return cls.parse((options or cls()).model_dump() | {"fuel_unit": fuel_unit}, "arguments")

    @property
    def kept(self) -> dict[str, list[str]]:
        """For each column that `keep` names, the values of the rows to keep."""
        values: dict[str, list[str]] = {}
        for rule in self.keep or ():
            column, _, value = rule.partition("=")
            values.setdefault(column.strip(), []).append(value)
        return values

    @property
    def dated(self) -> bool:
        """Whether `start` or `end` limits the days."""
        return bool(self.start or self.end)

    def on_dates(self, clock: Ints) -> Bools:
        """Which clock times fall on the days from `start` to `end`, both included."""
        days = (clock // DAY_S).astype("datetime64[D]")
        first, last = np.datetime64(self.start or date.min), np.datetime64(self.end or date.max)
        return (first <= days) & (days <= last)

    def within_dates(self, clock: Ints, table: Table) -> Bools:
        """`on_dates`, but `table` is refused if it has none."""
        inside = self.on_dates(clock)
        if not inside.any():
            raise table.fault(
                f"covers {clock_text(clock[0])} to {clock_text(clock[-1])}, which --start and "
                "--end leave nothing of"
            )
        return inside
