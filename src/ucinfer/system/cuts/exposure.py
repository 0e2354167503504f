"""What a tolerance per MWh is worth in money."""

from typing import Any

import numpy as np


def exposure_mwh(energy_mwh: Any, starts: Any, max_mw: Any) -> Any:
    """The MWh that a unit has at stake in a change of its energy and its number of starts.

    A start counts as an hour at capacity. Takes arrays, or numbers where a kernel compiles it.
    """
    return np.abs(energy_mwh) + np.abs(starts) * max_mw
