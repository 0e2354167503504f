"""Reading a case folder."""

import csv
from pathlib import Path

import numpy as np

from ucinfer import shipped
from ucinfer.market.case import Case, CaseSettings, Lines, Units
from ucinfer.market.prior import Prior
from ucinfer.settings import read_toml


def _rows(path: Path) -> list[dict[str, str]]:
    return list(csv.DictReader(path.read_text().splitlines()))


def load_case(folder: Path | str | None = None) -> Case:
    """The case in `folder`; the IEEE RTS 24-bus system by default."""
    folder = Path(folder or shipped.RTS24)
    settings = CaseSettings.parse(read_toml(folder / "case.toml"), folder / "case.toml")
    u, li, b = (_rows(folder / f"{n}.csv") for n in ("units", "lines", "buses"))
    buses = tuple(r["bus"] for r in b)

    def col(rows: list[dict[str, str]], name: str) -> np.ndarray:
        return np.array([float(r[name]) for r in rows])

    def bus(rows: list[dict[str, str]], name: str) -> np.ndarray:
        return np.array([buses.index(r[name]) for r in rows])

    units = Units(
        tuple(r["unit"] for r in u),
        bus(u, "bus"),
        *(col(u, n) for n in ("min_mw", "max_mw", "ramp_up_mw", "ramp_down_mw")),
        *(np.maximum(col(u, n), 1).astype(np.int64) for n in ("min_up_h", "min_down_h")),
        col(u, "initial_mw"),
    )
    lines = Lines(
        tuple(r["line"] for r in li),
        bus(li, "from_bus"),
        bus(li, "to_bus"),
        col(li, "reactance_pu"),
        col(li, "limit_mw"),
    )
    hourly = _rows(folder / "hourly_load.csv")
    profile = np.array(
        [
            [
                float(w["percent_of_annual_peak"])
                * float(d["percent_of_weekly_peak"])
                * col(hourly, w["season"] + ("_weekend" if i > 4 else "_weekday"))
                / 1e6
                for i, d in enumerate(_rows(folder / "daily_load.csv"))
            ]
            for w in _rows(folder / "weekly_load.csv")
        ]
    )
    low, high = np.repeat([settings.marginal_cost, settings.startup_cost], len(u), axis=0).T
    share = col(b, "load_share")
    return Case(units, lines, buses, share / share.sum(), profile, Prior(low.copy(), high.copy()), settings)
