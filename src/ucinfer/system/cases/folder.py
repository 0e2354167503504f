"""Reading a case folder."""

import re
import tomllib
from pathlib import Path

import numpy as np

from ucinfer import shipped
from ucinfer.arrays import Floats, Ints
from ucinfer.errors import UcinferError, require_format
from ucinfer.readers.tables import ParseOptions, limits
from ucinfer.readers.tables.case_table import CaseTable
from ucinfer.readers.tables.names import closest, name_key
from ucinfer.readers.tables.text import read_utf8
from ucinfer.system.cases.buses_and_lines import (
    BUS_COLUMNS,
    LINE_COLUMNS,
    SINGLE_BUS,
    no_lines,
    parse_buses,
    parse_lines,
)
from ucinfer.system.cases.profiles import FACTOR_TABLES, FULL_TABLE, read_profile
from ucinfer.system.cases.units import OPTIONAL_COLUMNS, UNIT_COLUMNS, parse_prior, parse_units
from ucinfer.system.market.case import CASE_FORMAT, Case, CaseSettings
from ucinfer.system.market.prior import PARAMETERS

_TABLES = ("units", "buses", "lines", *FACTOR_TABLES, FULL_TABLE)
_TABLE_SUFFIXES = (".csv", ".tsv", ".xlsx", ".parquet")


def load_case(folder: Path | str | None = None) -> Case:
    """The case in `folder`, or the shipped one of that name; by default RTS-24."""
    return read_case(folder)[0]


def read_case(
    folder: Path | str | None = None, options: ParseOptions | None = None
) -> tuple[Case, list[str]]:
    """The case in `folder`, and a sentence for each rule applied in reading it."""
    folder = Path(folder or shipped.RTS24)
    if not folder.exists() and str(folder) in {path.name for path in shipped.CASES.iterdir()}:
        folder = shipped.CASES / folder
    files = case_files(folder)
    settings = _read_settings(files.get("case"), options.encoding if options else None)
    notes = [] if "case" in files else [f"{folder}: no case.toml, so the default priors apply."]
    _require_tables(folder, files)

    units = CaseTable.read(files["units"], options, UNIT_COLUMNS, OPTIONAL_COLUMNS)
    units.names("unit")  # first, so that a row of totals is called that
    tables = [units]
    buses: tuple[str, ...] = (SINGLE_BUS,)
    share: Floats = np.ones(1)
    bus: Ints = np.zeros(len(units.table), np.int64)
    lines = no_lines()
    if "buses" in files:
        tables.append(CaseTable.read(files["buses"], options, BUS_COLUMNS))
        buses, share = parse_buses(tables[-1])
    if "lines" in files:
        tables.append(CaseTable.read(files["lines"], options, LINE_COLUMNS))
        lines = parse_lines(tables[-1], buses)
        units.table.require("bus")
        bus = units.positions("bus", buses, "a bus of the case")
    elif len(buses) > 1:
        notes.append(f"{folder}: no lines.csv, so the {len(buses)} buses were merged into one.")
        buses = (SINGLE_BUS,)
        share = np.ones(1)
    if settings.slack_bus is not None:
        slack = {name_key(name): name for name in buses}.get(name_key(str(settings.slack_bus)))
        if slack is None and len(lines):
            raise UcinferError(f"{files['case']}: slack_bus {settings.slack_bus!r} is not a bus")
        settings = settings.model_copy(update={"slack_bus": slack})

    profile, profile_notes = read_profile(files, options)
    prior = parse_prior(units, settings)
    case = Case(parse_units(units, bus), lines, buses, share, profile, prior, settings)
    return case, notes + [note for table in tables for note in table.table.notes] + profile_notes


def case_files(folder: Path) -> dict[str, Path]:
    """The files of a case that `folder` holds, by their names without the extension."""
    files: dict[str, Path] = {}
    for path in _contents(folder):
        name = path.stem.lower()
        suffix = path.suffix.lower()
        if (name, suffix) == ("case", ".toml") or (name in _TABLES and suffix in _TABLE_SUFFIXES):
            if name in files:
                raise UcinferError(f"{folder}: has both {files[name].name} and {path.name}")
            files[name] = path
    return files


def _contents(folder: Path) -> list[Path]:
    try:
        return sorted(folder.iterdir())
    except OSError as error:
        raise UcinferError(f"{folder}: not a case folder ({error.strerror})") from None


def _require_tables(folder: Path, files: dict[str, Path]) -> None:
    # Most files are optional, so a misnamed one would change the case without a word.
    absent = [name for name in ("case", *_TABLES) if name not in files]
    for path in _contents(folder):
        if path.suffix.lower() in (*_TABLE_SUFFIXES, ".toml", ".txt", ".xls"):
            meant = closest(path.name.partition(".")[0], absent, cutoff=0.85)
            if meant and path not in files.values() and (meant == "case") == (".toml" in path.name):
                suffix = ".toml" if meant == "case" else ".csv"
                raise UcinferError(f"{path}: not a file of a case; did you mean {meant}{suffix}?")
    if "units" not in files:
        raise UcinferError(f"{folder}: not a case folder (it has no units.csv)")
    if "lines" in files and "buses" not in files:
        raise UcinferError(f"{folder}: {files['lines'].name} needs a buses.csv")


def _read_settings(path: Path | None, encoding: str | None) -> CaseSettings:
    if path is None:
        return CaseSettings.parse({}, "the default settings")
    # Not `read_toml`: a case is saved by the same editors as its tables, in the same encodings.
    text = read_utf8(path, encoding, limits.DOCUMENT_BYTES)[0].decode()
    try:
        values = tomllib.loads(re.sub(r"\r\n?", "\n", text))
    except tomllib.TOMLDecodeError as error:
        raise UcinferError(f"{path}: not valid TOML: {error}") from None
    require_format(path, "case", values.get("format_version", 1), CASE_FORMAT)
    settings = CaseSettings.parse(values, path)
    for name in PARAMETERS:
        low, high = getattr(settings, name)
        if low >= high:
            raise UcinferError(f"{path}: {name}: the first bound must be below the second")
    if settings.startup_cost[0] < 0:
        raise UcinferError(f"{path}: startup_cost: the first bound is negative")
    return settings
