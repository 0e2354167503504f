"""The three small networks that read a replay. They learned from simulated records alone.

A plant network's checkpoint holds its own, as plain arrays by name. Those from before format 6 have
none, and use `shipped.REPLAY_MODEL`.
"""

import zipfile
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache

import numpy as np

from ucinfer import shipped
from ucinfer.arrays import Floats
from ucinfer.errors import UcinferError, require_format

REPLAY_FORMAT = 1
# The `file_digest` of the checkpoint whose replays `shipped.REPLAY_MODEL` learned from.
SHIPPED_FOR = "3b159375ff83"
_NETWORKS = ("check", "hourly", "totals")
# Inputs are cut off so many standard deviations from their mean in training.
REACH = 6.0


@dataclass(frozen=True, eq=False)
class Perceptron:
    """Standardised inputs, then `layers` of (weights, biases) with a ReLU between each two."""

    mean: Floats
    scale: Floats
    layers: list[tuple[Floats, Floats]]

    def __call__(self, features: Floats) -> Floats:
        """(..., inputs) -> (..., outputs)."""
        values = np.clip((features - self.mean) / self.scale, -REACH, REACH)
        for weights, biases in self.layers[:-1]:
            values = np.maximum(values @ weights + biases, 0)
        return values @ self.layers[-1][0] + self.layers[-1][1]


@dataclass(frozen=True, eq=False)
class ReplayModel:
    """`check` scores a misfit, which fails above `threshold`. `hourly` and `totals` forecast."""

    check: Perceptron
    threshold: float
    hourly: Perceptron
    totals: Perceptron

    def arrays(self) -> dict[str, np.ndarray]:
        """What `replay_model` takes."""
        arrays = {"threshold": np.array(self.threshold)}
        for name in _NETWORKS:
            network = getattr(self, name)
            arrays |= {f"{name}/mean": network.mean, f"{name}/scale": network.scale}
            for k, (weights, biases) in enumerate(network.layers):
                arrays |= {f"{name}/weights{k}": weights, f"{name}/biases{k}": biases}
        return arrays


def replay_model(own: Mapping[str, np.ndarray]) -> ReplayModel:
    """From a plant network's `own` extras, or the shipped networks if it has none."""
    arrays = own or _shipped_arrays()

    def network(name: str) -> Perceptron:
        depth = sum(key.startswith(f"{name}/weights") for key in arrays)
        layers = [(arrays[f"{name}/weights{k}"], arrays[f"{name}/biases{k}"]) for k in range(depth)]
        return Perceptron(arrays[f"{name}/mean"], arrays[f"{name}/scale"], layers)

    networks = {name: network(name) for name in _NETWORKS}
    return ReplayModel(threshold=float(arrays["threshold"]), **networks)


@cache
def _shipped_arrays() -> dict[str, np.ndarray]:
    """Loading runs no code."""
    path = shipped.REPLAY_MODEL
    try:
        with np.load(path) as file:
            arrays = dict(file)
    except (OSError, ValueError, zipfile.BadZipFile):
        raise UcinferError(f"{path}: missing or damaged; install ucinfer again") from None
    require_format(path, "replay model", arrays["format_version"].item(), REPLAY_FORMAT)
    return arrays
