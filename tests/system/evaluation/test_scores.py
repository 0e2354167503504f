import numpy as np
import pytest

from ucinfer.bnpe.evaluation.scores import contraction
from ucinfer.bnpe.prior import Prior
from ucinfer.system.evaluation import scores

PRIOR = Prior(np.full(4, -3.0), np.full(4, 3.0))


def test_errors_by_hand():
    result = scores.point_scores(np.zeros((2, 4)), np.array([[1.0, 3, 0, 0], [-2, -2, 4, 4]]))
    assert result["marginal_cost_rmse"] == pytest.approx(4.5**0.5)
    assert result["marginal_cost_rmse_se"] == pytest.approx(0.5 / (2 * 4.5**0.5))
    assert result["marginal_cost_relative_rmse"] == pytest.approx(0.5**0.5)
    assert (result["startup_cost_mae"], result["startup_cost_mae_se"]) == pytest.approx((2, 2))


def test_distance_and_contraction():
    draws = np.random.default_rng(0).normal(size=(3, 4000, 4))
    assert scores.distance_scores(draws + 2, draws)["marginal_cost_distance"] == pytest.approx(2)
    assert contraction(draws, PRIOR).mean() == pytest.approx(2 / 3, abs=0.01)
