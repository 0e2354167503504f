"""Scores of marginal and of start-up costs, which are the two halves of the last axis."""

import numpy as np

from ucinfer.arrays import Floats
from ucinfer.bnpe.evaluation.posteriors import Posteriors
from ucinfer.bnpe.evaluation.scores import (
    Scores,
    interval90,
    interval_scores,
    mean_with_error,
    root_mean_square,
)
from ucinfer.bnpe.prior import Prior
from ucinfer.system.market.prior import PARAMETERS


def point_scores(truth: Floats, estimate: Floats) -> Scores:
    """`relative_rmse` is after removing each case's mean error: schedules cannot tell the level."""
    errors = np.split(estimate - truth, 2, axis=1)
    scores = Scores()
    for name, error in zip(PARAMETERS, errors, strict=True):
        scores |= root_mean_square(f"{name}_rmse", error)
        scores |= mean_with_error(f"{name}_mae", np.abs(error).mean(axis=1))
    relative = errors[0] - errors[0].mean(axis=1, keepdims=True)
    return scores | root_mean_square("marginal_cost_relative_rmse", relative)


def posterior_scores(truth: Floats, draws: Floats) -> Scores:
    """Those of the posterior mean, and of central 90 % intervals."""
    return point_scores(truth, draws.mean(axis=1)) | _by_parameter(truth, *interval90(draws))


def prior_scores(truth: Floats, prior: Prior) -> Scores:
    """The same for the prior: what an answer must beat."""
    intervals = _by_parameter(truth, prior.quantile(0.05), prior.quantile(0.95))
    return point_scores(truth, prior.mean) | intervals | {"gain": 0.0}


def network_scores(
    test: Posteriors, prior: Prior, days: int | None = None, costs: int | None = None
) -> Scores:
    """Of a network's first `days` posteriors (default: all). Unknowns beyond the first `costs`
    count only in the joint scores."""
    by_cost = posterior_scores(test.truth[:days, :costs], test.draws[:days, :, :costs])
    return by_cost | test.joint_scores(prior, days) | {"seconds_per_day": test.seconds_per_sample}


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


def _by_parameter(truth: Floats, low: Floats, high: Floats) -> Scores:
    scores = Scores()
    for name, part in zip(PARAMETERS, np.split(np.arange(truth.shape[1]), 2), strict=True):
        scores |= interval_scores(truth[:, part], low[..., part], high[..., part], f"{name}_")
    return scores
