"""What the user may have to say about their files."""

from typing import Literal

from pydantic import Field

from ucinfer.tables.options import ParseOptions


class ReadOptions(ParseOptions):
    """Each field is a command-line flag, and messages call it by that name."""

    time_column: str | None = Field(default=None, description="The column that holds the times.")
    unit_column: str | None = Field(
        default=None, description="The column that names the unit in a long schedule."
    )
    value_column: str | None = Field(
        default=None, description="The column that holds the MW in a long schedule."
    )
    load_column: str | None = Field(
        default=None, description="The column of the load file to read."
    )
    price_column: str | None = Field(
        default=None, description="The column of the price file to read."
    )
    time_marks: Literal["start", "end"] | None = Field(
        default=None, description="Whether a time marks the start or the end of its interval."
    )
    gaps: Literal["refuse", "skip-day", "zero"] | None = Field(
        default=None,
        description="Missing output or load: refuse it (the default), skip that day, "
        "or take missing output as zero.",
    )
    missing_units: Literal["refuse", "idle"] | None = Field(
        default=None,
        description="Units of the case that the schedule lacks: refuse it (the default), "
        "or take them as available but idle.",
    )
