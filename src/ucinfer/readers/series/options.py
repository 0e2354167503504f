"""What the user may have to say about their files."""

from datetime import date
from typing import Literal, Self

import numpy as np
from pydantic import model_validator

from ucinfer.arrays import Bools, Ints
from ucinfer.readers.tables.spelling import ParseOptions
from ucinfer.readers.tables.stamps import DAY_S
from ucinfer.readers.tables.table import Table
from ucinfer.readers.tables.times import clock_text

SourceName = Literal[
    "aemo", "campd", "elexon", "entsoe", "ercot", "ieso", "nyiso", "prescient", "pypsa", "none"
]


class ReadOptions(ParseOptions):
    """Each field is a flag of `ucinfer infer`, whose help describes it. Messages use the flag."""

    time_column: str | None = None
    unit_column: str | None = None
    value_column: str | None = None
    load_column: str | None = None
    price_column: str | None = None
    zone_column: str | None = None
    source: SourceName | None = None
    time_marks: Literal["start", "end"] | None = None
    gaps: Literal["refuse", "skip-day", "zero"] | None = None
    missing_units: Literal["refuse", "idle"] | None = None
    start: date | None = None
    end: date | None = None

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.start and self.end and self.start > self.end:
            raise ValueError(f"--start {self.start} is after --end {self.end}")
        return self

    @property
    def dated(self) -> bool:
        """Whether `start` or `end` limits the days."""
        return bool(self.start or self.end)

    def within_dates(self, clock: Ints, table: Table) -> Bools:
        """Which clock times of `table` fall on the days from `start` to `end`, both included."""
        days = (clock // DAY_S).astype("datetime64[D]")
        first, last = np.datetime64(self.start or date.min), np.datetime64(self.end or date.max)
        inside = (first <= days) & (days <= last)
        if not inside.any():
            raise table.fault(
                f"covers {clock_text(clock[0])} to {clock_text(clock[-1])}, which --start and "
                "--end leave nothing of"
            )
        return inside
