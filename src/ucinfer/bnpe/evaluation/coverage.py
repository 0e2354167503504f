"""Calibration. Each check gives ranks that are uniform on [0, 1] if the posterior is exact."""

import numpy as np
from scipy.stats import binom

from ucinfer.arrays import Floats
from ucinfer.bnpe.evaluation.scores import Mean
from ucinfer.bnpe.prior import Prior

LEVELS = np.arange(1, 100) / 100


def rank(value: Floats, draws: Floats, rng: np.random.Generator) -> Floats:
    """The share of draws (axis 1) below the value: (below + (tied + 1) U) / (draws + 1).

    With U uniform on [0, 1], so is the rank of a value that is itself such a draw.
    """
    below = np.sum(draws < value[:, None], axis=1)
    tied = np.sum(draws == value[:, None], axis=1)
    return (below + (tied + 1) * rng.random(below.shape)) / (draws.shape[1] + 1)


def density_ranks(log_q_truth: Floats, log_q_draws: Floats, rng: np.random.Generator) -> Floats:
    """The mass of the smallest highest-density region that holds the truth."""
    return rank(-log_q_truth, -log_q_draws, rng)


def tarp_ranks(truth: Floats, draws: Floats, prior: Prior, rng: np.random.Generator) -> Floats:
    """TARP (Lemos et al., 2023): the mass nearer than the truth to a random point of the prior."""
    point = prior.sample(rng, len(truth))
    to_truth = np.square((truth - point) / prior.width).sum(axis=-1)
    return rank(to_truth, np.square((draws - point[:, None]) / prior.width).sum(axis=-1), rng)


def central_ranks(mass_below: Floats) -> Floats:
    """The mass of the smallest central interval that holds the truth."""
    return np.abs(2 * mass_below - 1)


def coverage_curve(ranks: Floats) -> Floats:
    """At each of LEVELS, how often the region of that mass holds the truth."""
    return np.mean(ranks[:, None] <= LEVELS, axis=0)


def sampling_band(cases: int) -> tuple[Floats, Floats]:
    """Where an exact posterior's curve lies, level by level, 95 % of the time."""
    low, high = binom.interval(0.95, cases, LEVELS)
    return low / cases, high / cases


def largest_error(curve: Floats) -> float:
    """Coverage less its level, where they differ most. Negative is overconfident."""
    error = curve - LEVELS
    return float(error[np.abs(error).argmax()])


def region_scores(ranks: Floats) -> dict[str, float]:
    """How often 90 % regions hold the truth, and the largest error of coverage at any level.

    Standard errors are binomial, sqrt(level (1 - level) / cases). The level of the largest error
    is itself a matter of chance, so that score gets the widest, at a level of 1/2.
    """
    curve = coverage_curve(ranks)
    held = (ranks <= 0.9).astype(float)
    errors = np.sqrt(LEVELS * (1 - LEVELS) / len(ranks))
    return {
        "region_cover90": Mean.of(float(held.mean()), held),
        "region_cover90_se": float(np.interp(0.9, LEVELS, errors)),
        "coverage_error": largest_error(curve),
        "coverage_error_se": float(errors.max()),
    }
