"""Choosing the adapter for a file, or none."""

from collections.abc import Iterable
from pathlib import PurePosixPath

from ucinfer.errors import UcinferError
from ucinfer.readers.series.columns import Quantity
from ucinfer.readers.series.options import ReadOptions
from ucinfer.readers.series.readings import Readings, plain_readings
from ucinfer.readers.sources import (
    aemo,
    campd,
    elexon,
    entsoe,
    ercot,
    ieso,
    nyiso,
    prescient,
    pypsa,
)
from ucinfer.readers.sources.adapter import Adapter, MissingColumn, has_columns
from ucinfer.readers.tables.any_table import Sheet

ADAPTERS: dict[str, Adapter] = {
    "aemo": aemo.ADAPTER,
    "campd": campd.ADAPTER,
    "elexon": elexon.ADAPTER,
    "entsoe": entsoe.ADAPTER,
    "ercot": ercot.ADAPTER,
    "ieso": ieso.ADAPTER,
    "nyiso": nyiso.ADAPTER,
    "prescient": prescient.ADAPTER,
    "pypsa": pypsa.ADAPTER,
}


def read_sheet(
    sheet: Sheet, quantity: Quantity, options: ReadOptions
) -> tuple[str | None, list[Readings]]:
    """The name of the adapter that read the sheet, if any, and its tables.

    A file that an adapter finds a column missing from is read as a plain table. If that fails too,
    the adapter's complaint is the more telling one.
    """
    name = _adapter_for(sheet, options)
    complaint = None
    if name is not None:
        try:
            found = ADAPTERS[name].read(sheet, quantity)
        except MissingColumn as error:
            complaint = error
        else:
            found[0].table.note(f"read as {ADAPTERS[name].title} (--source none forbids this)")
            return name, found
    try:
        return None, [plain_readings(sheet.table(), quantity, options)]
    except UcinferError as error:
        raise complaint or error from None


def _adapter_for(sheet: Sheet, options: ReadOptions) -> str | None:
    if options.source is not None:
        return None if options.source == "none" else options.source
    # Whoever names the column of times is describing the file themselves.
    if options.time_column and has_columns(sheet, options.time_column):
        return None
    return next((name for name, adapter in ADAPTERS.items() if adapter.recognises(sheet)), None)


def files_of_folder(names: list[str], quantity: Quantity, options: ReadOptions) -> list[str] | None:
    """In a folder of a simulator's outputs, the file that holds this quantity."""
    for key, adapter in ADAPTERS.items():
        if options.source in (None, key):
            for wanted in adapter.folder_files.get(quantity.name, ()):
                if found := [name for name in names if PurePosixPath(name).name == wanted]:
                    return found
    return None


def require_forced(options: ReadOptions, publishers: Iterable[str | None]) -> None:
    """`--source` serves every file, of which some may be plain, but not all."""
    if options.source not in (None, "none", *publishers):
        title = ADAPTERS[str(options.source)].title
        raise UcinferError(
            f"--source {options.source}: none of the files has the columns of {title}"
        )
