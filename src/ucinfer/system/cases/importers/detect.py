"""Importing a case from whichever format a file is in."""

import re
from pathlib import Path

from ucinfer.errors import UcinferError
from ucinfer.readers.series.options import ReadOptions
from ucinfer.readers.series.output import read_output
from ucinfer.readers.tables import limits
from ucinfer.readers.tables.documents import GZIP
from ucinfer.readers.tables.text import read_bytes, read_utf8
from ucinfer.system.cases.dropped_costs import dropped_cost_warnings
from ucinfer.system.cases.importers.draft import draft_system
from ucinfer.system.cases.importers.imported import (
    SUPPORTED,
    ImportedSystem,
    ImportPriors,
    build_case,
)
from ucinfer.system.cases.importers.matpower import read_matpower
from ucinfer.system.cases.importers.pglib_uc import read_pglib_uc
from ucinfer.system.cases.importers.pypsa_case import is_pypsa, read_pypsa
from ucinfer.system.cases.importers.rts_gmlc import as_rts_gmlc, read_rts_gmlc
from ucinfer.system.cases.write_folder import write_case

_MATPOWER = re.compile(r"^[ \t]*\w+\.bus[ \t]*=", re.MULTILINE)


def import_case(
    file: Path,
    out: Path,
    options: ReadOptions | None = None,
    priors: ImportPriors | None = None,
) -> tuple[list[str], list[str]]:
    """Write the system in `file` as a new case in `out`. `options` say how to read a schedule.

    Returns notes on what was dropped or defaulted, and warnings of what may mislead inference.
    """
    system = _read_system(Path(file), options or ReadOptions())
    case, notes = build_case(system, str(file), priors or ImportPriors())
    write_case(case, out)
    return notes, system.warnings + dropped_cost_warnings(case.units)


def _read_system(path: Path, options: ReadOptions) -> ImportedSystem:
    if path.is_dir():
        return read_pypsa(path) if is_pypsa(path) else _draft(path, options)
    if path.name == "generators.csv" and is_pypsa(path.parent):
        return read_pypsa(path.parent)
    # Only a schedule may be larger than the limit on a system's description.
    if (
        path.suffix.lower() not in (".json", ".m")
        and path.is_file()
        and path.stat().st_size > limits.DOCUMENT_BYTES
    ):
        return _draft(path, options)
    start = read_bytes(path, 6, limits.DOCUMENT_BYTES)
    if start == b"MATLAB":
        raise UcinferError(f"{path}: a binary MAT-file; save it as .m with MATPOWER's savecase")
    try:
        packed = start.startswith((b"PK", b"PAR1", GZIP))
        text = "" if packed else read_utf8(path, options.encoding)[0].decode()
    except UcinferError as error:
        raise UcinferError(f"{error}. {SUPPORTED}") from None
    if path.suffix.lower() == ".json" or text.lstrip().startswith("{"):
        if text.rstrip().endswith("}") and "thermal_generators" not in text:
            raise UcinferError(f"{path}: JSON without pglib-uc's thermal_generators. {SUPPORTED}")
        return read_pglib_uc(path, text)
    if path.suffix.lower() == ".m" or _MATPOWER.search(text):
        return read_matpower(path, text)
    table = as_rts_gmlc(path)
    return _draft(path, options) if table is None else read_rts_gmlc(table)


def _draft(path: Path, options: ReadOptions) -> ImportedSystem:
    try:
        hourly = read_output(path, (), options)
    except UcinferError as error:
        raise UcinferError(f"{error}. {SUPPORTED}") from None
    return draft_system(hourly, options)
