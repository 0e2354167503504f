"""What a file may leave ambiguous about its own spelling."""

from typing import Literal

from ucinfer.settings import Settings


class ParseOptions(Settings):
    """None means: tell from the file, and refuse if it cannot be told."""

    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    timezone: str | None = None
    decimal: Literal["point", "comma"] | None = None
    encoding: str | None = None
    sheet: str | None = None
