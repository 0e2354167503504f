import lightning
import numpy as np
import pytest
import torch
from scipy import stats
from systems import system, unit

from ucinfer.bnpe.densities.posterior import Posterior
from ucinfer.bnpe.evaluation.coverage import coverage_curve, density_ranks, largest_error
from ucinfer.bnpe.family import build_network
from ucinfer.bnpe.hyperparameters import NetworkSettings, TrainSettings
from ucinfer.bnpe.module import BNPEModule, imbalance
from ucinfer.bnpe.network import to_batch
from ucinfer.system.simulator.augment import redraw_marginal_costs
from ucinfer.system.simulator.simulator import SystemSimulator

CASE, NOISE = system(unit(high=60), unit(high=60)), 4.0


def noisy_readings(rng, count):
    """Each unit's output is its marginal cost plus noise: the posterior is a truncated normal."""
    costs = CASE.prior.sample(rng, count)
    output = np.repeat(rng.normal(costs[:, None, :2], NOISE), 24, axis=1)
    rest = {"load": np.ones((count, 24, 1)), "line_available": np.ones((count, 0))}
    rest |= {name: np.ones((count, 2)) for name in ("initial_mw", "unit_available")}
    return to_batch({"costs": costs, "generation": output, "outages_known": np.zeros(count)} | rest)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    ("kind", "weight"), [("units", 0), ("units", 50), ("paper", 50), ("flow_matching", 0)]
)
def test_training_finds_a_posterior_known_in_closed_form(kind, weight):
    torch.manual_seed(0)
    rng = np.random.default_rng(0)
    batches = [noisy_readings(rng, 256) for _ in range(800 if kind == "paper" else 300)]
    network = build_network(
        SystemSimulator(CASE), NetworkSettings(kind=kind, width=32, depth=2, transforms=2)
    )
    network.fit_scales(batches[:8])
    settings = TrainSettings(balance_weight=weight, learning_rate=6e-3, max_epochs=1)
    module = BNPEModule(network, settings, len(batches))
    quiet = {"logger": False, "enable_checkpointing": False, "enable_progress_bar": False}
    loader = torch.utils.data.DataLoader(batches, batch_size=None)
    lightning.Trainer(accelerator="cpu", max_epochs=1, limit_val_batches=0, **quiet).fit(
        module, loader
    )

    test = noisy_readings(rng, 200 if kind == "flow_matching" else 1000)
    reading, truth = test["generation"][:, 0].numpy(), test["costs"].numpy()
    exact = stats.truncnorm((10 - reading) / NOISE, (50 - reading) / NOISE, reading, NOISE)
    posterior = Posterior(network, test, False)
    draws, _ = posterior.sample(128, seed=0)
    assert np.abs(draws[..., :2].mean(axis=1) - exact.mean()).mean() < 0.6
    assert np.mean(draws[..., :2].std(axis=1) / exact.std()) == pytest.approx(1, abs=0.1)
    assert draws[..., 2:].std() == pytest.approx(9500 / 12**0.5, rel=0.05)
    log_exact = exact.logpdf(truth[:, :2]).sum(axis=1) - 2 * np.log(9500)
    divergence = np.mean(log_exact - posterior.log_density(truth))
    assert -0.03 < divergence < (0.1 if kind == "units" else 0.4)


def test_imbalance_by_hand():
    odds = torch.tensor([3.0, 9.0]).log(), torch.tensor([1.0, 1 / 3]).log()
    assert imbalance(*odds).item() == pytest.approx((0.825 + 0.375 - 1) ** 2)


def test_calibration_widens_an_overconfident_network():
    """An untrained network gives about the prior; these costs are spread 1.2 times as wide."""
    torch.manual_seed(0)
    rng, network = (
        np.random.default_rng(0),
        build_network(SystemSimulator(CASE), NetworkSettings(kind="paper", width=8)),
    )
    costs = rng.normal(CASE.prior.mean, 1.2 * CASE.prior.sd, (3000, 4))
    posterior = Posterior(network, noisy_readings(rng, 3000), False)
    assert posterior.best_temperature(costs) == pytest.approx(1.2, abs=0.03)
    log_q = posterior.sample(16, seed=1, temperature=1.2)[1]
    ranks = density_ranks(posterior.log_density(costs, 1.2), log_q, rng)
    assert abs(largest_error(coverage_curve(ranks))) < 0.03


def test_calibration_stops_where_the_rank_first_falls_to_a_half():
    """With many costs the rank rises again, and bisection over the whole range ends at its top."""

    class RisesAgain(Posterior):
        def __init__(self):
            pass

        def sample(self, draws, seed, temperature):
            return None, np.full((1000, draws), 0.48 + 50 * (temperature - 1.06) ** 2)

        def log_density(self, costs, temperature):
            return np.linspace(0, 1, 1000)

    assert RisesAgain().best_temperature(None) == pytest.approx(1.04, abs=0.002)


def test_augmentation_keeps_the_joint_distribution(rts24):
    rng = np.random.default_rng(0)
    bid = rng.normal(rng.uniform(10, 50, (20_000, 12)), 2.5)
    cost = redraw_marginal_costs(rts24, bid, rng)
    assert stats.kstest(cost[:, 0], stats.uniform(10, 40).cdf).pvalue > 0.01
    # Schedules depend on differences between bids only.
    noise = (bid - cost)[:, 0] - (bid - cost)[:, 1]
    assert stats.kstest(noise, stats.norm(0, 2.5 * 2**0.5).cdf).pvalue > 0.01
