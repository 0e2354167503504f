"""The fleet network's inputs and its density, and the shipped one on new fleets."""

from dataclasses import replace

import numpy as np
import pytest
import torch
from scipy.stats import multivariate_normal, norm

from ucinfer import shipped
from ucinfer.bnpe.checkpoint import load_network
from ucinfer.system.fleets.evaluation.rts24_runs import simulate_run
from ucinfer.system.fleets.evaluation.scores import pooled, rank_correlation, score_fleet
from ucinfer.system.fleets.features import features
from ucinfer.system.fleets.pairs import rows_of_units
from ucinfer.system.fleets.sight import Sight
from ucinfer.system.fleets.simulator.observer import INPUTS, observe
from ucinfer.system.fleets.simulator.samples import FleetRecipe, unpacked
from ucinfer.system.fleets.simulator.simulator import FleetSimulator
from ucinfer.system.networks.fleet_layers import Fleets
from ucinfer.system.networks.fleet_network import _log_copula


@pytest.fixture(scope="module")
def network():
    return load_network(shipped.FLEET_MODEL, FleetSimulator())[0].eval()


@pytest.fixture(scope="module")
def fleets():
    block = FleetSimulator(FleetRecipe(seed=99, most_units=20, most_days=7)).draw(range(128))
    return [unpacked(block, k) for k in range(128)]


def draws(network, sight, count=400):
    return network.answer(sight, count, np.random.default_rng(0)).costs


def tokens(network, *sights):
    with torch.no_grad():
        return network.embedding(Fleets.of([features(sight) for sight in sights]))[0]


def test_pairs_say_who_could_rise_while_who_could_fall_and_what_follows():
    """At noon A is full and B is not. In the evening B is above its minimum and C is at it."""
    output = np.array([[50.0] * 24, [20.0] * 24, [10.0] * 24])
    output[:, 12], output[:, 18], output[:, 19] = (100, 50, 10), (100, 80, 10), (100, 80, 30)
    output[:, 20:] = [[50], [20], [10]]
    limits = np.array([[50, 999, 1, 1], [20, 999, 1, 1], [10, 999, 1, 1.0]])
    pairs = features(Sight(output[None], max_mw=np.array([100, 80, 30.0]), limits=limits)).day_pairs
    dearer = pairs[0, :, :, 0] > 0
    assert dearer.tolist() == [[False, False, False], [True, False, False], [True, True, False]]
    np.testing.assert_array_equal(pairs[0, :, :, 6], pairs[0, :, :, 0].T)


@pytest.mark.parametrize("units", [49, 137])
def test_a_large_fleets_groups_hold_every_unit_once_a_day(units):
    rng = np.random.default_rng(0)
    unit, day = rows_of_units(rng.random(units), rng.random(units), 3)
    assert unit.shape[1] <= 32
    for number in range(3):
        assert sorted(unit[(day == number)[:, None] & (unit >= 0)]) == list(range(units))
    assert not np.array_equal(unit[day == 0], unit[day == 1])


def test_padding_beside_a_larger_fleet_changes_nothing(network, fleets):
    rng = np.random.default_rng(0)
    by_size = sorted(fleets, key=lambda fleet: fleet["units"])
    small, large = (observe(by_size[k], rng, 3, set(INPUTS)).sight for k in (20, -1))
    together = tokens(network, small, large)
    torch.testing.assert_close(
        together[:1, : small.units], tokens(network, small), atol=2e-3, rtol=0
    )
    torch.testing.assert_close(together[1:], tokens(network, large), atol=2e-3, rtol=0)


@pytest.mark.parametrize("copies", [1, 5])
def test_the_order_of_the_units_changes_nothing(network, copies):
    rng = np.random.default_rng(1)
    output = np.hstack([simulate_run(k, 2, 0).sight.output for k in range(copies)])
    output = output[:, output.any(axis=(0, 2))] * rng.uniform(0.8, 1.2)
    output = output * rng.uniform(0.9, 1.1, (output.shape[1], 1))
    order = rng.permutation(output.shape[1])
    shuffled, plain = tokens(network, Sight(output[:, order])), tokens(network, Sight(output))
    torch.testing.assert_close(shuffled, plain[:, order], atol=5e-3, rtol=0)


def test_another_currency_or_unit_of_power_only_scales_the_answer(network, fleets):
    rng = np.random.default_rng(0)
    for fleet in fleets[:8]:
        sight = observe(fleet, rng, 3, {"prices", "priors", "kinds"}).sight
        prior = sight.prior * 512 * np.array([1, 4])[:, None]
        other = replace(sight, output=4 * sight.output, price=512 * sight.price, prior=prior)
        expected = draws(network, sight) * 512 * [1, 4, 4]
        np.testing.assert_allclose(draws(network, other), expected, rtol=1e-3, atol=1)


def test_the_copula_is_the_normal_density_of_its_factors():
    torch.manual_seed(0)
    loadings, normal = 0.4 * torch.rand(1, 3, 3, 5) - 0.1, torch.randn(1, 3, 3)
    present = torch.tensor([[True, True, False]])
    rows = loadings[0, :2].flatten(0, 1).double().numpy()
    factors = np.hstack([rows[:, :4], rows[:, 4:] * np.eye(2).repeat(3, axis=0)])
    covariance = factors @ factors.T
    np.fill_diagonal(covariance, 1)
    at = normal[0, :2].flatten().numpy()
    expected = multivariate_normal(cov=covariance).logpdf(at) - norm.logpdf(at).sum()
    found = _log_copula(normal * present[..., None], loadings, present)
    assert float(found) == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize("inputs", [set(), {"prices"}, {"case", "outages"}, {"priors", "kinds"}])
def test_intervals_hold_on_new_fleets(network, fleets, inputs):
    rng = np.random.default_rng(0)
    examples = [observe(fleet, rng, None, inputs) for fleet in fleets]
    scores = pooled([score_fleet(e.costs, draws(network, e.sight, 128), rng) for e in examples])
    for cost in ("marginal_cost", "startup_cost", "no_load_cost"):
        assert abs(scores[f"{cost}_cover90"] - 0.9) < 0.02 + 3 * scores[f"{cost}_cover90_se"]
    assert scores["merit_rank_cover90"] > 0.88


def test_more_days_of_rts24_give_a_sharper_answer_than_the_best_order_alone(network):
    """The true order, and nothing else, would leave an RMSE of 40 / sqrt(6 * 13), which is 4.5."""
    rng = np.random.default_rng(0)
    runs = [simulate_run(5, 14, k) for k in range(24)]

    def rmse(days):
        sights = [(run.costs, Sight(run.sight.output[:days])) for run in runs]
        scored = [
            score_fleet(costs, draws(network, sight)[..., :2], rng) for costs, sight in sights
        ]
        return pooled(scored)["marginal_cost_rmse"]

    assert rmse(14) < 4.5 < rmse(1) < 7.5


def test_scores_of_draws_whose_answer_is_known():
    rng = np.random.default_rng(0)
    truths = rng.normal(size=(300, 5, 3))
    exact = pooled([score_fleet(t, rng.normal(size=(200, 5, 3)), rng) for t in truths])
    narrow = pooled([score_fleet(t, rng.normal(0, 0.5, (200, 5, 3)), rng) for t in truths])
    assert exact["marginal_cost_rmse"] == pytest.approx(1, abs=0.05)
    assert exact["startup_cost_cover90"] == pytest.approx(0.9, abs=0.025)
    assert narrow["no_load_cost_cover90"] == pytest.approx(2 * norm.cdf(0.8224) - 1, abs=0.04)
    assert rank_correlation(np.array([1.0, 3, 2]), np.array([10.0, 20, 90])) == pytest.approx(0.5)
