"""Choosing the adapter for a file, or none."""

from pathlib import PurePosixPath

from ucinfer.errors import UcinferError
from ucinfer.readers.layouts.layout import NO_ZONE, Layout, Readings
from ucinfer.readers.layouts.reader import read_layout
from ucinfer.readers.series.quantities import Quantity
from ucinfer.readers.sources.adapter import Adapter, MissingColumn
from ucinfer.readers.sources.publishers import ADAPTERS
from ucinfer.readers.tables.any_table import Sheet


def read_sheet(sheet: Sheet, quantity: Quantity) -> tuple[str | None, list[Readings]]:
    """The name of the publisher whose adapter read the sheet, if any, and its tables.

    A file that an adapter finds a column missing from is read as a plain table. If that fails too,
    the adapter's complaint is the more telling one.
    """
    if quantity.name == "fuel":
        return None, [read_layout(sheet.table(), quantity, Layout(zone=NO_ZONE))]
    complaints = []
    for name, adapter in _adapters_for(sheet, quantity):
        try:
            found = adapter.read(sheet, quantity)
        except MissingColumn as error:
            complaints.append(error)
        else:
            found[0].table.note(f"read as {adapter.title} (--source none forbids this)")
            return name, found
    try:
        return None, [read_layout(sheet.table(), quantity)]
    except UcinferError as error:
        raise [*complaints, error][0] from None


def _adapters_for(sheet: Sheet, quantity: Quantity) -> list[tuple[str, Adapter]]:
    source, time_column = quantity.options.source, quantity.options.time_column
    if source is not None:
        forced = sorted(ADAPTERS.get(source, []), key=lambda a: not a.recognises(sheet))
        return [(source, adapter) for adapter in forced]
    # Whoever names the column of times is describing the file themselves.
    if time_column and sheet.has(time_column):
        return []
    return [(name, a) for name, forms in ADAPTERS.items() for a in forms if a.recognises(sheet)]


def files_of_folder(names: list[str], quantity: Quantity) -> list[str] | None:
    """In a folder of a simulator's outputs, the file that holds this quantity."""
    for source, forms in ADAPTERS.items():
        if quantity.options.source in (None, source):
            for wanted in (name for a in forms for name in a.folder_files.get(quantity.name, ())):
                if found := [name for name in names if PurePosixPath(name).name == wanted]:
                    return found
    return None
