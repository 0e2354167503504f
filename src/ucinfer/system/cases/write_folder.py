"""Writing a case folder."""

import json
from pathlib import Path

import numpy as np
import pandas as pd

from ucinfer.arrays import HOURS
from ucinfer.errors import UcinferError
from ucinfer.readers.tables import write_csv
from ucinfer.system.cases.buses_and_lines import SINGLE_BUS
from ucinfer.system.cases.folder import case_files
from ucinfer.system.cases.profiles import FULL_COLUMNS, FULL_TABLE, read_profile
from ucinfer.system.market.case import CASE_FORMAT, FORMAT_2_KEYS, REQUIRED_RULES, Case
from ucinfer.system.market.prior import PARAMETERS


def write_case(case: Case, folder: Path | str) -> None:
    """Write files that load as `case`, with its fingerprint. An existing case is never replaced."""
    folder = Path(folder)
    if folder.is_dir() and (existing := case_files(folder)):
        name = next(iter(existing.values())).name
        raise UcinferError(f"{folder}: already holds a case ({name}); choose another folder")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        (folder / "case.toml").write_text(_toml(case), encoding="utf-8")
    except OSError as error:
        raise UcinferError(f"{folder}: {error.strerror}") from None
    if case.buses != (SINGLE_BUS,):
        buses = pd.DataFrame({"bus": case.buses, "load_share": case.load_share})
        write_csv(buses, folder / "buses.csv")
    if len(case.lines):
        write_csv(_lines(case), folder / "lines.csv")
    if not np.array_equal(case.load_profile, read_profile({})[0]):
        write_csv(_profile(case), folder / f"{FULL_TABLE}.csv")
    # Last, so that a folder left by an interrupted write does not load.
    write_csv(_units(case), folder / "units.csv")


def _toml(case: Case) -> str:
    """In the oldest format that can hold the case."""
    unused = case.settings.unused_format_2_keys
    values = case.settings.model_dump(exclude_none=True, exclude=unused)
    is_format_1 = (
        unused == FORMAT_2_KEYS and case.units.initial_known and not case.has_optional_rules
    )
    values["format_version"] = 1 if is_format_1 else CASE_FORMAT
    return "".join(f"{key} = {json.dumps(v, ensure_ascii=False)}\n" for key, v in values.items())


def _lines(case: Case) -> pd.DataFrame:
    lines = case.lines
    ends = {end: [case.buses[bus] for bus in getattr(lines, end)] for end in ("from_bus", "to_bus")}
    numbers = {"reactance_pu": lines.reactance_pu, "limit_mw": lines.limit_mw}
    return pd.DataFrame({"line": lines.names} | ends | numbers)


def _units(case: Case) -> pd.DataFrame:
    units = case.units
    columns: dict[str, object] = {
        "unit": units.names,
        "bus": [case.buses[bus] for bus in units.bus],
    }
    columns |= {name: getattr(units, name) for name in REQUIRED_RULES} | units.optional_rules
    frame = pd.DataFrame(columns)
    if not units.initial_known:
        # The state that an empty cell stands for in simulation is not written as if it were known.
        stands_in = (units.initial_mw == units.min_mw) & pd.isna(frame.get("initial_h", np.nan))
        frame["initial_mw"] = frame["initial_mw"].mask(stands_in)
    lows, highs = case.prior.low.reshape(2, -1), case.prior.high.reshape(2, -1)
    for name, low, high in zip(PARAMETERS, lows, highs, strict=True):
        default_low, default_high = getattr(case.settings, name)
        if (low != default_low).any() or (high != default_high).any():
            frame[f"{name}_min"], frame[f"{name}_max"] = low, high
    if units.drafted:
        frame["drafted"] = " ".join(units.drafted)
    if units.dropped_costs:
        frame["dropped_costs"] = [" ".join(kinds) for kinds in units.dropped_costs]
    return frame if len(case.lines) else frame.drop(columns="bus")


def _profile(case: Case) -> pd.DataFrame:
    week, day = np.indices(case.load_profile.shape[:2]).reshape(2, -1) + 1
    hours = case.load_profile.reshape(-1, HOURS).T
    return pd.DataFrame(dict(zip(FULL_COLUMNS, [week, day, *hours], strict=True)))
