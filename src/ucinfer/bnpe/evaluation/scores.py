"""Errors and intervals. `truth` is (cases, costs) and `draws` (cases, draws, costs).

Standard errors treat cases as independent, and a case's units as not.
"""

import numpy as np

from ucinfer.arrays import Floats
from ucinfer.bnpe.prior import PARAMETERS, Prior

Scores = dict[str, float]


def mean_with_error(name: str, per_case: Floats) -> Scores:
    """The mean as `name`, and its standard error as `name`_se."""
    error = per_case.std(ddof=1) / np.sqrt(len(per_case)) if len(per_case) > 1 else 0
    return {name: float(per_case.mean()), f"{name}_se": float(error)}


def cell(scores: Scores, name: str, style: str) -> str:
    """A score as the text of a table's cell, with its standard error if it has one."""
    if name not in scores:
        return ""
    error = scores.get(f"{name}_se")
    return style.format(scores[name]) + (f" ± {style.format(error).lstrip('+')}" if error else "")


def root_mean_square(name: str, error: Floats) -> Scores:
    """Over cases and costs, with its standard error by the delta method."""
    square, square_error = mean_with_error(name, np.square(error).mean(axis=1)).values()
    return {name: square**0.5, f"{name}_se": square_error / (2 * square**0.5) if square else 0.0}


def point_scores(truth: Floats, estimate: Floats) -> Scores:
    """`relative_rmse` is after removing each case's mean error: schedules cannot tell the level."""
    errors = np.split(estimate - truth, 2, axis=1)
    scores = Scores()
    for name, error in zip(PARAMETERS, errors, strict=True):
        scores |= root_mean_square(f"{name}_rmse", error)
        scores |= mean_with_error(f"{name}_mae", np.abs(error).mean(axis=1))
    relative = errors[0] - errors[0].mean(axis=1, keepdims=True)
    return scores | root_mean_square("marginal_cost_relative_rmse", relative)


def interval_scores(truth: Floats, low: Floats, high: Floats) -> Scores:
    """The mean width of 90 % intervals, and how often they hold the truth."""
    width = np.broadcast_to(high - low, truth.shape)
    inside = (low <= truth) & (truth <= high)
    scores = Scores()
    for name, part in zip(PARAMETERS, np.split(np.arange(truth.shape[1]), 2), strict=True):
        scores[f"{name}_width90"] = float(width[:, part].mean())
        scores |= mean_with_error(f"{name}_cover90", inside[:, part].mean(axis=1))
    return scores


def posterior_scores(truth: Floats, draws: Floats) -> Scores:
    """Those of the posterior mean, and of central 90 % intervals."""
    # This quantile rule covers a further draw with the stated probability, however few there are.
    low, high = np.quantile(draws, [0.05, 0.95], axis=1, method="weibull")
    return point_scores(truth, draws.mean(axis=1)) | interval_scores(truth, low, high)


def prior_scores(truth: Floats, prior: Prior) -> Scores:
    """The same for the prior: what an answer must beat."""
    low, high = prior.quantile(0.05), prior.quantile(0.95)
    return point_scores(truth, prior.mean) | interval_scores(truth, low, high) | {"gain": 0.0}


def contraction(draws: Floats, prior: Prior) -> Floats:
    """1 - posterior variance / prior variance, per case and cost: 0 means nothing was learned."""
    return 1 - draws.var(axis=1, ddof=1) / np.square(prior.sd)


def distance_scores(draws: Floats, reference: Floats) -> Scores:
    """How far each cost's marginal is from the reference's, averaged over cases and units.

    `distance` is the Wasserstein-1 distance, in the cost's own units.
    """
    levels = (np.arange(50) + 0.5) / 50
    gap = np.abs(np.quantile(draws, levels, axis=1) - np.quantile(reference, levels, axis=1))
    measures = {
        "distance": gap.mean(axis=0),
        "mean_offset": np.abs(draws.mean(axis=1) - reference.mean(axis=1)),
        "sd_ratio": draws.std(axis=1) / reference.std(axis=1),
    }
    return {
        f"{name}_{measure}": float(part.mean())
        for measure, values in measures.items()
        for name, part in zip(PARAMETERS, np.split(values, 2, axis=1), strict=True)
    }
