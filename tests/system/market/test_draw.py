"""The moments of what is drawn for RTS-24, against the paper's settings."""

import numpy as np
import pytest
from scipy import stats

from ucinfer.system.market.draw import draw_bids, draw_costs, draw_day


def test_the_latent_model_has_the_papers_numbers(rts24):
    rng = np.random.default_rng(0)
    costs = np.array([draw_costs(rts24, rng) for _ in range(4000)])
    days = [draw_day(rts24, rng) for _ in range(4000)]
    assert (costs[:, :12].min(), costs[:, :12].max()) == pytest.approx((10, 50), abs=0.01)
    assert (costs[:, 12:].min(), costs[:, 12:].max()) == pytest.approx((500, 10_000), abs=2)
    assert np.std(draw_bids(rts24, costs[:, :12], rng) - costs[:, :12]) == pytest.approx(
        2.5, rel=0.02
    )
    assert np.mean([~day.unit_available for day in days]) == pytest.approx(0.05, abs=0.004)
    assert np.mean([~day.line_available for day in days]) == pytest.approx(0.01, abs=0.001)

    load = np.array([day.load for day in days])
    shares = load / load.sum(axis=2, keepdims=True)
    assert not load[..., [10, 11, 16, 20, 21, 22, 23]].any()
    assert shares[..., 0].mean() == pytest.approx(0.038, rel=0.01)
    assert shares[..., 0].std() == pytest.approx(0.005, rel=0.05)
    # RTS-96 gives its annual load factor as 61.4 %.
    assert load.sum(axis=2).mean() == pytest.approx(0.614 * 2650.5, rel=0.01)


@pytest.mark.parametrize(("tails", "skew"), [(0.2, 0), (0, 0.5), (0.15, -0.7)])
def test_other_bid_noise_keeps_its_mean_and_size(rts24, tails, skew):
    noise = draw_bids(rts24, np.zeros(200_000), np.random.default_rng(0), tails, skew)
    assert (noise.mean(), noise.std()) == pytest.approx((0, 2.5), abs=0.03)
    if skew:
        assert stats.skew(noise) / skew > 1
    else:
        assert stats.kstest(noise, stats.t(5, scale=2.5 * 0.6**0.5).cdf).pvalue > 0.01
