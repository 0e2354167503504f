"""The output gap: what would have paid at the cost of production, and was not given."""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import binary_opening

from ucinfer.arrays import HOURS, Floats
from ucinfer.plant.replay.draws import PlantDraws
from ucinfer.plant.replay.run import replay
from ucinfer.readers.plants.record import PlantRecord, hours_run

# A stop of so many hours may be an outage that nobody listed.
LONG_STOP_H = 48


class Gap(NamedTuple):
    """Each is (REPLAYS, days). `money` is what that energy would have earned above its cost, before
    starts."""

    mwh: Floats
    money: Floats
    without_long_stops_mwh: Floats
    without_long_stops_money: Floats


def output_gap(record: PlantRecord, draws: PlantDraws, capacity: Floats | float = 1.0) -> Gap:
    """The sum, over the hours with both output and a price, of

        max(output that pays - output given, 0)

    The output that pays counts start-up and no-load costs, and keeps to the plant's limits and to
    the `capacity` that known outages leave it, as a share of its size in each hour.
    """
    costs = draws.at_fuel(draws.values["production_cost"], record.fuel)
    pays = draws.size_mw * replay(draws, record.price, costs, None, capacity)
    known = ~np.isnan(record.output + record.price)
    mwh = np.where(known, np.maximum(pays.reshape(len(pays), -1, HOURS) - record.output, 0), 0)
    money = mwh * np.fmax(record.price - costs[..., None], 0)
    stopped = binary_opening(~hours_run(record.output).ravel(), np.ones(LONG_STOP_H, bool))
    counted = (known, ~stopped.reshape(known.shape))
    return Gap(*((values * hours).sum(axis=2) for hours in counted for values in (mwh, money)))
