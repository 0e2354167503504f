"""The predictive check and the output gap of every plant of a fleet."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ucinfer.arrays import HOURS, Floats
from ucinfer.plant.replay.check import FAILED, NOT_CHECKED, band, check
from ucinfer.plant.replay.draws import PlantDraws, plant_rng
from ucinfer.plant.replay.gap import Gap, output_gap
from ucinfer.plant.replay.learned import ReplayModel
from ucinfer.readers.plants.fleet import PlantFleet
from ucinfer.readers.plants.record import PlantRecord
from ucinfer.readers.tables.names import listed
from ucinfer.runtime.progress import step

if TYPE_CHECKING:
    from ucinfer.plant.inference.estimate import PlantEstimate

_GAP = [f"{name}_{level}" for name in Gap._fields for level in ("q05", "q50", "q95")]
_WEEK = 7


@dataclass(frozen=True, eq=False)
class Bands:
    """Observed output, the replays' mean and the ends of their 90 % band, in MW: (4, days) as daily
    means, and (4, hours) for the week from `first_day`, in which output varied most."""

    daily: Floats
    first_day: int
    hourly: Floats


@dataclass(frozen=True, eq=False)
class FleetCheck:
    """`table` has a row per plant: its `verdict` (passed, unclear, failed or not checked), the
    share of its variation that the replay `explained`, the share of hours `inside` the replays'
    band, and with a prior its output gap. `bands` is None for a plant that cannot be replayed.
    `daily_gap` has a row for each day of each plant that has a gap."""

    table: pd.DataFrame
    bands: list[Bands | None]
    daily_gap: pd.DataFrame

    def plants(self, verdict: str) -> list[str]:
        """The names of those with that verdict."""
        return self.table["unit"][self.table["verdict"] == verdict].tolist()

    @property
    def warnings(self) -> list[str]:
        """One that names every plant that failed, if any did."""
        if not (failed := self.plants(FAILED)):
            return []
        count = len(self.table) - len(self.plants(NOT_CHECKED))
        return [
            f"The model does not explain {len(failed)} of the {count} plants checked: "
            f"{listed(failed, len(failed))}. Their output fits these prices no better than other "
            "days', so check their zones and dates, and distrust their estimates."
        ]


@step("replaying each plant against its prices")
def check_fleet(
    fleet: PlantFleet, estimates: list["PlantEstimate"], model: ReplayModel, seed: int
) -> FleetCheck:
    """No plant's result depends on another plant."""
    rows, gaps = [], []
    bands: list[Bands | None] = []
    for plant, (name, estimate) in enumerate(zip(fleet.names, estimates, strict=True)):
        rows.append({"unit": name, "verdict": NOT_CHECKED})
        bands.append(None)
        if estimate.whole:
            record = fleet.record(plant)
            found = check(model, record, estimate.whole, plant_rng(seed, name))
            rows[-1] |= {k: getattr(found, k) for k in ("verdict", "explained", "inside")}
            bands[-1] = _bands(record, found.replays)
            if record.knowledge.has_prior:
                whole, by_day = _gap(fleet, plant, estimate.whole)
                rows[-1] |= {f"output_gap_{column}": value for column, value in whole.items()}
                gaps.append(pd.DataFrame({"day": fleet.dates, "unit": name} | by_day))
    columns = ["unit", "verdict", "explained", "inside", *(f"output_gap_{name}" for name in _GAP)]
    daily_gap = pd.concat(gaps or [pd.DataFrame(columns=["day", "unit", *_GAP])], ignore_index=True)
    return FleetCheck(pd.DataFrame(rows, columns=columns), bands, daily_gap)


def _gap(fleet: PlantFleet, plant: int, draws: PlantDraws) -> tuple[dict, dict]:
    """The values of _GAP over the whole record, and by day. An hour of a partial outage counts,
    with what is left of the plant."""
    record = replace(fleet.record(plant), output=fleet.by_clock(fleet.output[:, plant]))
    gap = output_gap(record, draws, fleet.capacity(plant).repeat(HOURS))
    whole, by_day = (
        np.concatenate([np.quantile(values, [0.05, 0.5, 0.95], axis=0) for values in parts])
        for parts in (np.sum(gap, axis=2), gap)
    )
    return dict(zip(_GAP, whole, strict=True)), dict(zip(_GAP, by_day, strict=True))


def _bands(record: PlantRecord, replays: Floats) -> Bands:
    known = ~np.isnan(record.output + record.price)
    output = np.where(known, record.output, np.nan)
    hours = np.where(known.any(axis=1), known.sum(axis=1), np.nan)
    energy = (replays * known).sum(axis=2)
    daily = [np.nansum(output, axis=1), energy.mean(axis=0), *band(energy)]
    changes = np.nansum(np.abs(np.diff(output, axis=1)), axis=1)
    first = int(np.convolve(changes, np.ones(min(_WEEK, record.days)), "valid").argmax())
    week = slice(first, first + _WEEK)
    hourly = np.stack([output[week], replays[:, week].mean(axis=0), *band(replays[:, week])])
    return Bands(np.stack(daily) / hours, first, hourly.reshape(4, -1))
