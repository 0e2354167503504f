"""Array types, for annotations, and the one reshaping that all draws need."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

# The length of the hour axis of a day.
HOURS = 24

Floats = NDArray[np.float64]
Ints = NDArray[np.integer[Any]]
Bools = NDArray[np.bool_]
# Of any type: masks and numbers alike, or numbers in less than double precision.
Array = NDArray[Any]


def join_chains(draws: NDArray[Any]) -> NDArray[Any]:
    """(chains, draws, ...) -> (chains * draws, ...)."""
    return draws.reshape(-1, *draws.shape[2:])
