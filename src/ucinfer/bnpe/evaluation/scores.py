"""Errors and intervals. `truth` is (cases, costs) and `draws` (cases, draws, costs).

Standard errors treat cases as independent, and a case's units as not.
"""

import numpy as np

from ucinfer.arrays import Floats
from ucinfer.bnpe.prior import Prior

Scores = dict[str, float]


class Mean(float):
    """A score that remembers what each case adds to it, so that two can be compared case by case.

    To first order, it is the mean of `per_case` plus a constant.
    """

    per_case: Floats

    @classmethod
    def of(cls, value: float, per_case: Floats) -> "Mean":
        """That value, with each case's part in it."""
        mean = cls(value)
        mean.per_case = per_case
        return mean


def mean_with_error(name: str, per_case: Floats) -> Scores:
    """The mean as `name`, and its standard error as `name`_se."""
    error = per_case.std(ddof=1) / np.sqrt(len(per_case)) if len(per_case) > 1 else 0
    return {name: Mean.of(per_case.mean(), per_case), f"{name}_se": float(error)}


def cell(scores: Scores, name: str, style: str) -> str:
    """A score as the text of a table's cell, with its standard error if it has one."""
    if name not in scores:
        return ""
    error = scores.get(f"{name}_se")
    return style.format(scores[name]) + (f" ± {style.format(error).lstrip('+')}" if error else "")


def root_mean_square(name: str, error: Floats) -> Scores:
    """Over cases and costs, with its standard error by the delta method."""
    return root_of_mean(name, np.square(error).mean(axis=1))


def root_of_mean(name: str, squares: Floats) -> Scores:
    """As `root_mean_square`, from each case's mean square."""
    root = float(squares.mean()) ** 0.5
    per_case = squares / (2 * root or 1)
    return mean_with_error(name, per_case) | {name: Mean.of(root, per_case)}


def interval90(draws: Floats) -> tuple[Floats, Floats]:
    """The ends (cases, costs) of central 90 % intervals."""
    # This quantile rule covers a further draw with the stated probability, however few there are.
    low, high = np.quantile(draws, [0.05, 0.95], axis=1, method="weibull")
    return low, high


def interval_scores(truth: Floats, low: Floats, high: Floats, prefix: str = "") -> Scores:
    """The mean width of 90 % intervals, and how often they hold the truth.

    >>> interval_scores(np.array([[1.0], [5.0]]), low=np.zeros((2, 1)), high=np.full((2, 1), 2.0))
    {'width90': 2.0, 'cover90': 0.5, 'cover90_se': 0.5}
    """
    inside = (low <= truth) & (truth <= high)
    width = {f"{prefix}width90": float(np.mean(high - low))}
    return width | mean_with_error(f"{prefix}cover90", inside.mean(axis=1))


def contraction(draws: Floats, prior: Prior) -> Floats:
    """1 - posterior variance / prior variance, per case and cost: 0 means nothing was learned."""
    return 1 - draws.var(axis=1, ddof=1) / np.square(prior.sd)
