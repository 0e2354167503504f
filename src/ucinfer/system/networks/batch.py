"""A user's days as tensors."""

from collections.abc import Sequence

import numpy as np

from ucinfer.bnpe.network import Batch, to_batch
from ucinfer.system.market.day import Observation
from ucinfer.system.simulator.simulator import SystemSimulator


def observations_to_batch(simulator: SystemSimulator, days: Sequence[Observation]) -> Batch:
    """With the arrays that the simulator's examples have, but for the costs."""
    rows = [
        {
            "generation": seen.generation,
            "load": seen.day.load,
            "initial_mw": seen.day.initial_mw,
            "unit_available": seen.day.unit_available,
            "line_available": seen.day.line_available,
            "initial_h": seen.day.initial_h,
            "outages_known": np.array(seen.outages_known),
        }
        for seen in days
    ]
    names = (*simulator.observed, "outages_known")
    return to_batch({name: np.stack([row[name] for row in rows]) for name in names})
