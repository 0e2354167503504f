"""The lines that a large fleet's search knows of: those that it has seen overloaded."""

import numpy as np

from ucinfer.arrays import Floats
from ucinfer.clearing.power_flow import OVERLOAD_MW, NetworkRows
from ucinfer.clearing.search.problem import Grid

# Relieving the worst lines often relieves the others.
ADDED_AT_ONCE = 8


class EnforcedLines:
    """`grid` holds the balance, then the lines in the order in which they were added."""

    def __init__(self, network: NetworkRows, max_mw: Floats, capacity: Floats) -> None:
        self.network = network
        self.weights = max_mw / max_mw.sum()
        self.rows = np.zeros(1, np.int64)
        self.grid = Grid(*network.select(network.equalities()), capacity)

    def add_overloaded(self, generation: Floats) -> bool:
        """False if `generation` overloads no further line."""
        network = self.network
        if len(network.unit_factor) == len(self.rows):
            return False
        flow = generation @ network.unit_factor.T
        excess = np.maximum(flow - network.high, network.low - flow).max(axis=0)
        excess[self.rows] = 0
        worst = np.argsort(-excess)[:ADDED_AT_ONCE]
        worst = worst[excess[worst] > OVERLOAD_MW]
        if len(worst):
            self.rows = np.concatenate([self.rows, worst])
            self.grid = self._grid()
        return bool(len(worst))

    def padded(self, multiplier: Floats) -> Floats:
        """With zeros for the lines that were added since."""
        missing = len(self.rows) + 1 - multiplier.shape[1]
        return np.insert(multiplier, [-1] * missing, 0, axis=1) if missing else multiplier

    def _grid(self) -> Grid:
        """Less its share of the balance, and scaled like it, a line's row suits the same steps."""
        network, factor = self.network, self.network.unit_factor[self.rows]
        mean = factor @ self.weights
        mean[0] = 0
        factor = factor - mean[:, None]
        scale = np.sqrt(np.square(factor) @ self.weights) + 1e-3
        scale[0] = 1
        shift = mean * network.low[:, :1]
        low, high = ((b.take(self.rows, 1) - shift) / scale for b in (network.low, network.high))
        return Grid(factor / scale[:, None], low, high, self.grid.capacity)
