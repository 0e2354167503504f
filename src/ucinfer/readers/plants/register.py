"""The table of plants: each one's zone, fuel and capacity, and what is known of it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ucinfer.arrays import Floats, Ints
from ucinfer.readers.layouts.headings import place_of
from ucinfer.readers.plants import knowledge
from ucinfer.readers.plants.record import ON_SHARE, Knowledge, full_output
from ucinfer.readers.tables import ParseOptions, Source, Table, read_table
from ucinfer.readers.tables.case_table import CaseTable
from ucinfer.readers.tables.names import closest, listed, name_key, quoted, without_suffix

_BASIC = ("zone", "fuel", "max_mw")
_OPTIONAL = (*_BASIC, *knowledge.COLUMNS)
# Gross output on a cold day passes the nameplate, but not by this much.
_OVERLOAD = 1.3
# An idle plant's meter shows no more than this.
_MOST_NOISE_MW = 2


@dataclass(frozen=True, eq=False)
class PlantRows:
    """For each plant of a schedule: its row in `table` (or -1), and what that row says."""

    table: Table
    columns: dict[str, int]
    names: list[str]
    row: Ints
    max_mw: Floats
    knowledge: list[Knowledge]

    def texts(self, column: str) -> list[str]:
        """Each plant's cell in that column; empty if the plant or the column is not listed."""
        if column not in self.columns:
            return [""] * len(self.row)
        texts = self.table.texts(self.columns[column])
        return [texts[row] if row >= 0 else "" for row in self.row]

    def positions(self, column: str, known: Sequence[str]) -> Ints:
        """Where each plant's cell is among the `known` names; -1 if it is empty or not there."""
        bare = {name_key(without_suffix(name)): k for k, name in enumerate(known)}
        position = {place_of(name): k for k, name in enumerate(known) if place_of(name)}
        position |= bare | {name_key(name): k for k, name in enumerate(known)}
        return np.array([position.get(name_key(text), -1) for text in self.texts(column)])

    def capacities(self, output: Floats, warnings: list[str]) -> tuple[Floats, Floats]:
        """`max_mw` (plants,), and `output` (hours, plants) less an idle meter's noise.

        A capacity that the output far exceeds becomes NaN, and so does one that looks like kW. A
        sentence is appended to `warnings` for these, and if all of a plant's output is noise.
        """
        full = np.array([full_output(column) for column in output.T])
        exceeded = full > _OVERLOAD * self.max_mw
        all_noise = (full > 0) & (full <= ON_SHARE * self.max_mw)
        in_kw = (full > _MOST_NOISE_MW) & (full <= _OVERLOAD * self.max_mw / 1000)
        for plants, doubt in (
            (exceeded, "Output is far above max_mw for {}; that max_mw is not used."),
            (in_kw, "max_mw is far above any output of {}, as if in kW; it is not used."),
            (all_noise & ~in_kw, "max_mw is far above any output of {}, which counts as off."),
        ):
            if plants.any():
                warnings.append(doubt.format(listed(np.array(self.names, object)[plants])))
        max_mw = np.where(exceeded | in_kw, np.nan, self.max_mw)
        return max_mw, np.where(output <= ON_SHARE * max_mw, 0.0, output)


@dataclass(frozen=True, eq=False)
class Register:
    """The table as it was read."""

    table: Table
    columns: dict[str, int]
    names: tuple[str, ...]
    max_mw: Floats
    knowledge: list[Knowledge]

    def for_plants(self, names: list[str], warnings: list[str]) -> PlantRows:
        """Its rows for a schedule's plants. It may list others too.

        Appends to `warnings` if it lacks some of them, and is refused if it lacks all.
        """
        position = {name_key(name): row for row, name in enumerate(self.names)}
        row = np.array(
            [
                position.get(name_key(n), position.get(name_key(without_suffix(n)), -1))
                for n in names
            ]
        )
        if (row < 0).all():
            raise self.table.fault(f"lists none of the schedule's plants ({listed(names, 5)})")
        if absent := [name for name, found in zip(names, row, strict=True) if found < 0]:
            spare = [name for k, name in enumerate(self.names) if k not in row]
            typo = closest(absent[0], spare)
            hint = f" Is {quoted(typo)} a typo?" if typo else ""
            warnings.append(f"{self.table.source} does not list {listed(absent)}.{hint}")
        max_mw = np.where(row >= 0, self.max_mw[row], np.nan)
        known = [self.knowledge[k] if k >= 0 else Knowledge() for k in row]
        return PlantRows(self.table, self.columns, names, row, max_mw, known)


def read_register(source: Source, options: ParseOptions) -> Register:
    """The table of `--plants`: a column `unit`, and at least one of the optional ones."""
    cells = read_table(source, ["unit", *_OPTIONAL], options, "plants")
    table = CaseTable(cells, ["unit"], [*_BASIC, *knowledge.columns_in(cells)])
    if len(table.columns) == 1:
        raise table.table.fault(f"needs one of the columns {', '.join(_OPTIONAL)} beside unit")
    max_mw = table.optional("max_mw", np.nan)
    if "max_mw" in table.columns:
        table.refuse(max_mw <= 0, "max_mw", "must be above zero")
    return Register(
        table.table, table.columns, table.names("unit"), max_mw, knowledge.read_knowledge(table)
    )
