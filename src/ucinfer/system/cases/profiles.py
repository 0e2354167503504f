"""A case's load profile: weekly, daily and hourly percentages, or every day written out."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from ucinfer import shipped
from ucinfer.arrays import HOURS, Floats, Ints
from ucinfer.errors import UcinferError
from ucinfer.readers.tables import ParseOptions
from ucinfer.readers.tables.case_table import CaseTable
from ucinfer.readers.tables.names import name_key

FACTOR_TABLES = ("weekly_load", "daily_load", "hourly_load")
FULL_TABLE = "load_profile"
FULL_COLUMNS = ("week", "day", *(f"h{hour}" for hour in range(HOURS)))

_WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_DAY_TYPES = ("weekday",) * 5 + ("weekend",) * 2


def read_profile(
    files: Mapping[str, Path], options: ParseOptions | None = None
) -> tuple[Floats, list[str]]:
    """(weeks, weekdays, 24) shares of the peak, and notes. RTS-96 stands in for missing `files`."""
    if FULL_TABLE in files:
        for name in FACTOR_TABLES:
            if name in files:
                raise UcinferError(f"{files[name]}: {files[FULL_TABLE].name} replaces it; keep one")
        table = CaseTable.read(files[FULL_TABLE], options, FULL_COLUMNS)
        return _written_out(table), table.table.notes

    def read(name: str, *required: str, optional: tuple[str, ...] = ()) -> CaseTable:
        if name in files:
            return CaseTable.read(files[name], options, required, optional)
        return CaseTable.read(shipped.RTS24 / f"{name}.csv", None, required, optional)

    weekly = read("weekly_load", "week", "season", "percent_of_annual_peak")
    daily = read("daily_load", "weekday", "percent_of_weekly_peak")
    seasons = [name_key(text) for text in weekly.table.texts(weekly.columns["season"])]
    weekly.refuse(np.array([not season for season in seasons]), "season", "is not a season")
    shapes = dict.fromkeys(f"{season}_{kind}" for season in seasons for kind in _DAY_TYPES)
    hourly = read("hourly_load", "hour", *shapes)

    weekly.names("week")
    week = weekly.amounts("percent_of_annual_peak", positive=True)
    day = daily.amounts("percent_of_weekly_peak", positive=True)[_weekday_rows(daily)]
    hours = _hour_rows(hourly)
    shape = {name: hourly.amounts(name)[hours] for name in shapes}
    hour = np.array([[shape[f"{season}_{kind}"] for kind in _DAY_TYPES] for season in seasons])
    profile = week[:, None, None] * day[:, None] * hour / 1e6
    if profile.max() < 0.05:
        raise UcinferError(
            f"{next(files[name] for name in FACTOR_TABLES if name in files).parent}: the load "
            "tables never reach 5 % of the peak; write percentages (86.2), not fractions (0.862)"
        )
    return profile, weekly.table.notes + daily.table.notes + hourly.table.notes


def _weekday_rows(daily: CaseTable) -> Ints:
    present = daily.names("weekday")
    short = all(len(name) == 3 for name in present)
    known = [name[:3] for name in _WEEKDAYS] if short else _WEEKDAYS
    found = daily.positions("weekday", known, "a weekday like monday")
    if len(found) != len(_WEEKDAYS):
        raise daily.table.fault(f"{len(found)} weekdays, not 7")
    return np.argsort(found)


def _hour_rows(hourly: CaseTable) -> Ints:
    hourly.names("hour")
    hours = hourly.amounts("hour")
    if hours.min() > 1 or sorted(hours - hours.min()) != list(range(HOURS)):
        raise hourly.table.fault("the hours must be 0 to 23, or 1 to 24, each once")
    return np.argsort(hours)


def _written_out(table: CaseTable) -> Floats:
    weeks, week = np.unique(table.amounts("week"), return_inverse=True)
    days, day = np.unique(table.amounts("day"), return_inverse=True)
    if not len(set(zip(week, day, strict=True))) == len(week) == len(weeks) * len(days):
        raise table.table.fault("every week must have the same days, each once")
    profile = np.empty((len(weeks), len(days), HOURS))
    profile[week, day] = np.stack([table.amounts(name) for name in FULL_COLUMNS[2:]], axis=1)
    return profile
