"""The sampler against rejection sampling, and against the costs that made the data."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from scipy import stats
from systems import day_for, system, unit

from ucinfer.bnpe.evaluation.coverage import rank
from ucinfer.system.clearing.checker import check_schedule
from ucinfer.system.market.day import Observation, cost_terms
from ucinfer.system.mcmc.mcmc_settings import McmcSettings
from ucinfer.system.mcmc.normal import log_mass, truncated_normal
from ucinfer.system.mcmc.sampler import sample_posterior
from ucinfer.system.simulator.days import SystemRecipe, costs_of, day_of, observe, simulate_days

CASE = system(
    unit(10, 40, initial=20),
    unit(10, 30, initial=10),
    unit(10, 30, initial=0),
    startup_cost=(20, 600),
    unit_outage_rate=0.2,
)
# B idles through the first day's dip, and is restarted on the second. C never runs.
SCHEDULES = [[[40, 10, 0], [20, 10, 0], [40, 20, 0]], [[40, 10, 0], [30, 0, 0], [40, 10, 0]]]


def days(known):
    """SCHEDULES as observations, with their outages `known` or not."""
    outputs = [np.array(schedule, dtype=float) for schedule in SCHEDULES]
    return [Observation("", day_for(CASE, g.sum(axis=1)), g, known) for g in outputs]


def rival_terms(day):
    """Every legal schedule on the 10 MW grid, where this system's optima lie."""
    levels = [np.arange(0, high + 1, 10) for high in CASE.units.max_mw]
    hours = [[g for g in product(*levels) if sum(g) == load] for load in day.load[:, 0]]
    legal = [g for g in map(np.array, product(*hours)) if not check_schedule(CASE, day, g)]
    return np.unique(cost_terms(np.array(legal), day.initial_mw), axis=0)


def by_rejection(observations, rng, count=400_000):
    """The prior's draws that no rival beats, and per day the share of them in which C is out."""
    costs = CASE.prior.sample(rng, count)
    accepted = np.ones(count, dtype=bool)
    out = []
    for seen in observations:
        bids = np.hstack([rng.normal(costs[:, :3], 2.5), costs[:, 3:]])
        out.append(rng.random(count) < (0 if seen.outages_known else 0.2))
        for cut in rival_terms(seen.day) - cost_terms(seen.generation, seen.day.initial_mw):
            accepted &= (bids @ cut >= 0) | (out[-1] & (cut[2] > 0))
    return costs[accepted], np.array(out)[:, accepted].mean(axis=1)


@pytest.mark.parametrize("known", [True, False])
def test_pooled_days_match_rejection_sampling(known, monkeypatch):
    # This system is so small that the usual allowance for rounded data would show.
    monkeypatch.setattr("ucinfer.system.cuts.cone.ROUNDING_MWH", 1e-4)
    expected, out = by_rejection(days(known), np.random.default_rng(0))
    result = sample_posterior(CASE, days(known), McmcSettings(draws=2000))
    assert len(expected) > 4000
    assert result.convergence.faults == []
    for drawn, exact in zip(np.vstack(result.costs).T, expected.T, strict=True):
        assert stats.ks_2samp(drawn, exact).statistic < 0.04
    np.testing.assert_allclose(result.outage_probability[:, 2], out, atol=0.03)
    assert not result.outage_probability[:, :2].any()


@pytest.mark.parametrize("prices", [False, True])
def test_ranks_are_uniform_on_rts24(rts24, prices):
    block = simulate_days(rts24, SystemRecipe(seed=11, prices=prices), range(16))
    settings = McmcSettings(chains=2, draws=100, confirm=0, threads=1)
    seen = [observe(day_of(block, i), "", outages_known=True) for i in range(16)]
    draws = np.array([np.vstack(sample_posterior(rts24, [d], settings).costs) for d in seen])
    ranks = rank(costs_of(block), draws, np.random.default_rng(0))
    assert np.mean((ranks > 0.05) & (ranks < 0.95)) == pytest.approx(0.9, abs=0.05)
    assert ranks.std() == pytest.approx(12**-0.5, abs=0.025)
    assert draws[..., :12].std(axis=1).mean() < (5.5 if prices else 7)


def test_prices_give_the_posterior_known_in_closed_form():
    """A is the marginal unit on four days, so it bid each day's price."""
    case = system(unit(), unit(initial=0))
    generation = np.array([[50.0, 0], [60, 0]])
    day = Observation("", day_for(case, [50, 60], units_out=[1]), generation, True)
    seen = [replace(day, price=np.full((2, 1), price)) for price in (28.0, 31.0, 33.0, 24.0)]
    draws = np.vstack(sample_posterior(case, seen, McmcSettings(draws=1000)).costs)
    assert (draws[:, 0].mean(), draws[:, 0].std()) == pytest.approx((29, 2.5 / 2), abs=0.08)
    assert draws[:, 1].std() == pytest.approx(40 / 12**0.5, rel=0.05)


@pytest.mark.parametrize(
    ("low", "high"), [(-np.inf, np.inf), (-1, 0.5), (0.2, 9), (3, 3.01), (-np.inf, -6), (40, 41)]
)
def test_the_truncated_normal(low, high):
    rng = np.random.default_rng(0)
    exact = stats.truncnorm(low, high)
    draws = [truncated_normal(float(low), float(high), rng) for _ in range(3000)]
    assert stats.kstest(draws, exact.cdf).pvalue > 0.001
    mass = stats.norm.logpdf(draws[0]) - exact.logpdf(draws[0])
    assert log_mass(float(low), float(high)) == pytest.approx(mass, abs=1e-3)
