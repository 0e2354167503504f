"""What a file may leave ambiguous about its own spelling."""

from typing import Literal

from pydantic import Field

from ucinfer.settings import Settings


class ParseOptions(Settings):
    """None means: tell from the file, and refuse if it cannot be told."""

    date_order: Literal["dmy", "mdy", "ymd"] | None = Field(
        default=None, description="Order of day, month and year in dates like 01/02/2025."
    )
    timezone: str | None = Field(
        default=None,
        description="The market's time zone, like Europe/Brussels. Days run from its midnight, "
        "and times without an offset are its clock times.",
    )
    decimal: Literal["point", "comma"] | None = Field(
        default=None, description="The decimal mark of numbers written as text."
    )
    encoding: str | None = Field(
        default=None, description="Encoding of text files without a byte-order mark, like cp1250."
    )
    sheet: str | None = Field(
        default=None, description="The sheet to read from workbooks with several."
    )
