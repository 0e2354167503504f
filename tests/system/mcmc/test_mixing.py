"""R-hat and effective sample sizes, against ArviZ and against a closed form."""

import numpy as np
import pytest
from scipy.signal import lfilter

from ucinfer.system.mcmc.mixing import TAILS, bulk_ess, mixing, split_r_hat, tail_ess


def autoregressive(correlation, chains, draws):
    """(chains, draws) with this `correlation` from one draw to the next."""
    noise = np.random.default_rng(0).normal(size=(chains, draws))
    return lfilter([1], [1, -correlation], noise)


@pytest.mark.parametrize("shape", [(2, 8), (2, 11), (3, 25), (4, 500)])
@pytest.mark.parametrize("correlation", [-0.7, 0, 0.5, 0.99])
def test_the_diagnostics_equal_those_of_arviz(correlation, shape):
    import arviz

    plain = autoregressive(correlation, *shape)
    chain = np.arange(len(plain))[:, None]
    # Chains that agree, with ties, with other means, and with other spreads.
    for draws in (plain, plain.round(1), plain + chain, plain * (1 + chain)):
        assert split_r_hat(draws) == pytest.approx(arviz.rhat(draws))
        assert bulk_ess(draws) == pytest.approx(arviz.ess(draws, method="bulk"))
        assert tail_ess(draws) == pytest.approx(arviz.ess(draws, method="tail", prob=TAILS))


def test_the_bulk_size_of_an_autoregression_is_known():
    draws = autoregressive(0.5, 4, 5000)
    assert bulk_ess(draws) == pytest.approx(draws.size * (1 - 0.5) / (1 + 0.5), rel=0.1)


@pytest.mark.filterwarnings("error")
def test_chains_that_never_move_have_no_r_hat():
    r_hat, _ = mixing(np.ones((4, 100, 1)))
    assert np.isnan(r_hat).all()


def test_tails_that_mix_slowly_count_against_convergence():
    """The bulk is drawn independently, but each chain's highest values come in one spell."""
    draws = np.random.default_rng(0).normal(size=(4, 1000, 1))
    draws[:, 200:255] = 3 + np.abs(draws[:, 200:255])
    assert mixing(draws)[1] < 100 < mixing(np.random.default_rng(0).permutation(draws, axis=1))[1]
