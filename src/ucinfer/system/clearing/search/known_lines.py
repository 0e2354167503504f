"""The lines that a large fleet's search knows of: those that it has seen overloaded."""

import numpy as np

from ucinfer.arrays import Floats
from ucinfer.system.clearing.power_flow import OVERLOAD_MW, NetworkRows
from ucinfer.system.clearing.search.problem import SystemRows

# Relieving the worst lines often relieves the others.
ADDED_AT_ONCE = 8


class EnforcedLines:
    """`system` holds the balance, then the lines in the order in which they were added.

    `rows` has their numbers in the `network`, which must have no islands.
    """

    def __init__(self, network: NetworkRows, max_mw: Floats, capacity: Floats) -> None:
        self.network = network
        self.weights = max_mw / max_mw.sum()
        self.rows = np.zeros(1, np.int64)
        self.system = SystemRows(*network.select(network.equalities()), capacity)

    def add_overloaded(self, generation: Floats) -> bool:
        """Enforces the lines that `generation` overloads most; False if it overloads no new one."""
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
            self.system = self._scaled_rows()
        return bool(len(worst))

    def padded(self, multiplier: Floats) -> Floats:
        """`multiplier` as (hours, rows + 1), with zeros for the lines added since it was made."""
        missing = len(self.rows) + 1 - multiplier.shape[1]
        return np.insert(multiplier, [-1] * missing, 0, axis=1) if missing else multiplier

    def _scaled_rows(self) -> SystemRows:
        """Less its share of the balance, and scaled like it, a line's row suits the same steps."""
        network = self.network
        factor = self.network.unit_factor[self.rows]
        mean = factor @ self.weights
        mean[0] = 0
        factor = factor - mean[:, None]
        scale = np.sqrt(np.square(factor) @ self.weights) + 1e-3
        scale[0] = 1
        shift = mean * network.low[:, :1]
        low, high = ((b.take(self.rows, 1) - shift) / scale for b in (network.low, network.high))
        return SystemRows(factor / scale[:, None], low, high, self.system.capacity)
