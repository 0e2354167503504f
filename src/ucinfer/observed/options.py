"""What the user may have to say about their files."""

from typing import Literal

from ucinfer.tables.options import ParseOptions


class ReadOptions(ParseOptions):
    """Each field is a flag of `ucinfer infer`, whose help describes it. Messages use the flag."""

    time_column: str | None = None
    unit_column: str | None = None
    value_column: str | None = None
    load_column: str | None = None
    price_column: str | None = None
    time_marks: Literal["start", "end"] | None = None
    gaps: Literal["refuse", "skip-day", "zero"] | None = None
    missing_units: Literal["refuse", "idle"] | None = None
