"""The output gap: what would have paid at the cost of production, and was not given."""

import numpy as np

from ucinfer.arrays import Floats
from ucinfer.plant.replay.draws import PlantDraws
from ucinfer.plant.replay.run import replay
from ucinfer.readers.plants.record import PlantRecord


def output_gap(record: PlantRecord, draws: PlantDraws) -> Floats:
    """(REPLAYS,) in MWh: the sum, over the hours with both output and a price, of

        max(output that pays - output given, 0)

    The output that pays counts start-up and no-load costs and keeps to the plant's limits, but
    knows of no outage.
    """
    costs = draws.at_fuel(draws.values["production_cost"], record.fuel)
    pays = draws.size_mw * replay(draws, record.price, costs, None)
    known = ~np.isnan(record.output + record.price).ravel()
    return np.maximum(pays - record.output.ravel(), 0)[:, known].sum(axis=1)
