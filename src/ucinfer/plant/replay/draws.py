"""A few joint draws of one plant, as a replay takes them."""

import zlib
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ucinfer.arrays import Floats
from ucinfer.readers.plants.record import PlantRecord, fuel_when_run, full_output

if TYPE_CHECKING:
    from ucinfer.plant.network.posterior import PlantPosterior

REPLAYS = 40
# How closely a day's cost follows the level at which the typical cost was drawn.
_WITH_TYPICAL = 0.5
_DAILY_LEVELS = (np.arange(15) + 0.5) / 15


@dataclass(frozen=True, eq=False)
class PlantDraws:
    """`values` has REPLAYS draws of each quantity, in the user's units, and `rank` their places
    from 0 to 1 by typical cost. `daily` (days, levels) are quantiles of each day's cost.

    `size_mw` is the plant's full output, and `usual_fuel` the fuel price
    at which the typical cost holds.
    """

    values: dict[str, Floats]
    rank: Floats
    daily: Floats
    size_mw: float
    usual_price: float
    usual_fuel: float
    ignores_prices: float

    def at_fuel(self, cost: Floats, fuel: Floats, paid: Floats | float | None = None) -> Floats:
        """(REPLAYS, days): a `cost` (REPLAYS,) that holds at the fuel price `paid`, on days with
        the prices `fuel`. Without fuel prices it is steady."""
        if "heat_rate" not in self.values:
            return np.repeat(cost[:, None], len(fuel), axis=1)
        change = np.nan_to_num(
            fuel - np.reshape(self.usual_fuel if paid is None else paid, (-1, 1))
        )
        return cost[:, None] + self._burned(cost) * change

    def fuel_costs(self, fuel: Floats) -> Floats:
        """(REPLAYS, days): the fuel's part of a MWh's cost, on days with the prices `fuel`."""
        if "heat_rate" not in self.values:
            return np.zeros((REPLAYS, len(fuel)))
        return self._burned(self.values["marginal_cost"]) * np.nan_to_num(fuel)

    def _burned(self, cost: Floats) -> Floats:
        """(REPLAYS, 1): the heat rate, but no more than the whole `cost` and any subsidy pay for. A
        cost below zero shows a subsidy, and sets no limit."""
        subsidy = np.maximum(-self.values.get("nonfuel_cost", np.zeros(1)), 0)
        most = np.where(cost < 0, np.inf, (cost + subsidy) / self.usual_fuel)
        return np.clip(self.values["heat_rate"], 0, most)[:, None]

    def daily_costs(self, rng: np.random.Generator) -> Floats:
        """(REPLAYS, days): draws of each day's own cost, higher where the typical cost is."""
        days, count = self.daily.shape
        follows = rng.random((REPLAYS, days)) < _WITH_TYPICAL
        levels = np.where(follows, self.rank[:, None], rng.random((REPLAYS, days)))
        return self.daily[np.arange(days), (levels * count).astype(int)].astype(float)


def plant_rng(seed: int, name: str) -> np.random.Generator:
    """A plant's own random numbers, whichever other plants there are."""
    return np.random.default_rng([seed, zlib.crc32(name.encode(errors="replace"))])


def plant_draws(
    posterior: "PlantPosterior", record: PlantRecord, rng: np.random.Generator
) -> PlantDraws | None:
    """None if the network does not infer the whole plant, or the plant's size is not known."""
    if "minimum_mw" not in posterior.quantities:
        return None
    levels = posterior.levels(REPLAYS, rng)
    values = {name: posterior.quantities[name].quantiles(levels[name]) for name in levels}
    return PlantDraws(
        values | (posterior.parts.derived(values) if posterior.parts else {}),
        levels["marginal_cost"],
        posterior.quantities["daily_cost"].quantiles(_DAILY_LEVELS).astype(np.float32),
        full_output(record.output) or record.max_mw,
        posterior.usual_price,
        fuel_when_run(record),
        posterior.ignores_prices,
    )
