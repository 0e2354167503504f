"""The plant network's parts, against answers worked out by hand."""

import numpy as np
import pytest
import torch
from scipy.stats import multivariate_normal, multivariate_t, norm, t

from ucinfer.bnpe.muon import Muon, orthogonalised
from ucinfer.plant.inference.verdicts import cost_verdicts
from ucinfer.plant.network import bins, cell_features, windows
from ucinfer.plant.network.family import PlantNetworkSettings
from ucinfer.plant.network.knowledge import copula
from ucinfer.plant.network.loss import best_temperature
from ucinfer.plant.network.plant_network import HEADS, PlantNetwork
from ucinfer.plant.network.posterior import Histogram
from ucinfer.plant.simulator.recipe import PlantRecipe
from ucinfer.plant.simulator.simulator import PlantSimulator
from ucinfer.readers.plants.record import PlantRecord, usual_price

RNG = np.random.default_rng(0)


@pytest.mark.parametrize(
    "prices",
    [
        np.full(24, 30.0),
        -RNG.exponential(5, 500),
        np.append(np.zeros(490), RNG.exponential(50, 10)),
        np.append(RNG.normal(30, 5, 500), [1e9, -1e9]),
        np.array([np.nan, 4.0]),
    ],
)
def test_the_grid_rises_and_scales_whatever_the_prices(prices):
    usual = usual_price(prices)
    edges = bins.cost_edges(prices, usual)
    assert (np.diff(edges) > 1e-4 * usual).all()
    assert edges[0] < min(0, np.nanmedian(prices)) <= np.nanmedian(np.abs(prices)) < edges[-1]
    np.testing.assert_allclose(bins.cost_edges(7 * prices, usual_price(7 * prices)), 7 * edges)


def test_a_histogram_by_hand():
    histogram = Histogram(np.array([0.5, 0, 0.5]), np.array([0.0, 1, 2, 4]))
    np.testing.assert_allclose(histogram.quantiles(np.array([0.25, 0.75, 0.95])), [0.5, 3, 3.8])
    assert histogram.below(2.5) == 0.625
    assert histogram.moments() == pytest.approx((1.75, np.sqrt(0.5 / 3 + 0.5 * 28 / 3 - 1.75**2)))


def test_each_rows_quantiles_invert_its_own_distribution():
    mass = RNG.dirichlet(np.full(9, 0.3), (4, 500))
    edges = RNG.normal(0, 50, (4, 500, 1)) + RNG.exponential(1, (4, 500, 10)).cumsum(axis=-1)
    for level in (0.0005, 0.3, 1.0):
        values = bins.quantiles(mass, edges, np.array([level]))[..., 0]
        np.testing.assert_allclose(bins.mass_below(mass, edges, values), level, atol=1e-9)


def test_cell_features_by_hand():
    """Off, a run of three hours with a dip in price, off through two dear hours, then unknown."""
    output, price = np.full((2, 1, 24), np.nan)
    output[0, :8] = [0, 1, 1, 1, 0, 0, 0, 0]
    price[0, :8] = [0.5, 2, 0.75, 3, 0.25, 1.5, 1.25, 0.5]
    marks = cell_features.mark_hours(output, price)
    roots = cell_features.cell_features(output, price, marks, np.array([[0.0, 0.9, 1.1, 4]]))
    at_cost_1 = (4 * roots * np.abs(roots))[0, 0, 1]
    below = at_cost_1[cell_features.MARKS :]
    above = at_cost_1[cell_features.MARKS + cell_features.RANKED :]
    assert [below[0], above[0], below[1], above[1]] == pytest.approx([3, 2, 1, 2])
    # Profit, profit missed, losses; the run's profit, the run passed up, the loss ridden through.
    expected = [2.75, 0.75, 0.25, 2.75, 0.75, 0.25]
    np.testing.assert_allclose(at_cost_1[cell_features.PROFIT_FEATURES], expected, atol=1e-5)


@pytest.mark.parametrize("days", [1, 20, 21, 22, 365])
def test_windows_hold_every_day(days):
    record = PlantRecord(np.ones((days, 24)), RNG.normal(30, 5, (days, 24)), np.full(days, np.nan))
    day = windows.cut(record).day
    assert set(day[day < days].flat) == set(range(days))


@pytest.fixture(scope="module")
def examples():
    simulator = PlantSimulator(PlantRecipe(record_days=50))
    return simulator.examples(simulator.draw(range(16)), np.random.default_rng(0), augment=True)


@pytest.fixture
def network():
    torch.manual_seed(0)
    network = PlantNetwork(PlantNetworkSettings(width=8, depth=2))
    for weights in network.parameters():
        weights.data += 0.1 * torch.randn_like(weights)
    return network


def test_a_plant_hears_its_own_windows_and_no_other_plant(network, examples):
    longest = int(np.argmax([record.days for record in examples["record"]]))
    batch = network.collate(examples)
    alone = network.collate({name: values[[longest]] for name, values in examples.items()})
    together = network.masses(batch)
    apart = network.masses(alone)
    own = batch["owner"].numpy() == longest
    np.testing.assert_allclose(together["daily_cost"][own], apart["daily_cost"], atol=1e-5)
    np.testing.assert_allclose(
        together["startup_cost"][[longest]], apart["startup_cost"], atol=1e-5
    )
    alone["cells"][-1] = 0
    assert np.abs(network.masses(alone)["daily_cost"][0] - apart["daily_cost"][0]).max() > 1e-5


def test_the_prior_itself_is_balanced_and_gains_nothing(network, examples):
    batch = network.collate(examples)
    network.fit_scales([batch])
    shapes = {name: logits.shape for name, logits in network(batch).items()}
    priors = zip(shapes.items(), network.log_prior, strict=True)
    logits = {name: prior[: shape[-1]].expand(shape) for (name, shape), prior in priors}
    network.forward = lambda _: logits
    scores = network.scores(batch, balance=True)
    assert max(scores.gain.abs(), scores.true.abs().max(), scores.shuffled.abs().max()) < 1e-5
    assert scores.log_q < -3


def test_calibration_undoes_a_known_overconfidence():
    torch.manual_seed(0)
    logits = -((torch.arange(48.0) - 10 - 28 * torch.rand(20_000, 1)) / 3).square() / 2
    target = torch.distributions.Categorical(logits=logits).sample()
    assert best_temperature(1.3 * logits, target) == pytest.approx(1.3, abs=0.05)


def test_muon_steps_along_the_orthogonal_factor_and_leaves_vectors_to_adamw():
    torch.manual_seed(0)
    gradient = torch.randn(20, 8)
    left, _, right = torch.linalg.svd(gradient, full_matrices=False)
    found = orthogonalised(gradient[None])[0]
    assert torch.linalg.matrix_norm(found - left @ right, 2) < 0.35
    matrix = torch.zeros(20, 8, requires_grad=True)
    vector = torch.zeros(3, requires_grad=True)
    matrix.grad = gradient
    vector.grad = torch.tensor([5.0, -1, 2])
    Muon([matrix, vector], lr=0.1).step()
    torch.testing.assert_close(matrix.data, -0.1 * 0.2 * 20**0.5 * found, atol=1e-4, rtol=0)
    torch.testing.assert_close(vector.data, torch.tensor([-0.1, 0.1, -0.1]))


def test_verdicts_by_hand():
    """Prices run from 20 to 100, and are usually 30."""
    cases = {
        "pinned": [28, 30, 33],
        "bounded": [25, 35, 50],
        "bounded above": [5, 15, 21],
        "bounded below": [40, 60, 95],
        "not informed": [8, 23, 120],
    }
    found = cost_verdicts(np.array(list(cases.values())), np.array([20, 100]), 30)
    assert found == list(cases)


def test_the_copula_is_a_normal_density_over_its_marginals():
    correlation = np.array([[1, 0.8, 0.3], [0.8, 1, -0.2], [0.3, -0.2, 1]])
    below = np.array([[0.1, 0.3, 0.8], [0.6, np.nan, 0.95]])
    found = copula.log_density(torch.tensor(correlation), torch.tensor(below))
    for row, value in zip(below, found, strict=True):
        known = ~np.isnan(row)
        scores = norm.ppf(row[known])
        joint = multivariate_normal(cov=correlation[known][:, known]).logpdf(scores)
        assert value == pytest.approx(joint - norm.logpdf(scores).sum())


@pytest.mark.parametrize("degrees", [4, 12])
def test_the_copulas_tails_are_found_from_true_values(degrees):
    correlation = np.full((6, 6), 0.4) + 0.6 * np.eye(6)
    drawn = multivariate_t(shape=correlation, df=degrees, seed=0).rvs(20_000)
    below = t.cdf(drawn, degrees)
    below[::2, 0] = np.nan
    assert copula.best_degrees(correlation, below) == pytest.approx(degrees, rel=0.2)
    own = t.cdf(copula.draw_scores(correlation, degrees, 20_000, RNG).T, degrees)
    for values in (below, own):
        masses = copula.region_mass(correlation, degrees, values)
        assert np.quantile(masses, [0.1, 0.5, 0.9]) == pytest.approx([0.1, 0.5, 0.9], abs=0.015)


def test_a_second_stage_learns_on_a_forward_that_gives_logits_alone(examples):
    class Plain(PlantNetwork):
        def forward(self, batch):
            return {
                name: logits for name, logits in super().forward(batch).items() if name in HEADS
            }

    network = Plain(PlantNetworkSettings(width=8, depth=1, knowledge=True))
    network.scores(network.collate(examples), balance=True).log_q.backward()
    assert network.second_stage.daily.read.weight.grad.abs().sum() > 0
