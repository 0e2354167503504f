"""What `evaluate` and `ablate` need of a model's evaluation."""

from pathlib import Path
from typing import Protocol

from ucinfer.arrays import Floats
from ucinfer.bnpe.evaluation.scores import Scores
from ucinfer.bnpe.network import Network
from ucinfer.runtime.workers import Workers

# Rows of scores, and coverage curves over `coverage.LEVELS`, by their names in MLflow.
Results = tuple[dict[str, Scores], dict[str, Floats]]


class Evaluator(Protocol):
    """Holds the test samples of one simulator."""

    def scores(self, network: Network) -> tuple[Scores, Floats]:
        """The network's own scores and its coverage curve, without baselines or figures."""

    def write_results(self, folder: Path, network: Network, workers: Workers) -> Results:
        """Writes comparison.md, comparison.csv and the figures."""
