"""Files as people save them: a header and cells with their rows, then numbers and times."""

from ucinfer.readers.tables.any_table import read_table
from ucinfer.readers.tables.documents import Source
from ucinfer.readers.tables.safe_csv import write_csv
from ucinfer.readers.tables.spelling import ParseOptions
from ucinfer.readers.tables.table import Table

__all__ = ["ParseOptions", "Source", "Table", "read_table", "write_csv"]
