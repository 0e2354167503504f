import numpy as np
import pytest

from ucinfer.bnpe.evaluation import coverage, scores
from ucinfer.bnpe.prior import Prior

PRIOR = Prior(np.full(4, -3.0), np.full(4, 3.0))


@pytest.mark.parametrize(("scale", "sign"), [(1.0, 0), (1.5, 1), (0.6, -1)])
def test_an_exact_a_too_wide_and_a_too_narrow_posterior(scale, sign):
    rng = np.random.default_rng(0)
    truth, draws = rng.normal(size=(4000, 4)), rng.normal(0, scale, (4000, 30, 4))
    ranks = coverage.density_ranks(-np.square(truth).sum(-1), -np.square(draws).sum(-1), rng)
    error = coverage.largest_error(coverage.coverage_curve(ranks))
    tarp = coverage.largest_error(
        coverage.coverage_curve(coverage.tarp_ranks(truth, draws, PRIOR, rng))
    )
    interval = scores.interval_scores(truth, *scores.interval90(draws))["cover90"] - 0.9
    if sign == 0:
        assert max(abs(error), abs(tarp), abs(interval)) < 0.025
    else:
        assert min(sign * error, abs(tarp), sign * interval) > 0.06


def test_ties_are_broken_at_random():
    ranks = coverage.rank(np.zeros(4000), np.zeros((4000, 5)), np.random.default_rng(0))
    assert abs(coverage.largest_error(coverage.coverage_curve(ranks))) < 0.025


def test_the_band_is_binomial():
    low, high = coverage.sampling_band(10_000)
    assert (low[49], high[49]) == pytest.approx((0.5 - 0.0098, 0.5 + 0.0098), abs=2e-4)
