"""The three small networks that read a replay. They learned from simulated records alone.

`experiments/tools/train_replay.py` writes their file, which holds plain arrays by name.
"""

import zipfile
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

from ucinfer import shipped
from ucinfer.arrays import Floats
from ucinfer.errors import UcinferError, require_format

REPLAY_FORMAT = 1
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


@cache
def replay_model(path: Path = shipped.REPLAY_MODEL) -> ReplayModel:
    """The file's networks. Loading runs no code."""
    try:
        with np.load(path) as file:
            arrays = dict(file)
    except (OSError, ValueError, zipfile.BadZipFile):
        raise UcinferError(f"{path}: missing or damaged; install ucinfer again") from None
    require_format(path, "replay model", arrays["format_version"].item(), REPLAY_FORMAT)

    def network(name: str) -> Perceptron:
        depth = sum(key.startswith(f"{name}/weights") for key in arrays)
        layers = [(arrays[f"{name}/weights{k}"], arrays[f"{name}/biases{k}"]) for k in range(depth)]
        return Perceptron(arrays[f"{name}/mean"], arrays[f"{name}/scale"], layers)

    threshold = float(arrays["threshold"])
    return ReplayModel(network("check"), threshold, network("hourly"), network("totals"))
