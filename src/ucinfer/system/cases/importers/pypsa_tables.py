"""The tables of a PyPSA folder: components' attributes, time series and snapshots."""

import csv
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from ucinfer.arrays import Bools, Floats
from ucinfer.readers.sources.pypsa import series_table
from ucinfer.readers.tables import ParseOptions, Table, read_table
from ucinfer.readers.tables.any_table import Sheet
from ucinfer.readers.tables.documents import Documents
from ucinfer.readers.tables.numbers import optional_numbers, parse_numbers
from ucinfer.readers.tables.stamps import HOUR_S, is_stamp
from ucinfer.readers.tables.text import read_utf8
from ucinfer.readers.tables.times import parse_times

_AS_PANDAS_WRITES = ParseOptions(decimal="point")
_FLAGS = {"true": True, "false": False, "1": True, "0": False, "1.0": True, "0.0": False}


@dataclass(frozen=True, eq=False)
class Components:
    """One row each. An absent column, or an empty cell, has the attribute's default."""

    table: Table

    @property
    def names(self) -> list[str]:
        """Older versions of PyPSA head the first column with the component's kind."""
        return list(self.table.texts(self.table.find("name") or 0))

    def texts(self, name: str) -> list[str]:
        """One text per component, from a column that must be there."""
        return list(self.table.texts(self.table.require(name)))

    def numbers(self, name: str, default: float) -> Floats:
        """(components,), of any sign, with `default` where the file gives none."""
        return optional_numbers(self.table, self.table.find(name), default)

    def flags(self, name: str, default: bool) -> Bools:
        """(components,), from cells that say True, False, 1 or 0; `default` where none is given."""
        if (column := self.table.find(name)) is None:
            return np.full(len(self.table), default)
        texts = [text.lower() for text in self.table.texts(column)]
        wrong = np.array([bool(text) and text not in _FLAGS for text in texts])
        self.table.refuse(wrong, column, "is neither True nor False")
        return np.array([_FLAGS.get(text, default) for text in texts])

    def capacity(self, name: str) -> Floats:
        """`p_nom` or `s_nom`; for an extendable component, what the optimization built."""
        extendable = self.flags(f"{name}_extendable", False)
        return np.where(extendable, self.numbers(f"{name}_opt", 0), self.numbers(name, 0))


def read_components(folder: Path, kind: str) -> Components | None:
    """None if the folder has none of that kind."""
    path = folder / f"{kind}.csv"
    if not path.is_file():
        return None
    table = read_table(path, ("name", "bus", "bus0", "snapshot"), _AS_PANDAS_WRITES)
    if not len(table) and kind in ("generators", "buses"):
        raise table.fault("no rows below the header")
    return Components(table) if len(table) else None


def read_series(folder: Path, name: str) -> pd.DataFrame:
    """A column for each component that has the series; none if the folder lacks the file."""
    path = folder / f"{name}.csv"
    if not path.is_file():
        return pd.DataFrame()
    sheet = Sheet(next(iter(Documents(path, name))), ("snapshot",), _AS_PANDAS_WRITES)
    table = series_table(sheet)
    columns = list(range(1, len(table.header)))
    return pd.DataFrame(parse_numbers(table, columns), columns=table.header[1:])


def read_snapshot_hours(folder: Path) -> tuple[float, list[str]]:
    """How long a snapshot lasts, and a warning if that is a guess.

    Times outrank weightings, which often scale a few days up to a year. Of several lengths the
    shortest is taken, as it gives the loosest ramps and minimum times.
    """
    snapshots = read_components(folder, "snapshots")
    if snapshots is None:
        return 1.0, [f"{folder}: it has no snapshots.csv, so a snapshot is taken as one hour."]
    table = snapshots.table
    column = next(iter(table.matching(["timestep"]) or table.matching(["snapshot", "name"])), 0)
    if is_stamp(table.cell(0, column)):
        steps = np.diff(np.unique(parse_times(table, column).utc)) / HOUR_S
        hours = float(steps.min()) if len(steps) else 1.0
        # A step of more than a day is a gap between the days that were chosen.
        if (steps[steps <= 24] != hours).any():
            table.warn(f"its snapshots differ in length, and all were taken as {hours:g} h")
        return hours, table.warnings
    weights = optional_numbers(table, table.find("stores", "weightings"), 1)
    hours = float(weights[weights > 0].min()) if (weights > 0).any() else 1.0
    if (weights != 1).any():
        table.warn(f"it has no times, so a snapshot was taken as {hours:g} h, its least weighting")
    return hours, table.warnings


def read_piecewise_names(folder: Path, name: str) -> list[str]:
    """The components that have a piecewise curve: the first row of its file, if there is one."""
    path = folder / f"{name}-pw.csv"
    if not path.is_file():
        return []
    first_line = read_utf8(path, None)[0].decode().splitlines()[:1]
    return [cell.strip() for row in csv.reader(first_line) for cell in row[1:]]
