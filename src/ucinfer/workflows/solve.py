"""Clearing the days of a JSON Lines file."""

import json
import time
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any

import numpy as np
from pydantic import ConfigDict, Field

from ucinfer.arrays import Bools
from ucinfer.errors import UcinferError
from ucinfer.runtime.files import write_text
from ucinfer.runtime.progress import progress_bar
from ucinfer.settings import Settings, read_text
from ucinfer.system.clearing.solvers import SolverSettings, make_solver
from ucinfer.system.market.case import Case, State
from ucinfer.system.market.day import Day

MAX_HOURS = 744
Amount = Annotated[float, Field(ge=-1e9, le=1e9)]
NonNegative = Annotated[float, Field(ge=0, le=1e9)]


class DayLine(Settings):
    """One line of the input. Other keys are ignored."""

    model_config = ConfigDict(extra="ignore", strict=True)

    id: str | int
    bids: list[Amount]
    startup_costs: list[NonNegative]
    no_load_costs: list[NonNegative] | None = None
    load: list[list[Amount]] = Field(min_length=1, max_length=MAX_HOURS)
    units_out: list[str] = Field(default_factory=list)
    lines_out: list[str] = Field(default_factory=list)
    initial_mw: list[NonNegative] | None = None
    initial_h: list[Annotated[int, Field(ge=0, le=10**9)] | None] | None = None


def read_days(path: Path, case: Case) -> Iterator[tuple[DayLine, Day]]:
    """Each line that is not blank, and its day. One that does not fit the case is refused."""
    for number, text in enumerate(read_text(path).split("\n"), start=1):
        if not text.strip():
            continue
        place = f"{path}, line {number}"
        try:
            line = DayLine.parse(json.loads(text), place)
        except (ValueError, RecursionError) as error:
            raise UcinferError(f"{place}: not JSON ({getattr(error, 'msg', 'too deep')})") from None
        initial = case.units.initial_mw if line.initial_mw is None else np.array(line.initial_mw)
        # The case's hours belong to the case's own initial output.
        hours = case.units.initial_h if line.initial_mw is None else None
        per_unit = {"bids": line.bids, "startup_costs": line.startup_costs, "initial_mw": initial}
        if line.initial_h is not None:
            hours = per_unit["initial_h"] = np.array(line.initial_h, dtype=float)
        no_load = None
        if line.no_load_costs is not None:
            no_load = per_unit["no_load_costs"] = np.array(line.no_load_costs, dtype=float)
        for name, values in per_unit.items():
            _require_length(place, name, values, len(case.units), "units")
        for hour, row in enumerate(line.load):
            _require_length(place, f"load[{hour}]", row, len(case.buses), "buses")
        units = _available(f"{place}: units_out", case.units.names, line.units_out)
        lines = _available(f"{place}: lines_out", case.lines.names, line.lines_out)
        load = np.array(line.load, dtype=float)
        yield line, Day(load, units, lines, *State.of(initial, hours), no_load_cost=no_load)


def solve_file(path: Path, out: Path, case: Case, settings: SolverSettings) -> Counter[str]:
    """Writes one result line per day; returns how many days ended in each status."""
    days = list(read_days(path, case))
    if not days:
        raise UcinferError(f"{path}: holds no days")
    if out.is_dir() or (out.exists() and out.samefile(path)):
        raise UcinferError(f"{out}: is a folder or the input file; choose another --out")
    solver = make_solver(case, settings)
    results: list[dict[str, Any]] = []
    for line, day in progress_bar(days, unit="day"):
        began = time.perf_counter()
        clearing = solver.solve(day, np.array(line.bids), np.array(line.startup_costs))
        schedule = None if clearing.generation is None else clearing.generation.tolist()
        result = {"id": line.id, "status": clearing.status, "cost": clearing.cost}
        result["lower_bound"] = clearing.lower_bound
        results.append(result | {"generation": schedule, "seconds": time.perf_counter() - began})
    write_text(out, "".join(json.dumps(result) + "\n" for result in results))
    return Counter(result["status"] for result in results)


def _require_length(place: str, name: str, values: Any, count: int, what: str) -> None:
    if len(values) != count:
        raise UcinferError(f"{place}: {name} has {len(values)} values; the case has {count} {what}")


def _available(place: str, names: tuple[str, ...], out: list[str]) -> Bools:
    if unknown := [name for name in out if name not in names]:
        raise UcinferError(f"{place}: {unknown[0]!r} is not in the case")
    return np.array([name not in out for name in names], dtype=bool)
