"""Size limits. A year of 5-minute data for 200 units is 21 million values in under 1 GiB."""

from ucinfer.errors import UcinferError

FILE_BYTES = 2 << 30
# Files parsed as a whole into Python objects: JSON and MATPOWER cases.
DOCUMENT_BYTES = 128 << 20
# All that archives unpack to, and a workbook's XML.
# Its shared strings and styles are held in memory, so they count as documents.
UNPACKED_BYTES = 2 << 30
# Real sheets pack about 10 to 1. Small files may pack better and do no harm.
PACKING_RATIO = 100
HARMLESS_BYTES = 16 << 20
FILES = 200_000
ROWS = 50_000_000
COLUMNS = 10_000
CELLS = 300_000_000
# Parsed one by one: ten years of minutes.
DISTINCT_TIMES = 5_500_000


def check_limit(source: object, count: int, limit: int, what: str) -> None:
    """Refuses `source` if it has more than `limit` of `what`, a plural such as "rows"."""
    if count > limit:
        raise UcinferError(f"{source}: more than the limit of {limit:,} {what}")


def check_shape(source: object, rows: int, columns: int) -> None:
    """Refuses a table with more than ROWS rows, COLUMNS columns or CELLS cells."""
    check_limit(source, rows, ROWS, "rows")
    check_limit(source, columns, COLUMNS, "columns")
    check_limit(source, rows * columns, CELLS, "cells")
