"""A `SystemSimulator` with other bids, or with more unknowns."""

from dataclasses import replace

import numpy as np
import pytest
from systems import three_units

import ucinfer
from ucinfer.bnpe.family import build_network
from ucinfer.system.simulator.days import SystemRecipe

CASE = three_units()


class Markup(ucinfer.SystemSimulator):
    def draw_bids(self, marginal_cost, rng):
        return 2 * marginal_cost


class Ramps(ucinfer.SystemSimulator):
    def __init__(self, count):
        super().__init__(CASE)
        self.extra_bounds = {f"ramp_{k}": (15, 30) for k in range(count)}

    def case_with(self, **ramps):
        ramp = np.resize(list(ramps.values()), 3)
        return replace(self.case, units=replace(self.case.units, ramp_up_mw=ramp))


def augments(simulator):
    days = simulator.draw(range(2))
    costs = [simulator.examples(days, np.random.default_rng(0), on)["costs"] for on in (0, 1)]
    return not np.array_equal(*costs)


def test_only_normal_bids_are_augmented():
    days = Markup(CASE).draw(range(2))
    np.testing.assert_array_equal(days["bid"], 2 * days["marginal_cost"])
    skewed = ucinfer.SystemSimulator(CASE, SystemRecipe(bid_skew=0.5))
    simulators = ucinfer.SystemSimulator(CASE), skewed, Markup(CASE), Ramps(1)
    assert list(map(augments, simulators)) == [True, False, False, False]


def test_each_day_keeps_its_own_ramp():
    days = Ramps(1).draw(range(16))
    output = days["generation"]
    rise = np.where(output[:, :-1] > 0, np.diff(output, axis=1), 0).max(axis=(1, 2))
    assert np.all(rise < days["extra"][:, 0] + 1e-3)
    assert np.isclose(rise, days["extra"][:, 0]).any()
    assert Ramps(1).fingerprint != CASE.fingerprint


@pytest.mark.parametrize("count", [1, 3])
@pytest.mark.parametrize("kind", ["paper", "units", "flow_matching"])
def test_networks_follow_the_simulators_prior(kind, count):
    simulator = Ramps(count)
    network = build_network(simulator, ucinfer.NetworkSettings(kind=kind, width=8, depth=1))
    examples = simulator.examples(simulator.draw(range(2)), np.random.default_rng(0), True)
    assert np.isfinite(network.gain(examples))
    draws, _ = ucinfer.Posterior(network, network.collate(examples)).sample(64, seed=0)
    assert draws.shape == (2, 64, 6 + count)
    assert 15 < draws[..., -1].mean() < 30
    with pytest.raises(ucinfer.UcinferError, match="examples have 6 costs, and its prior"):
        network.gain(examples | {"costs": examples["costs"][:, :6]})


def test_the_public_prior_takes_log_startup():
    prior = ucinfer.Prior(np.zeros(4), np.ones(4), log_startup=True)
    assert prior.is_log.tolist() == [False, False, True, True]
