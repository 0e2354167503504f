"""One contract for all densities, and the traps of flows."""

import numpy as np
import pytest
import torch
from systems import three_units

from ucinfer.bnpe.densities.posterior import Posterior
from ucinfer.bnpe.densities.transforms import spline
from ucinfer.bnpe.family import build_network
from ucinfer.bnpe.hyperparameters import NetworkSettings
from ucinfer.bnpe.network import to_batch
from ucinfer.system.networks.paper_inputs import StandardisedDay
from ucinfer.system.simulator.days import SystemRecipe, costs_of, simulate_days
from ucinfer.system.simulator.simulator import SystemSimulator

CASE = three_units()


@pytest.fixture(scope="module")
def batch():
    days = simulate_days(CASE, SystemRecipe(), range(32))
    return to_batch(days | {"costs": costs_of(days), "outages_known": np.zeros(32)})


def shaken(kind, batch):
    """Fresh networks are near the identity, which would hide mistakes."""
    torch.manual_seed(0)
    network = build_network(
        SystemSimulator(CASE), NetworkSettings(kind=kind, width=16, depth=2, transforms=2)
    )
    network.fit_scales([batch])
    with torch.no_grad():
        for weights in network.parameters():
            weights += 0.04 * torch.randn_like(weights)
    return network


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("kind", ["paper", "units"])
def test_inverse_log_determinant_and_gradients(kind, batch):
    network = shaken(kind, batch)
    costs, context = batch["costs"], network.embedding(batch)
    noise, log_det = network.transform(costs, context)
    back, log_det_back = network.transform.inverse(noise.detach(), context.detach())
    torch.testing.assert_close(back, costs, rtol=1e-3, atol=1e-2)
    torch.testing.assert_close(log_det_back, -log_det, rtol=0, atol=1e-3)

    jacobian = torch.autograd.functional.jacobian(
        lambda x: network.transform(x[None], context[:1])[0][0], costs[0]
    )
    assert jacobian.double().slogdet()[1].item() == pytest.approx(log_det[0].item(), abs=1e-3)
    network.log_prob(costs, context).sum().backward()
    assert all(w.grad.isfinite().all() and w.grad.any() for w in network.parameters())


@pytest.mark.parametrize("kind", ["paper", "units", "flow_matching"])
def test_draws_come_with_their_density_at_any_temperature(kind, batch):
    network = shaken(kind, batch)
    network.temperature.fill_(0.8)
    posterior = Posterior(network, batch, False)
    draws, log_q = posterior.sample(1, seed=0)
    np.testing.assert_allclose(posterior.log_density(draws[:, 0]), log_q[:, 0], atol=0.02)


def test_a_far_out_day_still_gives_draws_inside_the_prior(batch):
    network = shaken("units", batch)
    far = batch | {name: 1000 * batch[name] for name in ("generation", "load")}
    draws, _ = Posterior(network, far, False).sample(200, seed=0)
    assert np.all((draws >= CASE.prior.low) & (draws <= CASE.prior.high))


def test_steep_splines_invert():
    """In float32, nflows fails its own assertion on these."""
    torch.manual_seed(0)
    parameters, inputs = 12 * torch.randn(200_000, 23), 3 * torch.randn(200_000)
    noise = spline(inputs, parameters, inverse=False)[0]
    outputs, log_slope = spline(noise, parameters, inverse=True)
    assert log_slope.isfinite().all()
    assert (spline(outputs, parameters, inverse=False)[0] - noise).abs().quantile(0.99) < 1e-3


def test_an_input_that_was_constant_in_training_is_ignored(batch):
    scaler, output = StandardisedDay(CASE), batch["generation"].clone()
    output[:, 5, 0] = 77.7
    scaler.fit([batch | {"generation": output}])
    trained = scaler(batch | {"generation": output})
    output[:, 5, 0] = 5000
    torch.testing.assert_close(scaler(batch | {"generation": output}), trained)
    assert trained[:, -1].std(correction=0).item() == pytest.approx(1, abs=1e-3)


@pytest.mark.parametrize("kind", ["units", "flow_matching"])
def test_unknown_outages_do_not_reach_the_network(kind, batch):
    context = shaken(kind, batch).context
    flipped = batch | {"unit_available": 1 - batch["unit_available"]}
    assert torch.equal(context(batch), context(flipped))
    known = {"outages_known": torch.ones(32)}
    assert not torch.equal(context(batch | known), context(flipped | known))


def test_flow_matchings_divergence_is_the_log_determinant_of_its_map(batch):
    network = shaken("flow_matching", batch)
    context = network.context(batch)[:1].detach()
    noise = torch.randn(6)
    steps = 0.01 * torch.eye(6)
    with torch.no_grad():
        ends = network.integrate(
            noise + torch.cat([steps, -steps]), context.expand(12, -1, -1), steps=16
        )[0]
    jacobian = (ends[:6] - ends[6:]) / 0.02
    growth = network.integrate(noise[None], context, steps=16)[1].item()
    assert (jacobian - jacobian.diag().diag()).abs().max() > 1e-4
    assert abs(growth) > 0.05
    assert jacobian.double().slogdet()[1].item() == pytest.approx(growth, abs=1e-3)


def test_the_papers_network_has_the_papers_shape(rts24):
    steps = build_network(
        SystemSimulator(rts24), NetworkSettings(kind="paper")
    ).transform._transforms
    nets = [step.autoregressive_net for step in steps if hasattr(step, "autoregressive_net")]
    widths = [
        [n.initial_layer.out_features, *(b.linear.out_features for b in n.blocks)] for n in nets
    ]
    assert widths == [[256] * 5] * 5
